// When configseal generated each key. CryptoAPI keeps no time, and that of a container's file would be the time of an import.
import { tryWin32 } from "./api.js";

const KEY = "SOFTWARE\\configseal\\KeyCreationTimes";
/** HKEY_LOCAL_MACHINE or HKEY_CURRENT_USER, sign-extended as the handles are. */
const rootOf = (machine: boolean): number => (machine ? -0x7ffffffe : -0x7fffffff);
const REG_SZ = 1;
const RRF_RT_REG_SZ = 0x2;

export function readKeyTime(fingerprint: string, machine: boolean): string | undefined {
  const text = Buffer.alloc(128);
  const status = tryWin32()?.RegGetValueW(rootOf(machine), KEY, fingerprint, RRF_RT_REG_SZ, [0], text, [text.length]);
  return status === 0 ? text.toString("utf16le").split("\0")[0] : undefined;
}

/** An account may be able to create a container but not this value. The time is then unknown, which is no failure. */
export function writeKeyTime(fingerprint: string, machine: boolean, time: string): void {
  const text = Buffer.from(`${time}\0`, "utf16le");
  tryWin32()?.RegSetKeyValueW(rootOf(machine), KEY, fingerprint, REG_SZ, text, text.length);
}
