// Facts about this computer that are read from the registry.
import { win32 } from "./api.js";

/** 0x80000002, sign-extended as the handle is. */
const HKEY_LOCAL_MACHINE = -0x7ffffffe;
const RRF_RT_REG_SZ = 0x2;
const RRF_RT_ANY = 0xffff;
/** A 32-bit process would see another SOFTWARE key. */
const RRF_SUBKEY_WOW6464KEY = 0x10000;
const ERROR_FILE_NOT_FOUND = 2;

export function machineGuid(): string | undefined {
  const text = Buffer.alloc(256);
  const [key, flags] = ["SOFTWARE\\Microsoft\\Cryptography", RRF_RT_REG_SZ | RRF_SUBKEY_WOW6464KEY];
  const status = win32().RegGetValueW(HKEY_LOCAL_MACHINE, key, "MachineGuid", flags, null, text, [text.length]);
  return status === 0 ? text.toString("utf16le").split("\0")[0] : undefined;
}

/** False only if the service that runs application pools is known not to be installed. */
export function hasIis(): boolean {
  const key = "SYSTEM\\CurrentControlSet\\Services\\WAS";
  return (
    win32().RegGetValueW(HKEY_LOCAL_MACHINE, key, "ImagePath", RRF_RT_ANY, null, null, [0]) !== ERROR_FILE_NOT_FOUND
  );
}
