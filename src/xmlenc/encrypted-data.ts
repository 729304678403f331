import type { KeyObject } from "node:crypto";
import { ConfigSealError } from "../errors.js";
import type { Line } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { decodeBase64, escapeText } from "../xml/text.js";
import { CIPHERS, decryptData, encryptData, type CipherName } from "./ciphers.js";
import { TRANSPORTS, wrapKey, type TransportName, type Unwrap } from "./key-transport.js";

export const XMLENC = "http://www.w3.org/2001/04/xmlenc#";
export const XMLDSIG = "http://www.w3.org/2000/09/xmldsig#";

export interface Algorithms {
  readonly cipher: CipherName;
  readonly transport: TransportName;
}

export interface EncryptedData extends Algorithms {
  readonly keyName: string | undefined;
  readonly wrappedKey: Buffer;
  readonly data: Buffer;
}

export function sameAlgorithms(a: Algorithms | undefined, b: Algorithms | undefined): boolean {
  return a?.cipher === b?.cipher && a?.transport === b?.transport;
}

/** Encrypts `plaintext` into an `EncryptedData` element of exactly the shape that .NET writes. */
export function encryptXml(plaintext: string, publicKey: KeyObject, algorithms: Algorithms, keyName: string): Line[] {
  const { sessionKey, data } = encryptData(algorithms.cipher, plaintext);
  return [
    [0, `<EncryptedData Type="${XMLENC}Element"`],
    [1, `xmlns="${XMLENC}">`],
    [1, `<EncryptionMethod Algorithm="${XMLENC}${algorithms.cipher}" />`],
    [1, `<KeyInfo xmlns="${XMLDSIG}">`],
    [2, `<EncryptedKey xmlns="${XMLENC}">`],
    [3, `<EncryptionMethod Algorithm="${XMLENC}${algorithms.transport}" />`],
    [3, `<KeyInfo xmlns="${XMLDSIG}">`],
    [4, `<KeyName>${escapeText(keyName)}</KeyName>`],
    [3, "</KeyInfo>"],
    ...cipherDataLines(wrapKey(publicKey, algorithms.transport, sessionKey), 3),
    [2, "</EncryptedKey>"],
    [1, "</KeyInfo>"],
    ...cipherDataLines(data, 1),
    [0, "</EncryptedData>"],
  ];
}

export function cipherDataLines(bytes: Buffer, depth: number): Line[] {
  return [
    [depth, "<CipherData>"],
    [depth + 1, `<CipherValue>${bytes.toString("base64")}</CipherValue>`],
    [depth, "</CipherData>"],
  ];
}

/**
 * Decrypts, and passes the plaintext to `accept`. CBC cannot detect damage, so `accept` must check the plaintext and
 * return undefined if it is wrong.
 * The result names the padding that worked: with `useOAEP`, .NET before 4.8 labelled OAEP as `rsa-1_5`.
 */
export function decryptXml<T>(
  ciphertext: EncryptedData,
  unwrap: Unwrap,
  accept: (plaintext: Buffer) => T | undefined,
): { value: T; transport: TransportName } | undefined {
  for (const transport of ciphertext.transport === "rsa-1_5" ? TRANSPORTS : [ciphertext.transport]) {
    const sessionKey = unwrap(ciphertext.wrappedKey, transport, CIPHERS[ciphertext.cipher].keyLength);
    const plaintext = decryptData(ciphertext.cipher, sessionKey, ciphertext.data);
    const value = plaintext && accept(plaintext);
    if (value !== undefined) return { value, transport };
  }
  return undefined;
}

export function readEncryptedData(element: XmlElement): EncryptedData {
  const encryptedKey = requireDescendant(element, "KeyInfo", "EncryptedKey");
  const keyMethod = requireDescendant(encryptedKey, "EncryptionMethod");
  const cipher = algorithmOf(
    requireDescendant(element, "EncryptionMethod"),
    Object.keys(CIPHERS) as CipherName[],
    "cipher",
  );
  const transport = algorithmOf(keyMethod, TRANSPORTS, "key transport");

  const digest = findDescendant(keyMethod, "DigestMethod");
  if (digest && digest.attribute("Algorithm") !== `${XMLDSIG}sha1`) {
    throw unsupportedAlgorithm(digest, "OAEP digest", "sha1");
  }
  const label = findDescendant(keyMethod, "OAEPparams");
  if (label?.text.trim()) {
    throw new ConfigSealError("ALGORITHM_UNSUPPORTED", "an OAEP label (OAEPparams) is not supported", {
      ...label.place,
      hint: "decrypt it with the tool that wrote it; .NET cannot read it either",
    });
  }
  const keyName = findDescendant(encryptedKey, "KeyInfo", "KeyName")?.text.trim();
  return { cipher, transport, keyName, wrappedKey: readCipherValue(encryptedKey), data: readCipherValue(element) };
}

export function readCipherValue(parent: XmlElement): Buffer {
  const value = requireDescendant(parent, "CipherData", "CipherValue");
  const bytes = decodeBase64(value.text);
  if (bytes?.length) return bytes;
  throw damagedCiphertext(value, "CipherValue is empty or is not base64");
}

/** Follows a path of child elements by their local names, so that namespace prefixes do not matter. */
export function findDescendant(from: XmlElement, ...names: string[]): XmlElement | undefined {
  let element: XmlElement | undefined = from;
  for (const name of names) element = element?.children.find((child) => child.localName === name);
  return element;
}

function requireDescendant(from: XmlElement, ...names: string[]): XmlElement {
  const element = findDescendant(from, ...names);
  if (element) return element;
  throw damagedCiphertext(from, `${from.localName} has no ${names.join("/")}`);
}

function damagedCiphertext(element: XmlElement, cause: string): ConfigSealError {
  return new ConfigSealError("SECTION_MALFORMED", `the ciphertext is damaged: ${cause}`, {
    ...element.place,
    hint: "restore the section from a backup or from version control",
  });
}

function algorithmOf<T extends string>(method: XmlElement, known: readonly T[], what: string): T {
  const name = known.find((candidate) => method.attribute("Algorithm") === XMLENC + candidate);
  if (name) return name;
  throw unsupportedAlgorithm(method, what, known.join(", "));
}

function unsupportedAlgorithm(method: XmlElement, what: string, known: string): ConfigSealError {
  const name = /#([\w-]{1,40})$/.exec(method.attribute("Algorithm") ?? "")?.[1] ?? "(unnamed)";
  return new ConfigSealError("ALGORITHM_UNSUPPORTED", `unsupported ${what} ${name}`, {
    ...method.place,
    hint: `.NET's providers use ${known}; decrypt it with the tool that wrote it`,
  });
}
