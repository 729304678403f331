import { createHash } from "node:crypto";
import { ConfigSealError } from "../errors.js";
import { call, type Out, readWideString, succeeds, win32 } from "./api.js";
import { formatSid, parseSid } from "./descriptor.js";
import { hasService } from "./registry.js";

const SECURITY_MAX_SID_SIZE = 68;
const ERROR_NONE_MAPPED = 1332;
const NAME_CHARACTERS = 512;

/** Windows translates the names of these accounts, so looking up the English name or IIS's name can fail. */
const SERVICE_ACCOUNTS: readonly (readonly [RegExp, string])[] = [
  [/^(?:NT AUTHORITY\\|\.\\)?(?:Local ?)?System$/i, "S-1-5-18"],
  [/^(?:NT AUTHORITY\\)?Local ?Service$/i, "S-1-5-19"],
  [/^(?:NT AUTHORITY\\)?Network ?Service$/i, "S-1-5-20"],
  [/^(?:NT AUTHORITY\\)?IUSR$/i, "S-1-5-17"],
  [/^(?:BUILTIN\\)?IIS_IUSRS$/i, "S-1-5-32-568"],
];

export function computerName(): string {
  const name = Buffer.alloc(2 * NAME_CHARACTERS);
  call("GetComputerNameW", name, [NAME_CHARACTERS]);
  return readWideString(name);
}

export function builtInSidOf(account: string): string | undefined {
  return SERVICE_ACCOUNTS.find(([pattern]) => pattern.test(account))?.[1];
}

/** The SID of a virtual account comes from the SHA-1 digest of its name, and so is the same on every machine. */
function virtualSid(authority: string, name: string): string {
  const digest = createHash("sha1").update(name, "utf16le").digest();
  return [authority, ...[0, 4, 8, 12, 16].map((offset) => digest.readUInt32LE(offset))].join("-");
}

export function poolSid(pool: string): string {
  return virtualSid("S-1-5-82", pool.toLowerCase());
}

export function serviceSid(service: string): string {
  return virtualSid("S-1-5-80", service.toUpperCase());
}

/** The grant of a pool or a service remains after that is deleted, so `mayBeDeleted` takes any name. */
function virtualSidOf(account: string, mayBeDeleted: boolean): string | undefined {
  const [, pool, service] = /^(?:IIS APPPOOL\\([^\\]+)|NT SERVICE\\([^\\]+))$/i.exec(account) ?? [];
  // WAS is the service that runs application pools. Where it is installed, a pool that Windows does not know is a typing error.
  if (pool !== undefined && (mayBeDeleted || !hasService("WAS"))) return poolSid(pool);
  return service !== undefined && (mayBeDeleted || hasService(service)) ? serviceSid(service) : undefined;
}

function lookUpName(account: string): Buffer | undefined {
  if (!account.trim()) return undefined; // An empty name would resolve to the built-in domain.
  // IIS and the service manager accept ".\" for this computer. LookupAccountName does not.
  const name = account.startsWith(".\\") ? computerName() + account.slice(1) : account;
  const [sid, domain] = [Buffer.alloc(SECURITY_MAX_SID_SIZE), Buffer.alloc(2 * NAME_CHARACTERS)];
  const lookUp = (): void => call("LookupAccountNameW", null, name, sid, [sid.length], domain, [NAME_CHARACTERS], [0]);
  return succeeds(lookUp, ERROR_NONE_MAPPED) ? sid.subarray(0, win32().GetLengthSid(sid)) : undefined;
}

/** Takes a name such as `IIS APPPOOL\Shop`, or a SID such as `S-1-5-20`. */
export function sidOf(account: string, mayBeDeleted = false): Buffer {
  const sid =
    parseSid(builtInSidOf(account) ?? account) ??
    lookUpName(account) ??
    parseSid(virtualSidOf(account, mayBeDeleted) ?? "");
  if (sid) return sid;
  throw new ConfigSealError("ACCOUNT_NOT_FOUND", `Windows knows no account "${account}"`, {
    hint: 'write it as "NT AUTHORITY\\NETWORK SERVICE", "IIS APPPOOL\\Name" (the pool must exist) or a SID',
  });
}

/** `use` is a SID_NAME_USE. Undefined for a deleted account, or one whose domain cannot be reached. */
export function lookUpSid(sid: Buffer): { name: string; domain: string; use: number } | undefined {
  const [name, domain] = [Buffer.alloc(2 * NAME_CHARACTERS), Buffer.alloc(2 * NAME_CHARACTERS)];
  const use: Out<number> = [0];
  const found = win32().LookupAccountSidW(null, sid, name, [NAME_CHARACTERS], domain, [NAME_CHARACTERS], use);
  return found ? { name: readWideString(name), domain: readWideString(domain), use: use[0] } : undefined;
}

/** Falls back to the SID itself, as for a deleted account. */
export function nameOf(sid: Buffer): string {
  const found = lookUpSid(sid);
  return found ? [found.domain, found.name].filter(Boolean).join("\\") : formatSid(sid);
}
