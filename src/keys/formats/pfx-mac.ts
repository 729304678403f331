// The integrity check of a PFX file: the MAC of RFC 7292, or PBMAC1 (RFC 9579).
import { createHmac, timingSafeEqual } from "node:crypto";
import { childrenOf, damagedKeyFile, type Element, octetsOf, oidAndFields } from "./ber.js";
import { derivationOf, type Digest, digestOf, pkcs12Key, readSaltAndIterations } from "./key-derivation.js";
import { type KeyFileContext, passphraseEncodings } from "./passphrase.js";

const PBMAC1 = "1.2.840.113549.1.5.14";
const MAX_MAC_LENGTH = 64;

/** Whether the MAC in the file is right for the passphrase, or for no passphrase. */
export function macMatches(macData: Element, content: Buffer, { passphrase, budget }: KeyFileContext): boolean {
  const [digestInfo, ...macFields] = childrenOf(macData);
  const [algorithm, value] = childrenOf(digestInfo);
  const stated = octetsOf(value);
  // Its length can decide how many bytes are derived.
  if (stated.length > MAX_MAC_LENGTH) throw damagedKeyFile();
  const matches = (digest: Digest, key: Buffer): boolean => {
    const actual = createHmac(digest, key).update(content).digest();
    if (actual.length !== stated.length) throw damagedKeyFile();
    return timingSafeEqual(actual, stated);
  };

  const [oid, parameters] = oidAndFields(algorithm);
  if (oid !== PBMAC1) {
    const [digest, saltAndIterations] = [digestOf(algorithm), readSaltAndIterations(macFields, budget)];
    return passphraseEncodings(passphrase, "bmp").some((bytes) =>
      matches(digest, pkcs12Key(digest, bytes, saltAndIterations, "mac")),
    );
  }
  const [keyDerivation, scheme] = childrenOf(parameters);
  const [derivation, digest] = [derivationOf(keyDerivation, budget), digestOf(scheme)];
  const length = derivation.keyLength ?? stated.length;
  // The RFC's text asks for UTF-16, but its examples and OpenSSL use UTF-8.
  const encodings = [...passphraseEncodings(passphrase, "bytes"), ...passphraseEncodings(passphrase, "bmp")];
  return encodings.some((bytes) => matches(digest, derivation.derive(bytes, length)));
}
