// Builds DER from parts that are already encoded, so that the bytes of a certificate stay unchanged.
import { forge } from "../../lazy.js";
import { CONTEXT_0, INTEGER, NULL, OCTET_STRING, OID, SEQUENCE, SET } from "./ber.js";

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

export function set(member: Buffer): Buffer {
  return element(SET, member);
}

export function explicit(inner: Buffer): Buffer {
  return element(CONTEXT_0, inner);
}

export function octets(bytes: Buffer): Buffer {
  return element(OCTET_STRING, bytes);
}

export function integer(value: number): Buffer {
  return element(INTEGER, Buffer.from(forge().asn1.integerToDer(value).getBytes(), "latin1"));
}

export function objectId(dotted: string): Buffer {
  return element(OID, Buffer.from(forge().asn1.oidToDer(dotted).getBytes(), "latin1"));
}
