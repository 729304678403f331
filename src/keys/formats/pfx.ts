// PFX files (PKCS#12, RFC 7292).
import {
  createCipheriv,
  createHmac,
  createPrivateKey,
  hash,
  type KeyObject,
  randomBytes,
  X509Certificate,
} from "node:crypto";
import { ConfigSealError } from "../../errors.js";
import {
  childrenOf,
  damagedKeyFile,
  type Element,
  octetsOf,
  oidAndFields,
  readElement,
  unwrapExplicitTag,
} from "./ber.js";
import { explicit, integer, NULL_ELEMENT, objectId, octets, sequence, set, unicodeString } from "./der-writer.js";
import { pkcs12Key, type SaltAndIterations, SHA1_OID } from "./key-derivation.js";
import type { KeyMaterial } from "./key-material.js";
import { bmpString, type KeyFileContext, passphraseError } from "./passphrase.js";
import { decryptKey, decryptSequence, PKCS12_3DES } from "./pbe.js";
import { macMatches } from "./pfx-mac.js";
import { DATA, ENCRYPTED_DATA, ENVELOPED_DATA, SIGNED_DATA } from "./pkcs7.js";
import { invalidKey } from "./rsa-parameters.js";

const ITERATIONS = 50_000;
const MAX_NESTING = 16;

const KEY_BAG = "1.2.840.113549.1.12.10.1.1";
const SHROUDED_KEY_BAG = "1.2.840.113549.1.12.10.1.2";
const CERT_BAG = "1.2.840.113549.1.12.10.1.3";
const SAFE_CONTENTS_BAG = "1.2.840.113549.1.12.10.1.6";
const X509_CERTIFICATE = "1.2.840.113549.1.9.22.1";
const LOCAL_KEY_ID = "1.2.840.113549.1.9.21";
const PROVIDER_NAME = "1.3.6.1.4.1.311.17.1";
/** Without a provider's name, Windows imports the key into CNG, where the PKCS#12 provider cannot use it. */
const CRYPTOAPI_PROVIDER = "Microsoft Enhanced RSA and AES Cryptographic Provider";

interface Bag {
  readonly type: string;
  readonly value: Element;
  /** The localKeyId attribute, which links a key to its certificate. */
  readonly keyId: string | undefined;
}

function unsupportedContentType(contentType: string): ConfigSealError {
  if (contentType !== SIGNED_DATA && contentType !== ENVELOPED_DATA) return damagedKeyFile();
  return invalidKey(
    "this PFX file is protected with a certificate, which is not supported",
    "export it again with a passphrase",
  );
}

function readBags(safeContents: Element, depth = 0): Bag[] {
  if (depth > MAX_NESTING) throw damagedKeyFile();
  return childrenOf(safeContents).flatMap((bag) => {
    const [type, wrapped, attributes] = oidAndFields(bag);
    const value = unwrapExplicitTag(wrapped);
    if (type === SAFE_CONTENTS_BAG) return readBags(value, depth + 1);
    const id = (attributes ? childrenOf(attributes) : []).map(oidAndFields).find(([name]) => name === LOCAL_KEY_ID);
    return { type, value, keyId: id?.[1]?.content.toString("hex") };
  });
}

function readCertificates(bags: readonly Bag[]): X509Certificate[] {
  const keyId = bags.find(({ type }) => type === KEY_BAG || type === SHROUDED_KEY_BAG)?.keyId;
  const hasSameKeyId = (bag: Bag): number => Number(keyId !== undefined && bag.keyId === keyId);
  // A renewed certificate may share its key with the old one, so the one that is linked to the key comes first.
  return bags
    .filter(({ type }) => type === CERT_BAG)
    .sort((one, other) => hasSameKeyId(other) - hasSameKeyId(one))
    .map(({ value }) => oidAndFields(value))
    .filter(([kind]) => kind === X509_CERTIFICATE)
    .map(([, wrapped]) => new X509Certificate(octetsOf(unwrapExplicitTag(wrapped))));
}

