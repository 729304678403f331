// Reads the part of ASN.1 that key files use. Unlike node-forge, it returns the original bytes of each element.
import type { ConfigSealError } from "../../errors.js";
import { invalidKey } from "./rsa-parameters.js";

export const INTEGER = 0x02;
export const OCTET_STRING = 0x04;
export const NULL = 0x05;
export const OID = 0x06;
export const BMP_STRING = 0x1e;
export const SEQUENCE = 0x30;
export const SET = 0x31;
export const CONTEXT_0 = 0xa0;

const CONSTRUCTED = 0x20;
const INDEFINITE = 0x80;
const MAX_NESTING = 32;

export interface Element {
  readonly tag: number;
  /** The whole element, as it was written. */
  readonly bytes: Buffer;
  readonly content: Buffer;
}

export function damagedKeyFile(): ConfigSealError {
  return invalidKey("the key file is damaged or cut short");
}

/** Reads the element that `bytes` starts with, and ignores what follows it. */
export function readElement(bytes: Buffer, depth = 0): Element {
  const [tag, size] = bytes;
  if (tag === undefined || size === undefined || depth > MAX_NESTING) throw damagedKeyFile();
  if (size === INDEFINITE) {
    let end = 2;
    while (bytes[end] !== 0 || bytes[end + 1] !== 0) end += readElement(bytes.subarray(end), depth + 1).bytes.length;
    return { tag, bytes: bytes.subarray(0, end + 2), content: bytes.subarray(2, end) };
  }
  const start = size < INDEFINITE ? 2 : 2 + size - INDEFINITE;
  const end = start + (size < INDEFINITE ? size : readUnsigned(bytes.subarray(2, start)));
  if (end > bytes.length) throw damagedKeyFile();
  return { tag, bytes: bytes.subarray(0, end), content: bytes.subarray(start, end) };
}

function readUnsigned(bytes: Buffer): number {
  return bytes.reduce((value, byte) => value * 256 + byte, 0);
}

export function childrenOf(element: Element | undefined): Element[] {
  if (!element || !(element.tag & CONSTRUCTED)) throw damagedKeyFile();
  const children: Element[] = [];
  for (let rest = element.content; rest.length > 0;) {
    const child = readElement(rest);
    children.push(child);
    rest = rest.subarray(child.bytes.length);
  }
  return children;
}

/** The element inside an explicit tag. */
export function unwrapExplicitTag(element: Element | undefined): Element {
  const [child] = childrenOf(element);
  if (!child) throw damagedKeyFile();
  return child;
}

/** BER lets a writer split an OCTET STRING into pieces. */
export function octetsOf(element: Element | undefined, depth = 0): Buffer {
  if (!element || depth > MAX_NESTING) throw damagedKeyFile();
  if (!(element.tag & CONSTRUCTED)) return element.content;
  return Buffer.concat(childrenOf(element).map((piece) => octetsOf(piece, depth + 1)));
}

export function integerOf(element: Element | undefined): number {
  if (element?.tag !== INTEGER) throw damagedKeyFile();
  return readUnsigned(element.content);
}

/** Returns an object identifier in dotted form, such as 1.2.840. */
export function oidOf(element: Element | undefined): string {
  if (element?.tag !== OID || element.content.length > 32) throw damagedKeyFile();
  const arcs: number[] = [];
  let arc = 0;
  for (const byte of element.content) {
    arc = arc * 128 + (byte & 0x7f);
    if (byte & 0x80) continue;
    arcs.push(arc);
    arc = 0;
  }
  const [first = 0, ...rest] = arcs;
  const root = Math.min(2, Math.floor(first / 40));
  return [root, first - 40 * root, ...rest].join(".");
}

/** Splits the common `SEQUENCE { type OBJECT IDENTIFIER, ... }`. */
export function oidAndFields(element: Element | undefined): [string, ...Element[]] {
  const [type, ...rest] = childrenOf(element);
  return [oidOf(type), ...rest];
}
