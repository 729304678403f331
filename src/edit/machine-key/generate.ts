import { randomBytes } from "node:crypto";
import { isHarmlessWord, usageError } from "../../errors.js";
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
import type { MachineKey } from "../../types.js";

const DECRYPTION_BYTES = { AES: 32, Auto: 32, "3DES": 24, DES: 8 };

/** A file may have chosen an algorithm of its own. */
function isCustom(algorithm: string): boolean {
  return algorithm.startsWith("alg:");
}

function randomHex(bytes: number): string {
  return randomBytes(bytes).toString("hex").toUpperCase();
}

function canonical<T extends string>(name: string, known: readonly T[], what: string): T {
  const found = known.find((other) => other.toLowerCase() === name.toLowerCase());
  if (found) return found;
  const shown = isHarmlessWord(name) ? ` "${name}"` : "";
  throw usageError(`unknown ${what} algorithm${shown}`, `use one of: ${known.join(", ")}`);
}

export function newMachineKey(validationName = "HMACSHA256", decryptionName = "AES"): MachineKey {
  // For a custom algorithm, the usual lengths are the best guess.
  const validation = isCustom(validationName) ? "HMACSHA256" : canonical(validationName, VALIDATIONS, "validation");
  const decryption = isCustom(decryptionName) ? "AES" : canonical(decryptionName, DECRYPTIONS, "decryption");
  // With 3DES or AES for validation, the key has to fit that cipher too. 24 bytes fit all, as DES takes the first 8.
  const usual = DECRYPTION_BYTES[decryption];
  const bytes = (validation === "3DES" && usual > 24) || (validation === "AES" && usual < 16) ? 24 : usual;
  const ciphers = ciphersOf({ validation, decryption }, bytes);
  let decryptionKey: string;
  do decryptionKey = randomHex(bytes);
  while (ciphers.some((cipher) => isWeakKey(cipher, Buffer.from(decryptionKey, "hex"))));
  return {
    validationKey: randomHex(validation === "HMACSHA384" || validation === "HMACSHA512" ? 128 : 64),
    decryptionKey,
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
  const algorithmAttribute = name === "validationKey" ? "validation" : "decryption";
  // Only the old key tells what length a custom algorithm takes.
  if (readers.some(({ key }) => isCustom(key[algorithmAttribute]))) return randomHex(Math.ceil(old.length / 2));
  const usual = (algorithm: string, known: readonly string[]): string | undefined =>
    known.includes(algorithm) ? algorithm : undefined;
  const pairs = new Map(readers.map(({ key }) => [`${key.validation} ${key.decryption}`, key]));
  const made = [...pairs.values()].map(
    (key) => newMachineKey(usual(key.validation, VALIDATIONS), usual(key.decryption, DECRYPTIONS))[name],
  );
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
