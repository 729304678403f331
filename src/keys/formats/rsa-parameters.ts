// The numbers of an RSA key, at the fixed widths that Windows needs.
import { createPrivateKey, createPublicKey, type KeyObject } from "node:crypto";
import { ConfigSealError } from "../../errors.js";

export const PRIVATE_FIELDS = ["p", "q", "dp", "dq", "qi", "d"] as const;
export type Field = "n" | "e" | (typeof PRIVATE_FIELDS)[number];

/** Big-endian, by their JWK names. A public key has only `n` and `e`. */
export type RsaParameters = Record<"n" | "e", Buffer> & Partial<Record<Field, Buffer>>;

export function invalidKey(reason: string, hint = "export the key again from where it came from"): ConfigSealError {
  return new ConfigSealError("KEY_INVALID", reason, { hint });
}

function withoutLeadingZeros(number: Buffer): Buffer {
  const first = number.findIndex((byte) => byte !== 0);
  return number.subarray(first < 0 ? number.length : first);
}

export function widthOf(field: Field, modulusLength: number): number {
  return field === "n" || field === "d" ? modulusLength : Math.ceil(modulusLength / 2);
}

export function parametersOf(key: KeyObject): RsaParameters {
  const jwk = key.export({ format: "jwk" });
  const decode = (field: Field): Buffer => Buffer.from(jwk[field] ?? "", "base64url");
  const parameters: RsaParameters = { n: decode("n"), e: decode("e") };
  for (const field of key.type === "private" ? PRIVATE_FIELDS : []) {
    const number = decode(field);
    const padding = widthOf(field, parameters.n.length) - number.length;
    if (padding < 0) {
      throw invalidKey("the key's primes differ in length, which Windows cannot import", "make a new key");
    }
    parameters[field] = Buffer.concat([Buffer.alloc(padding), number]);
  }
  return parameters;
}

/** Refuses numbers that do not belong together. OpenSSL would accept them, and then fail to decrypt. */
export function keyFromParameters(parameters: RsaParameters): KeyObject {
  const value = (field: Field): bigint => BigInt(`0x0${parameters[field]?.toString("hex") ?? ""}`);
  const [n, e] = [value("n"), value("e")];
  const bits = n.toString(2).length;
  if (bits < 512 || bits > 16384) throw invalidKey(`an RSA key of ${bits} bits is outside the range 512 to 16384`);
  if (n % 2n === 0n || e % 2n === 0n || e < 3n || e > 0xffffffffn) {
    throw invalidKey("the key's modulus or exponent is impossible");
  }

  const present = PRIVATE_FIELDS.filter((field) => parameters[field]);
  if (present.length > 0) {
    const [p, q, d] = [value("p"), value("q"), value("d")];
    const fits = (prime: bigint, exponent: bigint): boolean =>
      prime > 2n && d % (prime - 1n) === exponent && (e * exponent) % (prime - 1n) === 1n;
    if (p * q !== n || !fits(p, value("dp")) || !fits(q, value("dq")) || (value("qi") * q) % p !== 1n) {
      throw invalidKey("the key is inconsistent: its private numbers are incomplete or do not match its modulus");
    }
  }
  const fields = Object.entries(parameters).map(([field, number]) => [
    field,
    withoutLeadingZeros(number).toString("base64url"),
  ]);
  const jwk = {
    key: { kty: "RSA", ...(Object.fromEntries(fields) as Record<string, string>) },
    format: "jwk",
  } as const;
  return present.length > 0 ? createPrivateKey(jwk) : createPublicKey(jwk);
}
