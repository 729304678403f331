// The sample key in keys/ is public on purpose: its primes follow from the two phrases below. Ciphertext does not say
// which key made it, so deriving the key is the only way for `check` to notice that a real file uses it.
import { createHash } from "node:crypto";
import { keyFromParameters } from "../keys/formats/rsa-parameters.js";
import { RsaKey } from "../keys/rsa-key.js";
import { once } from "../lazy.js";

const EXPONENT = 65537n;

/** `distance` leads from the phrase's digest to the next prime. */
function prime(phrase: string, distance: bigint): bigint {
  const digest = createHash("shake256", { outputLength: 128 }).update(phrase).digest("hex");
  return (BigInt(`0x${digest}`) | (3n << 1022n) | 1n) + distance;
}

function inverse(value: bigint, modulus: bigint): bigint {
  let [a, b, x, y] = [value, modulus, 1n, 0n];
  while (b !== 0n) [a, b, x, y] = [b, a % b, y, x - (a / b) * y];
  return (x + modulus) % modulus;
}

function bytes(value: bigint): Buffer {
  return Buffer.from(value.toString(16).padStart(512, "0"), "hex");
}

export const sampleKey = once(() => {
  const [p, q] = [prime("configseal sample key p", 2306n), prime("configseal sample key q", 1142n)];
  const d = inverse(EXPONENT, (p - 1n) * (q - 1n));
  const crt = { dp: bytes(d % (p - 1n)), dq: bytes(d % (q - 1n)), qi: bytes(inverse(q, p)) };
  return RsaKey.from(
    keyFromParameters({ n: bytes(p * q), e: bytes(EXPONENT), p: bytes(p), q: bytes(q), d: bytes(d), ...crt }),
  );
});
