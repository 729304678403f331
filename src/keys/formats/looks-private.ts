import { ifPossible } from "../../errors.js";
import { asBuffer } from "../../files/read.js";
import { decodeText } from "../../xml/encoding.js";
import { INTEGER, readElement, SEQUENCE } from "./ber.js";
import { derKind } from "./der.js";
import { isUnsupportedPrivateKey } from "./unsupported-formats.js";

const PRIVATE_TEXT = [
  /(?:BEGIN|END)\s[A-Z\d ]{0,24}PRIVATE\sKEY|-BEGIN (?:PKCS ?#?12|PFX)/,
  /Proc-Type:\s*4,ENCRYPTED/,
  /<KeyBundle\s/,
];
/** Each of these numbers is enough to recover the private key. X belongs to a DSA key. */
const PRIVATE_NUMBER = /(?:<|\\u003c)\/?(?:\w+:)?(?:D|DP|DQ|InverseQ|X)(?:>|\\u003e|xmlns)/;
const PRIVATE_BLOB = /^07020000/;

function isPrivateXml(text: string): boolean {
  const compact = text.replace(/\s+/g, "");
  if (!/KeyValue|RSAParameters|<Modulus>/.test(compact)) return false;
  return PRIVATE_NUMBER.test(compact) || (compact.includes("RSAKeyValue") && compact.includes("<P>"));
}

/** A private key starts with a version number. OpenSSL reads it even if that number or a length is unusual. */
function startsWithVersion(bytes: Buffer): boolean {
  if (bytes[0] !== SEQUENCE) return false;
  const first = ifPossible(() => readElement(readElement(bytes).content));
  return first?.tag === INTEGER && first.content.length <= 8;
}

/** A private key may follow the certificates in the same file. */
function holdsPrivateDer(bytes: Buffer): boolean {
  for (let rest = bytes, kind = derKind(rest); kind; kind = derKind(rest)) {
    if (kind !== "public" && kind !== "pkcs7") return true;
    const element = ifPossible(() => readElement(rest));
    if (!element) break;
    rest = rest.subarray(element.bytes.length);
  }
  return startsWithVersion(bytes);
}

function looksPrivate(bytes: Buffer, text: string): boolean {
  return (
    holdsPrivateDer(bytes) ||
    PRIVATE_BLOB.test(bytes.toString("hex", 0, 4)) ||
    PRIVATE_TEXT.some((pattern) => pattern.test(text)) ||
    isPrivateXml(text) ||
    isUnsupportedPrivateKey(bytes, text)
  );
}

/**
 * Whether the content looks like a private key file of any format, even an unsupported or incomplete one.
 * Nothing is decrypted, so this is true for every PFX file, Java key store and sealed bundle.
 */
export function mayHoldPrivateKey(content: Uint8Array): boolean {
  const bytes = asBuffer(content);
  const text = decodeText(bytes);
  if (looksPrivate(bytes, text)) return true;
  // Decode the whole file as base64, and each PEM block too: certutil -encode labels any content CERTIFICATE.
  return text
    .replace(/\\[rn]/g, "\n")
    .split(/-----BEGIN [A-Z\d #]+-----/)
    .some((piece) => {
      const decoded = Buffer.from(piece, "base64");
      return looksPrivate(decoded, decodeText(decoded));
    });
}
