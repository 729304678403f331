import { randomBytes } from "node:crypto";
import { ConfigSealError, isHarmlessWord } from "../../errors.js";
import { ciphersOf, isWeakKey } from "../../load/rules/machine-key.js";
import type { DecryptionAlgorithm, MachineKey, ValidationAlgorithm } from "../../types.js";

/** How many bytes each algorithm gets. */
const VALIDATION_BYTES: Readonly<Record<ValidationAlgorithm, number>> = {
  HMACSHA256: 64,
  HMACSHA384: 128,
  HMACSHA512: 128,
  SHA1: 64,
  MD5: 64,
  "3DES": 64,
  AES: 64,
};
const DECRYPTION_BYTES: Readonly<Record<DecryptionAlgorithm, number>> = {
  AES: 32,
  Auto: 32,
  "3DES": 24,
  DES: 8,
};

function canonical<T extends string>(name: string, sizes: Readonly<Record<T, number>>, what: string): T {
  const known = Object.keys(sizes) as T[];
  const found = known.find((other) => other.toLowerCase() === name.toLowerCase());
  if (found) return found;
  throw new ConfigSealError("USAGE", `unknown ${what} algorithm${isHarmlessWord(name) ? ` "${name}"` : ""}`, {
    hint: `use one of: ${known.join(", ")}`,
  });
}

export function newMachineKey(validationName = "HMACSHA256", decryptionName = "AES"): MachineKey {
  // A file may have chosen an algorithm of its own, for which the usual lengths are the best guess.
  const isCustom = (name: string): boolean => name.startsWith("alg:");
  const validation = canonical(
    isCustom(validationName) ? "HMACSHA256" : validationName,
    VALIDATION_BYTES,
    "validation",
  );
  const decryption = canonical(isCustom(decryptionName) ? "AES" : decryptionName, DECRYPTION_BYTES, "decryption");
  // With 3DES or AES for validation, the key has to fit that cipher too. 24 bytes fit all, as DES takes the first 8.
  const usual = DECRYPTION_BYTES[decryption];
  const bytes = (validation === "3DES" && usual > 24) || (validation === "AES" && usual < 16) ? 24 : usual;
  const ciphers = ciphersOf({ validation, decryption }, bytes);
  let decryptionKey: Buffer;
  do decryptionKey = randomBytes(bytes);
  while (ciphers.some((cipher) => isWeakKey(cipher, decryptionKey)));
  const hex = (bytes: Buffer): string => bytes.toString("hex").toUpperCase();
  return {
    validationKey: hex(randomBytes(VALIDATION_BYTES[validation])),
    decryptionKey: hex(decryptionKey),
    validation: isCustom(validationName) ? validationName : validation,
    decryption: isCustom(decryptionName) ? decryptionName : decryption,
  };
}
