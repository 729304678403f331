import { iconv } from "../lazy.js";
import { codePageNumber } from "./code-page-names.js";
import { libraryCharacter, windowsTable } from "./windows-tables.js";

export const NON_ASCII = /[^\0-\x7F]/gu;

export interface Codec {
  /** U+FFFD stands for bytes that have no character. */
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
  /** Whether the bytes that `encode` gives for a character beyond ASCII will be read as that character. */
  holds(character: string): boolean;
}

function cached<T>(compute: (key: string) => T): (key: string) => T {
  const results = new Map<string, T>();
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key));
    return results.get(key) as T;
  };
}

function libraryKnows(name: string): boolean {
  return iconv().encodingExists(name) && !/^(?:hex|base64|binary)$/i.test(name);
}

function windowsCodec(number: number, name: string): Codec {
  const table = windowsTable(number);
  // Some characters have two codes, and a file keeps the one that it came with.
  const spellings = new Map<string, string>();
  const read = cached((bytes) => {
    // Other programs put characters where Windows has none. They are kept, but `holds` lets no new one in.
    const character = table.characterOf(bytes) ?? (libraryKnows(name) ? libraryCharacter(bytes, name) : undefined);
    if (character !== undefined && !spellings.has(character)) spellings.set(character, bytes);
    return character ?? "\uFFFD";
  });
  const usualBytes = cached((character) => table.bytesOf(character));
  const write = (character: string): string => spellings.get(character) ?? usualBytes(character) ?? "?";
  const windowsReads = cached((bytes) => table.characterOf(bytes));
  return {
    decode: (bytes) => bytes.toString("latin1").replace(table.units, read),
    encode: (text) => Buffer.from(text.replace(NON_ASCII, write), "latin1"),
    holds: (character) => windowsReads(write(character)) === character,
  };
}

function libraryCodec(name: string): Codec {
  const decode = (bytes: Buffer): string => iconv().decode(bytes, name);
  const encode = (text: string): Buffer => iconv().encode(text, name);
  return { decode, encode, holds: cached((one) => one !== "\uFFFD" && decode(encode(one)) === one) };
}

/** A codec for one file. A name that .NET does not know has iconv-lite's meaning, so that the file can be repaired. */
export function codecNamed(name: string): Codec | undefined {
  const number = codePageNumber(name.replace(/^(?:windows|cp)(125\d|874)$/i, "windows-$1"));
  if (number !== undefined) return windowsCodec(number, name);
  return libraryKnows(name) ? libraryCodec(name) : undefined;
}

/** What `codec` reads where a program with iconv-lite's table for `name` wrote `character`. */
export function asOthersWrite(character: string, name: string, codec: Codec): string | undefined {
  if (!libraryKnows(name)) return undefined;
  const other = libraryCodec(name);
  const read = other.holds(character) ? codec.decode(other.encode(character)) : "\uFFFD";
  return read.includes("\uFFFD") ? undefined : read;
}
