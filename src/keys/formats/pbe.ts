// Password-based encryption, as in PKCS#8 keys and PFX files.
import { createDecipheriv, createPrivateKey, type KeyObject } from "node:crypto";
import { attempt, ConfigSealError, hasCode, ifPossible } from "../../errors.js";
import { forge } from "../../lazy.js";
import {
  childrenOf,
  damagedKeyFile,
  type Element,
  INTEGER,
  integerOf,
  octetsOf,
  oidAndFields,
  readElement,
  SEQUENCE,
} from "./ber.js";
import type { IterationBudget } from "./iteration-budget.js";
import {
  derivationOf,
  type Digest,
  pbkdf1,
  pkcs12Key,
  readSaltAndIterations,
  unsupportedAlgorithm,
} from "./key-derivation.js";
import { type KeyFileContext, passphraseEncodings, type PassphraseForm } from "./passphrase.js";

interface Cipher {
  readonly keyLength: number;
  readonly blockSize: number;
  /** CBC, leaving the padding in place. */
  decrypt(key: Buffer, iv: Buffer, data: Buffer): Buffer;
}

interface Scheme {
  readonly form: PassphraseForm;
  readonly cipher: Cipher;
  derive(password: Buffer): [key: Buffer, iv: Buffer];
}

function nodeCipher(name: string, keyLength: number, blockSize = 16): Cipher {
  const decrypt = (key: Buffer, iv: Buffer, data: Buffer): Buffer => {
    const decipher = createDecipheriv(name, key, iv).setAutoPadding(false);
    return Buffer.concat([decipher.update(data), decipher.final()]);
  };
  return { keyLength, blockSize, decrypt };
}

const DES3 = nodeCipher("des-ede3-cbc", 24, 8);

/** Node has no single DES or two-key 3DES. Both are 3DES with a repeated key. */
function des(keyLength: 8 | 16): Cipher {
  return { keyLength, blockSize: 8, decrypt: (key, iv, data) => DES3.decrypt(Buffer.alloc(24, key), iv, data) };
}

function rc2(keyLength: number, bits = keyLength * 8): Cipher {
  const decrypt = (key: Buffer, iv: Buffer, data: Buffer): Buffer => {
    const library = forge();
    const decipher = library.rc2.createDecryptionCipher(key.toString("latin1"), bits);
    decipher.start(iv.toString("latin1"));
    decipher.update(library.util.createBuffer(data.toString("latin1")));
    return Buffer.from(decipher.output.getBytes(), "latin1");
  };
  return { keyLength, blockSize: 8, decrypt };
}

export const PKCS12_3DES = "1.2.840.113549.1.12.1.3";
const PBES2 = "1.2.840.113549.1.5.13";
const RC2_CBC = "1.2.840.113549.3.2";

const PKCS12_CIPHERS: Readonly<Record<string, Cipher>> = {
  [PKCS12_3DES]: DES3,
  "1.2.840.113549.1.12.1.4": des(16),
  "1.2.840.113549.1.12.1.5": rc2(16),
  "1.2.840.113549.1.12.1.6": rc2(5),
};

const PBES1_SCHEMES: Readonly<Record<string, readonly [Digest, Cipher]>> = {
  "1.2.840.113549.1.5.3": ["md5", des(8)],
  "1.2.840.113549.1.5.6": ["md5", rc2(8)],
  "1.2.840.113549.1.5.10": ["sha1", des(8)],
  "1.2.840.113549.1.5.11": ["sha1", rc2(8)],
};

const PBES2_CIPHERS: Readonly<Record<string, Cipher>> = {
  "1.3.14.3.2.7": des(8),
  "1.2.840.113549.3.7": DES3,
  "2.16.840.1.101.3.4.1.2": nodeCipher("aes-128-cbc", 16),
  "2.16.840.1.101.3.4.1.22": nodeCipher("aes-192-cbc", 24),
  "2.16.840.1.101.3.4.1.42": nodeCipher("aes-256-cbc", 32),
  "1.2.392.200011.61.1.1.1.2": nodeCipher("camellia-128-cbc", 16),
  "1.2.392.200011.61.1.1.1.3": nodeCipher("camellia-192-cbc", 24),
  "1.2.392.200011.61.1.1.1.4": nodeCipher("camellia-256-cbc", 32),
  "1.2.410.200046.1.1.2": nodeCipher("aria-128-cbc", 16),
  "1.2.410.200046.1.1.7": nodeCipher("aria-192-cbc", 24),
  "1.2.410.200046.1.1.12": nodeCipher("aria-256-cbc", 32),
};

/** RFC 8018, appendix B.2.3: the "versions" that stand for an effective key size. */
const RC2_BITS: Readonly<Record<number, number>> = { 160: 40, 120: 64, 58: 128 };

