import { resolve, toNamespacedPath } from "node:path";
import { sidOf } from "./accounts.js";
import { call, readSizedBuffer, statusOf, tryWin32, win32, Win32Error } from "./api.js";
import {
  allow,
  DACL_SECURITY_INFORMATION,
  FILE_ALL_ACCESS,
  GENERIC_WRITE,
  keepInheritance,
  OWNER_SECURITY_INFORMATION,
  protectedDescriptor,
  readOwner,
} from "./descriptor.js";
import { currentUserSid, withPrivilege } from "./token.js";

const CREATE_NEW = 1;
const FILE_ATTRIBUTE_NORMAL = 0x80;
const FILE_ATTRIBUTE_COMPRESSED = 0x800;
const FILE_ATTRIBUTE_ENCRYPTED = 0x4000;
const INVALID_FILE_ATTRIBUTES = 0xffffffff;
const INVALID_HANDLE_VALUE = -1;
const OWNER_GROUP_AND_DACL = OWNER_SECURITY_INFORMATION | 0x2 | DACL_SECURITY_INFORMATION;
const ADMINISTRATORS = "S-1-5-32-544";
const SYSTEM = "S-1-5-18";
/** The owner of the file. On a network share, this may not be the account that runs this process. */
const OWNER_RIGHTS = "S-1-3-4";
const ERRNO_OF_STATUS: Readonly<Record<number, string>> = {
  3: "ENOENT",
  5: "EACCES",
  19: "EROFS",
  80: "EEXIST",
  112: "ENOSPC",
};

function ownerOnlyDescriptor(): Buffer {
  const accounts = [currentUserSid(), sidOf(OWNER_RIGHTS), sidOf(ADMINISTRATORS)];
  return protectedDescriptor(accounts.map((sid) => allow(sid, FILE_ALL_ACCESS)));
}

/** The `\\?\` form lifts the limit of 260 characters. */
function toLongPath(path: string): string {
  return toNamespacedPath(resolve(path));
}

function readSecurity(path: string, parts: number): Buffer {
  return readSizedBuffer((buffer, length) =>
    call("GetFileSecurityW", toLongPath(path), parts, buffer, length[0], length),
  );
}

/** Whether `path` belongs to this account, to an administrator, or to the owner of `other`. */
export function hasTrustedOwner(path: string, other: string): boolean {
  if (!tryWin32()) return false;
  const [owner, otherOwner] = [path, other].map((file) => readOwner(readSecurity(file, OWNER_SECURITY_INFORMATION)));
  return [currentUserSid(), sidOf(ADMINISTRATORS), sidOf(SYSTEM), otherOwner].some((sid) => sid && owner?.equals(sid));
}

/** Creates an empty file that, from its first moment, only this account and administrators can open. */
export function createOwnerOnlyFile(path: string): void {
  const api = win32();
  const security = api.securityAttributes(ownerOnlyDescriptor());
  const handle = api.CreateFileW(toLongPath(path), GENERIC_WRITE, 0, security, CREATE_NEW, FILE_ATTRIBUTE_NORMAL, 0);
  if (handle !== INVALID_HANDLE_VALUE) return void api.CloseHandle(handle);
  const status = api.GetLastError();
  const code = ERRNO_OF_STATUS[status];
  throw code ? Object.assign(new Error(code), { code }) : new Win32Error("CreateFileW", status);
}

/**
 * Copies owner, DACL and attributes, and returns false if that cannot be done.
 * ReplaceFileW would do it too, but it can fail half-way and leave no file under the name.
 */
export function copyFileSecurity(from: string, to: string): boolean {
  const api = tryWin32();
  if (!api) return false;
  const attributes = api.GetFileAttributesW(toLongPath(from));
  if (attributes === INVALID_FILE_ATTRIBUTES) return false;
  // SetFileAttributesW cannot change these two attributes.
  if ((attributes ^ api.GetFileAttributesW(toLongPath(to))) & (FILE_ATTRIBUTE_COMPRESSED | FILE_ATTRIBUTE_ENCRYPTED)) {
    return false;
  }
  try {
    const descriptor = readSecurity(from, OWNER_GROUP_AND_DACL);
    call("SetFileAttributesW", toLongPath(to), attributes);
    // This privilege is needed to make another account the owner. Administrators have it.
    withPrivilege("SeRestorePrivilege", () =>
      call("SetFileSecurityW", toLongPath(to), OWNER_GROUP_AND_DACL, keepInheritance(descriptor)),
    );
    return true;
  } catch (error) {
    if (statusOf(error) === undefined) throw error;
    return false;
  }
}
