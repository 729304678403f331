// PKCS#7 (RFC 2315), the format in which certification authorities deliver certificate chains.
import { X509Certificate } from "node:crypto";
import { childrenOf, CONTEXT_0, unwrapExplicitTag, SEQUENCE, oidAndFields, type Element } from "./ber.js";

export const DATA = "1.2.840.113549.1.7.1";
export const ENCRYPTED_DATA = "1.2.840.113549.1.7.6";
export const SIGNED_DATA = "1.2.840.113549.1.7.2";
export const ENVELOPED_DATA = "1.2.840.113549.1.7.3";

export function readPkcs7(contentInfo: Element): X509Certificate[] {
  const [type, content] = oidAndFields(contentInfo);
  const set =
    type === SIGNED_DATA ? childrenOf(unwrapExplicitTag(content)).find(({ tag }) => tag === CONTEXT_0) : undefined;
  // The other tags are attribute certificates, which hold no key.
  const found = set ? childrenOf(set).filter(({ tag }) => tag === SEQUENCE) : [];
  return found.map(({ bytes }) => new X509Certificate(bytes));
}
