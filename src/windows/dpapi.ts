import { call, win32, type DataBlob } from "./api.js";

const CRYPTPROTECT_UI_FORBIDDEN = 0x1;
const CRYPTPROTECT_LOCAL_MACHINE = 0x4;

interface DpapiOptions {
  readonly entropy: Buffer;
  readonly machine: boolean;
}

function transform(
  name: "CryptProtectData" | "CryptUnprotectData",
  data: Buffer,
  { entropy, machine }: DpapiOptions,
): Buffer {
  const blob = (bytes: Buffer): DataBlob => ({ cbData: bytes.length, pbData: bytes });
  const flags = CRYPTPROTECT_UI_FORBIDDEN | (machine ? CRYPTPROTECT_LOCAL_MACHINE : 0);
  const description = name === "CryptProtectData" ? "" : null;
  const output = { cbData: 0, pbData: null };
  call(name, blob(data), description, entropy.length ? blob(entropy) : null, null, null, flags, output);
  try {
    return win32().read(output.pbData, output.cbData);
  } finally {
    win32().LocalFree(output.pbData);
  }
}

export function protectData(plaintext: Buffer, options: DpapiOptions): Buffer {
  return transform("CryptProtectData", plaintext, options);
}

export function unprotectData(blob: Buffer, options: DpapiOptions): Buffer {
  return transform("CryptUnprotectData", blob, options);
}
