// Facts about this computer that are in the registry.
import { readFileSync } from "node:fs";
import { type Out, readWideString, tryWin32, win32, withHandle } from "./api.js";

/** 0x80000001 and 0x80000002, sign-extended as the handles are. */
const HKEY_CURRENT_USER = -0x7fffffff;
const HKEY_LOCAL_MACHINE = -0x7ffffffe;
const KEY_ENUMERATE_SUB_KEYS = 0x8;
const REG_SZ = 1;
const REG_DWORD = 4;
/** It takes a REG_EXPAND_SZ too, and expands it. */
const RRF_RT_REG_SZ = 0x2;
const RRF_RT_REG_DWORD = 0x10;
const RRF_RT_ANY = 0xffff;
/** A 32-bit process would see another SOFTWARE key. */
const RRF_SUBKEY_WOW6464KEY = 0x10000;
const ERROR_FILE_NOT_FOUND = 2;
const KEY_NAME_CHARACTERS = 256;
/** The longest command line. */
const VALUE_CHARACTERS = 32768;

/**
 * When configseal generated each key. CryptoAPI keeps no such time, and the date of a container's file may be that of
 * an import.
 */
const KEY_TIMES = "SOFTWARE\\configseal\\KeyCreationTimes";
export const SERVICES_KEY = "SYSTEM\\CurrentControlSet\\Services";

/** HKEY_LOCAL_MACHINE. What this account may not read counts as absent. */
export interface Registry {
  subkeysOf(key: string): string[];
  /** A number comes in decimal digits. */
  valueOf(key: string, name: string): string | undefined;
}

function windowsRegistry(): Registry {
  const api = win32();
  const data = Buffer.alloc(2 * VALUE_CHARACTERS);
  const textIn = (bytes: number): string => readWideString(data.subarray(0, bytes));
  return {
    subkeysOf: (key) =>
      withHandle(
        (out) => api.RegOpenKeyExW(HKEY_LOCAL_MACHINE, key, 0, KEY_ENUMERATE_SUB_KEYS, out),
        (handle) => api.RegCloseKey(handle),
        (handle) => {
          const names: string[] = [];
          while (api.RegEnumKeyW(handle, names.length, data, KEY_NAME_CHARACTERS) === 0) {
            names.push(textIn(2 * KEY_NAME_CHARACTERS));
          }
          return names;
        },
      ),
    valueOf(key, name): string | undefined {
      const [type, size]: [Out<number>, Out<number>] = [[0], [data.length]];
      const flags = RRF_RT_REG_SZ | RRF_RT_REG_DWORD | RRF_SUBKEY_WOW6464KEY;
      if (api.RegGetValueW(HKEY_LOCAL_MACHINE, key, name, flags, type, data, size) !== 0) return undefined;
      return type[0] === REG_DWORD ? String(data.readUInt32LE()) : textIn(size[0]);
    },
  };
}

/** For tests on other systems: a JSON file that has the values of each key, by the key's path. */
function registryIn(path: string): Registry {
  const keys = JSON.parse(readFileSync(path, "utf8")) as Record<string, Record<string, string> | undefined>;
  return {
    subkeysOf: (key) =>
      Object.keys(keys)
        .filter((other) => other.lastIndexOf("\\") === key.length && other.startsWith(key))
        .map((other) => other.slice(key.length + 1)),
    valueOf: (key, name) => keys[key]?.[name],
  };
}

/** Undefined if this is not Windows, or koffi is not installed. */
export function openRegistry(): Registry | undefined {
  const path = process.env.CONFIGSEAL_TEST_REGISTRY;
  return path ? registryIn(path) : tryWin32() && windowsRegistry();
}

export function machineGuid(): string | undefined {
  return windowsRegistry().valueOf("SOFTWARE\\Microsoft\\Cryptography", "MachineGuid");
}

/** False only if the service is known not to be installed. */
export function hasService(name: string): boolean {
  const key = `${SERVICES_KEY}\\${name}`;
  return (
    win32().RegGetValueW(HKEY_LOCAL_MACHINE, key, "ImagePath", RRF_RT_ANY, [0], null, [0]) !== ERROR_FILE_NOT_FOUND
  );
}

/** The policy "System cryptography: Use FIPS compliant algorithms for encryption, hashing, and signing". */
export function hasFipsPolicy(): boolean {
  const enabled = openRegistry()?.valueOf("SYSTEM\\CurrentControlSet\\Control\\Lsa\\FipsAlgorithmPolicy", "Enabled");
  return enabled !== undefined && enabled !== "0";
}

export function readKeyTime(fingerprint: string, machine: boolean): string | undefined {
  const root = machine ? HKEY_LOCAL_MACHINE : HKEY_CURRENT_USER;
  const text = Buffer.alloc(128);
  const status = tryWin32()?.RegGetValueW(root, KEY_TIMES, fingerprint, RRF_RT_REG_SZ, [0], text, [text.length]);
  return status === 0 ? readWideString(text) : undefined;
}

/** An account may be able to create a container but not this value. The time is then unknown, which is no failure. */
export function writeKeyTime(fingerprint: string, machine: boolean, time: string): void {
  const root = machine ? HKEY_LOCAL_MACHINE : HKEY_CURRENT_USER;
  const text = Buffer.from(`${time}\0`, "utf16le");
  tryWin32()?.RegSetKeyValueW(root, KEY_TIMES, fingerprint, REG_SZ, text, text.length);
}
