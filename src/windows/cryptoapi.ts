// Key containers, opened as .NET's RsaProtectedConfigurationProvider opens them. Buffers here are big-endian,
// except for key blobs; CryptoAPI's own byte order stays inside this file.
import { createHash } from "node:crypto";
import { lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { ignoreErrors } from "../errors.js";
import { call, type Handle, type Out, readSizedBuffer, statusOf, succeeds, win32, withHandle } from "./api.js";
import { DACL_SECURITY_INFORMATION, formatSid, keepInheritance } from "./descriptor.js";
import { machineGuid } from "./registry.js";
import { currentUserSid, withPrivilege } from "./token.js";

const PROV_RSA_FULL = 1;
const PROV_RSA_AES = 24;
export const AT_KEYEXCHANGE = 1;
const CRYPT_NEWKEYSET = 0x8;
const CRYPT_DELETEKEYSET = 0x10;
export const CRYPT_MACHINE_KEYSET = 0x20;
const CRYPT_SILENT = 0x40;
const CRYPT_VERIFYCONTEXT = 0xf0000000;
const CRYPT_EXPORTABLE = 0x1;
const CRYPT_OAEP = 0x40;
const CRYPT_FIRST = 1;
const CRYPT_NEXT = 2;
const CRYPT_EXPORT = 0x4;
const PUBLICKEYBLOB = 6;
const PRIVATEKEYBLOB = 7;
const PP_ENUMCONTAINERS = 2;
const PP_KEYSET_SEC_DESCR = 8;
const KP_PERMISSIONS = 6;
const CALG_SHA_256 = 0x800c;
const ERROR_NO_MORE_ITEMS = 259;

export const Status = {
  ERROR_FILE_NOT_FOUND: 2,
  ERROR_ACCESS_DENIED: 5,
  ERROR_BUSY: 170,
  E_ACCESSDENIED: 0x80070005,
  NTE_BAD_KEY_STATE: 0x8009000b,
  NTE_NO_KEY: 0x8009000d,
  NTE_EXISTS: 0x8009000f,
  NTE_PERM: 0x80090010,
  NTE_BAD_PUBLIC_KEY: 0x80090015,
  NTE_BAD_KEYSET: 0x80090016,
  NTE_KEYSET_NOT_DEF: 0x80090019,
  NTE_KEYSET_ENTRY_BAD: 0x8009001a,
  NTE_PROV_TYPE_NO_MATCH: 0x8009001b,
  NTE_SILENT_CONTEXT: 0x80090022,
  CRYPT_E_NOT_FOUND: 0x80092004,
  CRYPT_E_NO_KEY_PROPERTY: 0x8009200b,
} as const;

export interface Keyset {
  readonly name: string;
  readonly machine: boolean;
  readonly csp: string | undefined;
  /** The provider's type, if it is not PROV_RSA_FULL. */
  readonly type?: number;
}

/** Whether the container is in one of the software providers that come with Windows, which share their containers. */
function isMicrosoft({ csp }: Keyset): boolean {
  return !csp || /^Microsoft (?:Base|Enhanced|Strong) Cryptographic Provider/i.test(csp);
}

function acquire(out: Out<Handle>, { name, machine, csp, type = PROV_RSA_FULL }: Keyset, flags: number): void {
  call(
    "CryptAcquireContextW",
    out,
    name || null,
    csp || null,
    type,
    (flags | (machine ? CRYPT_MACHINE_KEYSET : 0)) >>> 0,
  );
}

function withContext<T>(keyset: Keyset, use: (context: Handle) => T, flags = 0): T {
  return withHandle(
    (out) => acquire(out, keyset, flags),
    (context) => win32().CryptReleaseContext(context, 0),
    use,
  );
}

/** Uses CRYPT_SILENT, as IIS does: a provider must fail instead of opening a dialog that nobody sees. */
function withKey<T>(keyset: Keyset, use: (key: Handle) => T): T {
  const useKeyOf = (context: Handle): T =>
    withHandle(
      (out) => call("CryptGetUserKey", context, AT_KEYEXCHANGE, out),
      (key) => win32().CryptDestroyKey(key),
      use,
    );
  return withContext(keyset, useKeyOf, CRYPT_SILENT);
}

/** Throws unless the container's exchange key can be opened. */
export function checkKeyset(keyset: Keyset): void {
  withKey(keyset, () => undefined);
}

function exportBlob(key: Handle, type: number): Buffer {
  return readSizedBuffer((buffer, length) => call("CryptExportKey", key, 0, type, 0, buffer, length));
}

export function describeKey(keyset: Keyset): { publicBlob: Buffer; exportable: boolean } {
  return withKey(keyset, (key) => {
    const permissions = Buffer.alloc(4);
    call("CryptGetKeyParam", key, KP_PERMISSIONS, permissions, [permissions.length], 0);
    return {
      publicBlob: exportBlob(key, PUBLICKEYBLOB),
      exportable: (permissions.readUInt32LE() & CRYPT_EXPORT) !== 0,
    };
  });
}

export function exportPrivateBlob(keyset: Keyset): Buffer {
  return withKey(keyset, (key) => exportBlob(key, PRIVATEKEYBLOB));
}

function importInto(context: Handle, blob: Buffer, exportable: boolean): void {
  const key: Out<Handle> = [0];
  call("CryptImportKey", context, blob, blob.length, 0, exportable ? CRYPT_EXPORTABLE : 0, key);
  win32().CryptDestroyKey(key[0]);
}

/** Throws if the provider would refuse the key. Nothing is stored. Only Microsoft's providers are tested. */
export function tryPrivateBlob(keyset: Keyset, blob: Buffer): void {
  if (!isMicrosoft(keyset)) return;
  const temporary = { name: "", machine: false, csp: keyset.csp };
  withContext(temporary, (context) => importInto(context, blob, false), CRYPT_VERIFYCONTEXT);
}

/**
 * An existing container is reused, so that its access list stays. A new one is removed again if the import fails.
 * If `descriptor` is given, it replaces the access list before the key is imported.
 */
export function importPrivateBlob(keyset: Keyset, blob: Buffer, exportable: boolean, descriptor?: Buffer): void {
  const created = succeeds(() => withContext(keyset, () => undefined, CRYPT_NEWKEYSET), Status.NTE_EXISTS);
  try {
    if (descriptor) writeKeysetSecurity(keyset, descriptor);
    const access = created && !descriptor ? undefined : readKeysetSecurity(keyset);
    withContext(keyset, (context) => importInto(context, blob, exportable));
    if (access && !access.equals(readKeysetSecurity(keyset))) writeKeysetSecurity(keyset, access);
  } catch (error) {
    if (created) deleteKeyset(keyset);
    throw error;
  }
}

export function deleteKeyset(keyset: Keyset): void {
  acquire([0], keyset, CRYPT_DELETEKEYSET); // No handle comes back.
}

/** Undefined if the provider rejects the ciphertext. The reason is not reported: it would be a padding oracle. */
export function decryptWithKeyset(keyset: Keyset, ciphertext: Buffer, oaep: boolean): Buffer | undefined {
  return withKey(keyset, (key) => {
    const data = Buffer.from(ciphertext).reverse();
    const length: Out<number> = [data.length];
    return win32().CryptDecrypt(key, 0, 1, oaep ? CRYPT_OAEP : 0, data, length)
      ? data.subarray(0, length[0])
      : undefined;
  });
}

/** RSASSA-PKCS1-v1_5 with SHA-256. Among Microsoft's providers, only the AES one has SHA-256. */
export function signWithKeyset(keyset: Keyset, data: Buffer): Buffer {
  const sign = (context: Handle): Buffer =>
    withHandle(
      (out) => call("CryptCreateHash", context, CALG_SHA_256, 0, 0, out),
      (hash) => win32().CryptDestroyHash(hash),
      (hash) => {
        call("CryptHashData", hash, data, data.length, 0);
        return readSizedBuffer((buffer, length) =>
          call("CryptSignHashW", hash, AT_KEYEXCHANGE, null, 0, buffer, length),
        ).reverse();
      },
    );
  return isMicrosoft(keyset)
    ? withContext({ ...keyset, csp: undefined, type: PROV_RSA_AES }, sign)
    : withContext(keyset, sign);
}

function fromAnsi(bytes: Buffer): string {
  const CP_ACP = 0;
  const wide = Buffer.alloc(2 * bytes.length);
  return wide.toString(
    "utf16le",
    0,
    2 * win32().MultiByteToWideChar(CP_ACP, 0, bytes, bytes.length, wide, bytes.length),
  );
}

/** Lists each name once. A cloned server may have several files for one name, one for each machine GUID. */
export function listKeysets(machine: boolean, csp: string | undefined): string[] {
  const enumerate = (context: Handle, moreFlags = 0): string[] => {
    const names = new Set<string>();
    try {
      // Without a buffer, the first call gives the longest name that the provider allows.
      const longest: Out<number> = [0];
      call("CryptGetProvParam", context, PP_ENUMCONTAINERS, null, longest, CRYPT_FIRST | moreFlags);
      for (let flag = CRYPT_FIRST; ; flag = CRYPT_NEXT) {
        const name = Buffer.alloc(Math.max(longest[0] + 1, 1024));
        call("CryptGetProvParam", context, PP_ENUMCONTAINERS, name, [name.length], flag | moreFlags);
        names.add(fromAnsi(name.subarray(0, name.indexOf(0))));
      }
    } catch (error) {
      if (statusOf(error) === ERROR_NO_MORE_ITEMS) return [...names];
      throw error;
    }
  };
  const list = (context: Handle): string[] => {
    const names = enumerate(context);
    if (names.length > 0 || !machine) return names;
    // Wine takes the scope from this call, and not from the context. Windows may reject the flag here.
    return ignoreErrors(() => enumerate(context, CRYPT_MACHINE_KEYSET)) ?? [];
  };
  return withContext({ name: "", machine, csp }, list, CRYPT_VERIFYCONTEXT);
}

export function readKeysetSecurity(keyset: Keyset, parts = DACL_SECURITY_INFORMATION): Buffer {
  return withContext(keyset, (context) =>
    readSizedBuffer((buffer, length) => call("CryptGetProvParam", context, PP_KEYSET_SEC_DESCR, buffer, length, parts)),
  );
}

export function writeKeysetSecurity(keyset: Keyset, descriptor: Buffer): void {
  const write = (context: Handle): void =>
    call("CryptSetProvParam", context, PP_KEYSET_SEC_DESCR, keepInheritance(descriptor), DACL_SECURITY_INFORMATION);
  // Wine's provider asks for audit access even when only the DACL is set.
  withContext(keyset, (context) => withPrivilege("SeSecurityPrivilege", () => write(context)));
}

/** The first part of the name of a container's file. */
export function keyFilePrefix(name: string): string {
  return createHash("md5").update(`${name.toLowerCase()}\0`, "latin1").digest().swap32().toString("hex");
}

function keyFolderOf({ machine }: Keyset): string {
  const { APPDATA = "", ProgramData = "C:\\ProgramData" } = process.env;
  const [root, leaf] = machine ? [ProgramData, "MachineKeys"] : [APPDATA, formatSid(currentUserSid())];
  return join(root, "Microsoft", "Crypto", "RSA", leaf);
}

/**
 * NTE_BAD_KEYSET means either "missing" or "denied". The container's file tells them apart. Its name ends in the
 * machine's GUID, and Windows ignores the files that a cloned server still has under its old GUID.
 */
export function hasKeyFile(keyset: Keyset): boolean {
  if (!isMicrosoft(keyset) || !(keyset.machine || process.env.APPDATA)) return false;
  const [folder, prefix, guid] = [keyFolderOf(keyset), `${keyFilePrefix(keyset.name)}_`, machineGuid()];
  try {
    if (guid === undefined) return readdirSync(folder).some((file) => file.startsWith(prefix));
    lstatSync(join(folder, prefix + guid));
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ENOENT";
  }
}

/** Whether a machine container is certainly gone. Only Microsoft's software providers are known to keep it in a file. */
export function isKeyFileMissing(keyset: Keyset): boolean {
  const isInFile = isMicrosoft(keyset) || /^Microsoft (?:Enhanced RSA and AES|RSA SChannel) /i.test(keyset.csp ?? "");
  return isInFile && keyset.machine && !hasKeyFile({ ...keyset, csp: undefined });
}
