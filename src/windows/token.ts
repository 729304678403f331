// This process's access token.
import { call, readSizedBuffer, win32, withHandle, type Handle } from "./api.js";

const TOKEN_QUERY = 0x8;
const TOKEN_ADJUST_PRIVILEGES = 0x20;
const TOKEN_USER = 1;
const SE_PRIVILEGE_ENABLED = 0x2;

function withToken<T>(access: number, use: (token: Handle) => T): T {
  const api = win32();
  return withHandle(
    (out) => call("OpenProcessToken", api.GetCurrentProcess(), access, out),
    (token) => api.CloseHandle(token),
    use,
  );
}

export function currentUserSid(): Buffer {
  const api = win32();
  return withToken(TOKEN_QUERY, (token) => {
    const user = readSizedBuffer((buffer, length) =>
      call("GetTokenInformation", token, TOKEN_USER, buffer, length[0], length),
    );
    // TOKEN_USER starts with a pointer to the SID, which lies further on in the same buffer.
    const sid = api.pointerIn(user);
    return api.read(sid, api.GetLengthSid(sid));
  });
}

/** Runs `work` with a privilege enabled, if the account has it, and then restores the previous state. */
export function withPrivilege<T>(name: "SeRestorePrivilege" | "SeSecurityPrivilege", work: () => T): T {
  return withToken(TOKEN_QUERY | TOKEN_ADJUST_PRIVILEGES, (token) => {
    // TOKEN_PRIVILEGES: a count, then one LUID and its attributes.
    const [wanted, previous] = [Buffer.alloc(16), Buffer.alloc(16)];
    wanted.writeUInt32LE(1, 0);
    call("LookupPrivilegeValueW", null, name, wanted.subarray(4));
    wanted.writeUInt32LE(SE_PRIVILEGE_ENABLED, 12);
    call("AdjustTokenPrivileges", token, 0, wanted, previous.length, previous, [0]);
    try {
      return work();
    } finally {
      win32().AdjustTokenPrivileges(token, 0, previous, 0, null, null);
    }
  });
}