function pbes2Cipher(algorithm: Element | undefined, keyLength: number | undefined): [Cipher, Buffer] {
  const [oid, parameters] = oidAndFields(algorithm);
  const cipher = PBES2_CIPHERS[oid];
  if (cipher) return [cipher, octetsOf(parameters)];
  if (oid !== RC2_CBC) throw unsupportedAlgorithm(oid);
  const [version, iv] = childrenOf(parameters);
  const bits = version?.tag === INTEGER ? RC2_BITS[integerOf(version)] : undefined;
  if (!bits) throw unsupportedAlgorithm("RC2 of an unusual key size");
  return [rc2(keyLength ?? bits / 8, bits), octetsOf(iv)];
}

function schemeOf(algorithm: Element | undefined, budget: IterationBudget): Scheme {
  const [oid, parameters] = oidAndFields(algorithm);
  const [digest, cipher] = PBES1_SCHEMES[oid] ?? [undefined, PKCS12_CIPHERS[oid]];
  if (!cipher && oid !== PBES2) throw unsupportedAlgorithm(oid);
  if (!cipher) {
    const [keyDerivation, encryption] = childrenOf(parameters);
    const derivation = derivationOf(keyDerivation, budget);
    const [chosen, iv] = pbes2Cipher(encryption, derivation.keyLength);
    if (iv.length !== chosen.blockSize) throw damagedKeyFile();
    return { form: "bytes", cipher: chosen, derive: (password) => [derivation.derive(password, chosen.keyLength), iv] };
  }
  const saltAndIterations = readSaltAndIterations(childrenOf(parameters), budget);
  const derive = (password: Buffer): [Buffer, Buffer] => {
    if (digest) {
      const both = pbkdf1(digest, password, saltAndIterations);
      return [both.subarray(0, 8), both.subarray(8, 16)];
    }
    const key = pkcs12Key("sha1", password, saltAndIterations, "key", cipher.keyLength);
    return [key, pkcs12Key("sha1", password, saltAndIterations, "iv", cipher.blockSize)];
  };
  return { form: digest ? "bytes" : "bmp", cipher, derive };
}

/** One wrong passphrase in 256 gives valid padding, so the plaintext must also be a well-formed SEQUENCE. */
function readPaddedSequence(padded: Buffer, blockSize: number): Element | undefined {
  const padding = padded.at(-1) ?? 0;
  if (padding < 1 || padding > blockSize || padded[0] !== SEQUENCE) return undefined;
  const plain = padded.subarray(0, -padding);
  return ifPossible(() => {
    const element = readElement(plain);
    childrenOf(element);
    return plain.subarray(element.bytes.length).some((byte) => byte !== 0) ? undefined : element;
  });
}

/** Tries the passphrase, and then no passphrase. Undefined if neither decrypts the data. */
export function decryptSequence(
  algorithm: Element | undefined,
  data: Buffer,
  { passphrase, budget }: KeyFileContext,
): Element | undefined {
  const scheme = schemeOf(algorithm, budget);
  const { cipher } = scheme;
  if (data.length === 0 || data.length % cipher.blockSize !== 0) throw damagedKeyFile();
  for (const password of passphraseEncodings(passphrase, scheme.form)) {
    const element = readPaddedSequence(cipher.decrypt(...scheme.derive(password), data), cipher.blockSize);
    if (element) return element;
  }
  return undefined;
}

/** OFB and CFB have no padding, so OpenSSL reports a wrong passphrase as an unsupported format. */
const AES_STREAM_MODE = /06096086480165030401(?:03|04|17|18|2b|2c)/;

/** Decrypts an EncryptedPrivateKeyInfo. Undefined if the passphrase is wrong. */
export function decryptKey(info: Element, context: KeyFileContext): KeyObject | undefined {
  const [algorithm, data] = childrenOf(info);
  const plain = attempt(() => decryptSequence(algorithm, octetsOf(data), context));
  if (!(plain instanceof ConfigSealError)) {
    return plain && createPrivateKey({ key: plain.bytes, format: "der", type: "pkcs8" });
  }
  if (hasCode(plain, "LIMIT_EXCEEDED")) throw plain;
  // OpenSSL knows some rarer ciphers and modes.
  try {
    return createPrivateKey({ key: info.bytes, format: "der", type: "pkcs8", passphrase: context.passphrase ?? "" });
  } catch (error) {
    const wasTried = (error as NodeJS.ErrnoException).code?.endsWith("BAD_DECRYPT") === true;
    if (wasTried || AES_STREAM_MODE.test(algorithm?.bytes.toString("hex") ?? "")) return undefined;
    throw plain;
  }
}
