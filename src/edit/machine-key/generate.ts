import { randomBytes } from "node:crypto";
import { ConfigSealError, isHarmlessWord } from "../../errors.js";
import {
  ciphersOf,
  DECRYPTIONS,
  type EffectiveMachineKey,
  faultsOf,
  isWeakKey,
  type KEY_ATTRIBUTES,
  type KeyFramework,
  modeOf,
  VALIDATIONS,
} from "../../load/rules/machine-key.js";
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

/** An application that is to read a key. `key` has the algorithms that it will run with. */
interface KeyReader {
  readonly key: EffectiveMachineKey;
  readonly framework: KeyFramework;
}

/**
 * New hex digits for a validation or decryption key, of a length that suits all its readers if any does.
 * `decryption="Auto"` picks its cipher by that length, and with `keepsCipher` the choice stays.
 */
export function successorOf(
  name: (typeof KEY_ATTRIBUTES)[number],
  old: string,
  readers: readonly KeyReader[],
  keepsCipher: boolean,
): string {
  const usual = (algorithm: string, known: readonly string[]): string | undefined =>
    known.includes(algorithm) ? algorithm : undefined;
  const pairs = new Map(readers.map(({ key }) => [`${key.validation} ${key.decryption}`, key]));
  const made = [...pairs.values()].map(
    (key) => newMachineKey(usual(key.validation, VALIDATIONS), usual(key.decryption, DECRYPTIONS))[name],
  );
  // Only the old key tells what length a custom algorithm takes.
  const isCustom = readers.some(({ key }) =>
    key[name === "validationKey" ? "validation" : "decryption"].startsWith("alg:"),
  );
  if (isCustom) {
    return randomBytes(Math.ceil(old.length / 2))
      .toString("hex")
      .toUpperCase();
  }
  const [longest = ""] = made.sort((a, b) => b.length - a.length);
  if (name === "validationKey") return longest;
  const suits = (hex: string, { key, framework }: KeyReader): boolean => {
    const cipherFor = (digits: string): string | undefined =>
      ciphersOf(key, digits.length / 2, modeOf(key, framework) === "Framework45")[0];
    const isValid = faultsOf({ ...key, decryptionKey: hex }, framework).every(({ attribute }) => attribute !== name);
    return isValid && (!keepsCipher || cipherFor(hex) === cipherFor(old));
  };
  const shorter = ["3DES", "DES"].map((cipher) => newMachineKey(undefined, cipher).decryptionKey);
  return [...made, ...shorter].find((hex) => readers.every((reader) => suits(hex, reader))) ?? longest;
}
