import { randomBytes } from "node:crypto";
import { ConfigSealError } from "../errors.js";
import type { DecryptionAlgorithm, MachineKey, ValidationAlgorithm } from "../types.js";

/** How many bytes each algorithm gets. */
export const VALIDATION_BYTES: Readonly<Record<ValidationAlgorithm, number>> = {
  HMACSHA256: 64,
  HMACSHA384: 128,
  HMACSHA512: 128,
  SHA1: 64,
  MD5: 64,
  "3DES": 64,
  AES: 64,
};
export const DECRYPTION_BYTES: Readonly<Record<DecryptionAlgorithm, number>> = {
  AES: 32,
  Auto: 32,
  "3DES": 24,
  DES: 8,
};

/** The weak and semi-weak DES keys (FIPS 74, section 3.6) are made of these bytes alone, parity aside. */
const WEAK_DES_BYTES = [0x00, 0x0e, 0x1e, 0xe0, 0xf0, 0xfe];

/** True for every key that .NET rejects as weak, and for a few harmless ones besides. */
export function isWeakDesKey(key: Buffer): boolean {
  const bare = Buffer.from(key.map((byte) => byte & 0xfe));
  const blocks = Array.from({ length: key.length / 8 }, (_, index) => bare.subarray(8 * index, 8 * index + 8));
  const repeats = new Set(blocks.map((block) => block.toString("hex"))).size < blocks.length;
  return repeats || blocks.some((block) => block.every((byte) => WEAK_DES_BYTES.includes(byte)));
}

function canonical<T extends string>(name: string, sizes: Readonly<Record<T, number>>, what: string): T {
  const known = Object.keys(sizes) as T[];
  const found = known.find((other) => other.toLowerCase() === name.toLowerCase());
  if (found) return found;
  throw new ConfigSealError("USAGE", `unknown ${what} algorithm "${name}"`, {
    hint: `use one of: ${known.join(", ")}`,
  });
}

export function newMachineKey(validationName = "HMACSHA256", decryptionName = "AES"): MachineKey {
  const validation = canonical(validationName, VALIDATION_BYTES, "validation");
  const decryption = canonical(decryptionName, DECRYPTION_BYTES, "decryption");
  let decryptionKey: Buffer;
  do decryptionKey = randomBytes(DECRYPTION_BYTES[decryption]);
  while (decryption.endsWith("DES") && isWeakDesKey(decryptionKey));
  const hex = (bytes: Buffer): string => bytes.toString("hex").toUpperCase();
  return {
    validationKey: hex(randomBytes(VALIDATION_BYTES[validation])),
    decryptionKey: hex(decryptionKey),
    validation,
    decryption,
  };
}