/** `requireDecrypted` receives each decrypted part, or undefined if decryption failed. Secrets and CRLs are skipped. */
function readSafes(
  safes: Buffer,
  context: KeyFileContext,
  requireDecrypted: <T>(part: T | undefined) => T,
): KeyMaterial {
  const bags = childrenOf(readElement(safes)).flatMap((safe) => {
    const [type, content] = oidAndFields(safe);
    if (type === DATA) return readBags(readElement(octetsOf(unwrapExplicitTag(content))));
    if (type !== ENCRYPTED_DATA) throw unsupportedContentType(type);
    const [, algorithm, data] = oidAndFields(childrenOf(unwrapExplicitTag(content))[1]);
    return data ? readBags(requireDecrypted(decryptSequence(algorithm, octetsOf(data), context))) : [];
  });
  const keys = bags.flatMap(({ type, value }) => {
    if (type === KEY_BAG) return createPrivateKey({ key: value.bytes, format: "der", type: "pkcs8" });
    return type === SHROUDED_KEY_BAG ? requireDecrypted(decryptKey(value, context)) : [];
  });
  return [...keys, ...readCertificates(bags)];
}

/** If any part can be decrypted, the passphrase is right, and a wrong MAC means that the file is damaged. */
function decryptsAnyPart(safes: Buffer, context: KeyFileContext): boolean {
  let decrypted = false;
  try {
    readSafes(safes, context, (part) => {
      if (part === undefined) throw damagedKeyFile();
      decrypted = true;
      return part;
    });
  } catch {
    // A part that was decrypted before the failure is enough.
  }
  return decrypted;
}

export function readPfx(pfx: Element, context: KeyFileContext): KeyMaterial {
  const { passphrase } = context;
  const [, authSafe, macData] = childrenOf(pfx);
  const [type, content] = oidAndFields(authSafe);
  if (type !== DATA) throw unsupportedContentType(type);
  const safes = octetsOf(unwrapExplicitTag(content));
  if (macData && !macMatches(macData, safes, context)) {
    // The outer structure is not encrypted, so damage to it can be reported without the right passphrase.
    childrenOf(readElement(safes));
    if (!decryptsAnyPart(safes, context)) throw passphraseError(passphrase);
    throw invalidKey("the PFX file decrypts but fails its integrity check: it is damaged, or has two passphrases");
  }
  return readSafes(safes, context, (part) => {
    if (part !== undefined) return part;
    if (!macData || passphrase === undefined) throw passphraseError(passphrase);
    throw new ConfigSealError("PASSPHRASE_WRONG", "the PFX file is intact, but a part of it has another passphrase", {
      hint: "export it again with one passphrase for both the file and the key",
    });
  });
}

/** Uses 3DES and SHA-1, because Windows Server 2016 and earlier cannot import a PFX file that uses AES. */
export function writePfx(privateKey: KeyObject, certificatePem: string, passphrase: string): Buffer {
  const password = bmpString(passphrase);
  const { raw } = new X509Certificate(certificatePem);
  const keyId = sequence(objectId(LOCAL_KEY_ID), set(octets(hash("sha1", raw, "buffer"))));
  const providerName = sequence(objectId(PROVIDER_NAME), set(unicodeString(CRYPTOAPI_PROVIDER)));
  const wrap = (type: string, bytes: Buffer): Buffer => sequence(objectId(type), explicit(octets(bytes)));
  const safe = (type: string, value: Buffer, ...attributes: Buffer[]): Buffer =>
    wrap(DATA, sequence(sequence(objectId(type), explicit(value), set(...attributes))));
  const newSalt = (): SaltAndIterations => ({ salt: randomBytes(16), iterations: ITERATIONS });
  const [forKey, forMac] = [newSalt(), newSalt()];

  const key = pkcs12Key("sha1", password, forKey, "key", 24);
  const cipher = createCipheriv("des-ede3-cbc", key, pkcs12Key("sha1", password, forKey, "iv", 8));
  const shrouded = sequence(
    sequence(objectId(PKCS12_3DES), sequence(octets(forKey.salt), integer(ITERATIONS))),
    octets(Buffer.concat([cipher.update(privateKey.export({ type: "pkcs8", format: "der" })), cipher.final()])),
  );
  const safes = sequence(
    safe(CERT_BAG, wrap(X509_CERTIFICATE, raw), keyId),
    safe(SHROUDED_KEY_BAG, shrouded, keyId, providerName),
  );
  const mac = createHmac("sha1", pkcs12Key("sha1", password, forMac, "mac"))
    .update(safes)
    .digest();
  const digestInfo = sequence(sequence(objectId(SHA1_OID), NULL_ELEMENT), octets(mac));
  return sequence(integer(3), wrap(DATA, safes), sequence(digestInfo, octets(forMac.salt), integer(ITERATIONS)));
}
