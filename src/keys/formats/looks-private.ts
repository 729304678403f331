import { attempt, ConfigSealError } from "../../errors.js";
import { decodeText } from "../../xml/encoding.js";
import { readElement } from "./ber.js";
import { derKind } from "./der.js";
import { isUnsupportedPrivateKey } from "./unsupported-formats.js";

const PRIVATE_TEXT = [
  /(?:BEGIN|END)\s[A-Z\d ]{0,24}PRIVATE\sKEY|-BEGIN (?:PKCS ?#?12|PFX)/,
  /Proc-Type:\s*4,ENCRYPTED/,
  /<KeyBundle\s/,
];
/** Any of these numbers gives the key away. X is DSA's. */
const PRIVATE_NUMBER = /(?:<|\\u003c)\/?(?:\w+:)?(?:D|DP|DQ|InverseQ|X)(?:>|\\u003e|xmlns)/;
const PRIVATE_BLOB = /^07020000/;

function isPrivateXml(text: string): boolean {
  const compact = text.replace(/\s+/g, "");
  if (!/KeyValue|RSAParameters|<Modulus>/.test(compact)) return false;
  return PRIVATE_NUMBER.test(compact) || (compact.includes("RSAKeyValue") && compact.includes("<P>"));
}

/** A key may have been joined to the end of its certificates. */
function holdsPrivateDer(bytes: Buffer): boolean {
  for (let rest = bytes, kind = derKind(rest); kind; kind = derKind(rest)) {
    if (kind !== "public" && kind !== "pkcs7") return true;
    const element = attempt(() => readElement(rest));
    if (element instanceof ConfigSealError) break;
    rest = rest.subarray(element.bytes.length);
  }
  return false;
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
 * Whether the content looks like a private key file of any format, supported or not, whole or not. It decrypts
 * nothing, so every PFX file, Java key store and sealed bundle counts.
 */
export function mayHoldPrivateKey(content: Uint8Array): boolean {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.byteLength);
  const text = decodeText(bytes);
  if (looksPrivate(bytes, text)) return true;
  // The whole file may be base64, and so is a PEM block under any label: certutil -encode calls all CERTIFICATE.
  return text
    .replace(/\\[rn]/g, "\n")
    .split(/-----BEGIN [A-Z\d #]+-----/)
    .some((piece) => {
      const decoded = Buffer.from(piece, "base64");
      return looksPrivate(decoded, decodeText(decoded));
    });
}
