// Builds DER from parts that are already encoded, so that the bytes of a certificate stay unchanged.
import { forge } from "../../lazy.js";
import { BMP_STRING, CONTEXT_0, INTEGER, NULL, OCTET_STRING, OID, SEQUENCE, SET } from "./ber.js";

function element(tag: number, ...parts: Buffer[]): Buffer {
  const content = Buffer.concat(parts);
  const length: number[] = [];
  for (let rest = content.length; rest > 0; rest >>>= 8) length.unshift(rest & 0xff);
  const header = content.length < 0x80 ? [tag, content.length] : [tag, 0x80 + length.length, ...length];
  return Buffer.concat([Buffer.from(header), content]);
}

export const NULL_ELEMENT: Buffer = Buffer.from([NULL, 0]);

export function sequence(...parts: Buffer[]): Buffer {
  return element(SEQUENCE, ...parts);
}

/** DER sorts the members of a SET by their bytes. */
export function set(...members: Buffer[]): Buffer {
  return element(SET, ...members.sort((one, other) => one.compare(other)));
}

export function explicit(inner: Buffer): Buffer {
  return element(CONTEXT_0, inner);
}

export function octets(bytes: Buffer): Buffer {
  return element(OCTET_STRING, bytes);
}

export function unicodeString(text: string): Buffer {
  return element(BMP_STRING, Buffer.from(text, "utf16le").swap16());
}

export function integer(value: number): Buffer {
  return element(INTEGER, Buffer.from(forge().asn1.integerToDer(value).getBytes(), "latin1"));
}

export function objectId(dotted: string): Buffer {
  return element(OID, Buffer.from(forge().asn1.oidToDer(dotted).getBytes(), "latin1"));
}
