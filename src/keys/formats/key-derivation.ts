// Derives a key from a passphrase, as in PKCS#5 (RFC 8018) and PKCS#12 (RFC 7292).
import { hash, pbkdf2Sync, scryptSync } from "node:crypto";
import type { ConfigSealError } from "../../errors.js";
import {
  childrenOf,
  damagedKeyFile,
  type Element,
  INTEGER,
  integerOf,
  octetsOf,
  oidAndFields,
  SEQUENCE,
} from "./ber.js";
import type { IterationBudget } from "./iteration-budget.js";
import { invalidKey } from "./rsa-parameters.js";

/** The name of a digest in node:crypto. */
export type Digest = keyof typeof DIGESTS;

export interface SaltAndIterations {
  readonly salt: Buffer;
  readonly iterations: number;
}

export interface Derivation {
  /** Undefined if the file does not give a key length. */
  readonly keyLength: number | undefined;
  derive(password: Buffer, length: number): Buffer;
}

export const SHA1_OID = "1.3.14.3.2.26";

/** Each digest with its object identifier, and that of its HMAC. */
const DIGESTS = {
  md5: { oid: "1.2.840.113549.2.5", hmac: "1.2.840.113549.2.6", blockSize: 64 },
  sha1: { oid: SHA1_OID, hmac: "1.2.840.113549.2.7", blockSize: 64 },
  sha224: { oid: "2.16.840.1.101.3.4.2.4", hmac: "1.2.840.113549.2.8", blockSize: 64 },
  sha256: { oid: "2.16.840.1.101.3.4.2.1", hmac: "1.2.840.113549.2.9", blockSize: 64 },
  sha384: { oid: "2.16.840.1.101.3.4.2.2", hmac: "1.2.840.113549.2.10", blockSize: 128 },
  sha512: { oid: "2.16.840.1.101.3.4.2.3", hmac: "1.2.840.113549.2.11", blockSize: 128 },
  "sha512-224": { oid: "2.16.840.1.101.3.4.2.5", hmac: "1.2.840.113549.2.12", blockSize: 128 },
  "sha512-256": { oid: "2.16.840.1.101.3.4.2.6", hmac: "1.2.840.113549.2.13", blockSize: 128 },
};

const PBKDF2 = "1.2.840.113549.1.5.12";
const SCRYPT = "1.3.6.1.4.1.11591.4.11";
const MAX_KEY_LENGTH = 512;

const UNSUPPORTED: readonly (readonly [RegExp, string])[] = [
  [/^1\.2\.840\.113549\.(?:1\.12\.1\.[12]|3\.4)$/, "RC4"],
  [/^1\.2\.840\.113549\.(?:1\.5\.[14]|2\.2)$/, "MD2"],
  [/^1\.2\.840\.113549\.2\.4$/, "MD4"],
  [/^1\.2\.643\./, "GOST"],
];

/** `algorithm` is a name or an object identifier. */
export function unsupportedAlgorithm(algorithm: string): ConfigSealError {
  const name = UNSUPPORTED.find(([pattern]) => pattern.test(algorithm))?.[1] ?? algorithm;
  return invalidKey(
    `the key file is protected with an algorithm that is not supported: ${name}`,
    "convert a PFX with: openssl pkcs12 -legacy -in FILE -out key.pem; a key with: openssl pkey -provider legacy -provider default -in FILE -aes256 -out key.pem",
  );
}

/** The digest of an AlgorithmIdentifier, which may name the digest or its HMAC. */
export function digestOf(algorithm: Element | undefined): Digest {
  const [oid] = oidAndFields(algorithm);
  const found = Object.entries(DIGESTS).find(([, digest]) => oid === digest.oid || oid === digest.hmac);
  if (!found) throw unsupportedAlgorithm(oid);
  return found[0] as Digest;
}

export function readSaltAndIterations([salt, count]: readonly Element[], budget: IterationBudget): SaltAndIterations {
  const iterations = count ? integerOf(count) : 1;
  budget.spend(iterations);
  return { salt: octetsOf(salt), iterations };
}

function hashRepeatedly(digest: Digest, input: Buffer, times: number): Buffer {
  const value = hash(digest, input, "buffer");
  // The hash is returned as a string, because a new Buffer in each round takes longer than the hash itself.
  for (let round = 1; round < times; round++) value.write(hash(digest, value, "binary"), "latin1");
  return value;
}

/** RFC 8018, section 5.1. */
export function pbkdf1(digest: Digest, password: Buffer, { salt, iterations }: SaltAndIterations): Buffer {
  return hashRepeatedly(digest, Buffer.concat([password, salt]), iterations);
}

const PURPOSES = { key: 1, iv: 2, mac: 3 } as const;

/** RFC 7292, appendix B.2, which node:crypto does not offer. The default `length` is the size of the digest. */
export function pkcs12Key(
  digest: Digest,
  password: Buffer,
  { salt, iterations }: SaltAndIterations,
  purpose: keyof typeof PURPOSES,
  length?: number,
): Buffer {
  const size = DIGESTS[digest].blockSize;
  const repeated = (bytes: Buffer): Buffer =>
    bytes.length === 0 ? bytes : Buffer.alloc(Math.ceil(bytes.length / size) * size, bytes);
  const input = Buffer.concat([Buffer.alloc(size, PURPOSES[purpose]), repeated(salt), repeated(password)]);
  let output = Buffer.alloc(0);
  for (;;) {
    const piece = hashRepeatedly(digest, input, iterations);
    output = Buffer.concat([output, piece]);
    if (output.length >= (length ?? 0)) return output.subarray(0, length);
    const addend = Buffer.alloc(size, piece);
    for (let block = size; block < input.length; block += size) {
      for (let at = size - 1, carry = 1; at >= 0; at--, carry >>= 8) {
        carry += input.readUInt8(block + at) + addend.readUInt8(at);
        input[block + at] = carry & 0xff;
      }
    }
  }
}

function readKeyLength(optional: readonly Element[]): number | undefined {
  const length = optional[0]?.tag === INTEGER ? integerOf(optional[0]) : undefined;
  if (length !== undefined && (length < 1 || length > MAX_KEY_LENGTH)) throw damagedKeyFile();
  return length;
}

/** Reads the keyDerivationFunc of PBES2 or PBMAC1. */
export function derivationOf(algorithm: Element | undefined, budget: IterationBudget): Derivation {
  const [oid, parameters] = oidAndFields(algorithm);
  if (oid !== PBKDF2 && oid !== SCRYPT) throw unsupportedAlgorithm(oid);
  const fields = childrenOf(parameters);
  const { salt, iterations } = readSaltAndIterations(fields, budget);
  const rest = fields.slice(2);
  if (oid === SCRYPT) {
    const options = { N: iterations, r: integerOf(rest[0]), p: integerOf(rest[1]), maxmem: 2 ** 31 };
    budget.spend(options.N * options.r * options.p);
    return {
      keyLength: readKeyLength(rest.slice(2)),
      derive: (password, length) => scryptSync(password, salt, length, options),
    };
  }
  const prf = rest.find(({ tag }) => tag === SEQUENCE);
  const digest = prf ? digestOf(prf) : "sha1";
  return {
    keyLength: readKeyLength(rest),
    derive: (password, length) => pbkdf2Sync(password, salt, iterations, length, digest),
  };
}
