import { ConfigSealError } from "../errors.js";
import { call, statusOf, win32 } from "./api.js";
import { formatSid, parseSid } from "./descriptor.js";

const SECURITY_MAX_SID_SIZE = 68;
const ERROR_NONE_MAPPED = 1332;
const NAME_CHARACTERS = 512;

/** Takes a name such as `IIS APPPOOL\Shop`, or a SID such as `S-1-5-20`. */
export function sidOf(account: string): Buffer {
  const literal = parseSid(account);
  if (literal) return literal;
  const unknown = new ConfigSealError("ACCOUNT_NOT_FOUND", `Windows knows no account "${account}"`, {
    hint: 'write it as "NT AUTHORITY\\NETWORK SERVICE", "IIS APPPOOL\\Name" (the pool must exist) or a SID',
  });
  if (!account.trim()) throw unknown; // An empty name would resolve to the built-in domain.
  const sid = Buffer.alloc(SECURITY_MAX_SID_SIZE);
  try {
    call(
      "LookupAccountNameW",
      null,
      account,
      sid,
      [sid.length],
      Buffer.alloc(2 * NAME_CHARACTERS),
      [NAME_CHARACTERS],
      [0],
    );
  } catch (error) {
    throw statusOf(error) === ERROR_NONE_MAPPED ? unknown : error;
  }
  return sid.subarray(0, win32().GetLengthSid(sid));
}

/** Falls back to the SID itself, as for a deleted account. */
export function nameOf(sid: Buffer): string {
  const [name, domain] = [Buffer.alloc(2 * NAME_CHARACTERS), Buffer.alloc(2 * NAME_CHARACTERS)];
  const found = win32().LookupAccountSidW(null, sid, name, [NAME_CHARACTERS], domain, [NAME_CHARACTERS], [0]);
  if (!found) return formatSid(sid);
  const parts = [domain, name].map((buffer) => buffer.toString("utf16le").split("\0")[0]);
  return parts.filter(Boolean).join("\\");
}
