// What .NET's providers demand of an EncryptedData, as far as it can be seen without the key.
import { ConfigSealError, unlessError } from "../../errors.js";
import { PKCS12_KEY_NAME } from "../../providers/pkcs12.js";
import { RSA_KEY_NAME } from "../../providers/rsa.js";
import type { XmlElement } from "../../xml/element.js";
import { hasWholeBlocks } from "../../xmlenc/ciphers.js";
import {
  type EncryptedData,
  readCipherValue,
  readEncryptedData,
  XMLDSIG,
  XMLENC,
} from "../../xmlenc/encrypted-data.js";
import type { EncryptedSection } from "./decryption-cache.js";
import { readEnvelope, refusePlainSiblings } from "./envelope.js";

const NAMESPACES = new Map([
  ...["EncryptedData", "EncryptedKey", "EncryptionMethod", "CipherData", "CipherValue"].map(
    (name) => [name, XMLENC] as const,
  ),
  ...["KeyInfo", "KeyName"].map((name) => [name, XMLDSIG] as const),
]);

function malformed(element: XmlElement, reason: string): ConfigSealError {
  return new ConfigSealError("SECTION_MALFORMED", reason, {
    ...element.place,
    hint: "decrypt it and encrypt it again, or restore it from a backup",
  });
}

/** `top` is parsed by itself, so it inherits no namespace. */
function namespaceOf(element: XmlElement, binding: string, top: XmlElement): string | undefined {
  const { parent } = element;
  return element.attribute(binding) ?? (element === top || !parent ? undefined : namespaceOf(parent, binding, top));
}

/** Whether an element of XML Encryption is outside its namespace. */
function isMisnamed(element: XmlElement, top: XmlElement): boolean {
  const { name, localName } = element;
  const wanted = NAMESPACES.get(localName);
  const binding = name === localName ? "xmlns" : `xmlns:${name.slice(0, name.indexOf(":"))}`;
  return wanted !== undefined && namespaceOf(element, binding, top) !== wanted;
}

/** Throws the first reason why .NET could not decrypt the section. Returns its ciphertext, if that is XML Encryption. */
export function inspectCiphertext({ element, transform, declaration }: EncryptedSection): EncryptedData | undefined {
  const envelope = readEnvelope(element, transform);
  refusePlainSiblings(envelope);
  const { encryptedData } = envelope;
  const kind = unlessError(declaration)?.kind;
  if (kind === "dpapi") readCipherValue(encryptedData);
  if (kind ? kind !== "rsa" && kind !== "pkcs12" : encryptedData.attribute("xmlns") !== XMLENC) return undefined;

  const ciphertext = readEncryptedData(encryptedData);
  const stranger = [...encryptedData.walk()].find((inner) => isMisnamed(inner, encryptedData));
  if (stranger) throw malformed(stranger, `${stranger.localName} is not in its XML Encryption namespace`);
  if (!hasWholeBlocks(ciphertext.cipher, ciphertext.data)) throw malformed(element, "the ciphertext is cut short");
  const keyName = kind === "pkcs12" ? PKCS12_KEY_NAME : RSA_KEY_NAME;
  if (kind && ciphertext.keyName !== keyName) {
    throw malformed(element, `its provider looks for the KeyName "${keyName}"`);
  }
  return ciphertext;
}
