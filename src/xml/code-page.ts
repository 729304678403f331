// Reads and writes a code page as Windows does, and keeps the bytes that only iconv-lite's table has a character for.
import { iconv } from "../lazy.js";
import { codePageNumber } from "./code-page-names.js";
import { iconvCharacter, windowsTable } from "./windows-tables.js";

export const NON_ASCII = /[^\0-\x7F]/gu;
/** What iconv-lite writes as one code. Big5-HKSCS has four codes that are a letter and an accent. */
const ICONV_UNIT = /[\xCA\xEA][\u0304\u030C]|[^\0-\x7F]/gu;
/** Unicode's last plane, which is for private use. */
const PRIVATE_PLANE = 0x100000;

export interface Codec {
  /** Bytes that are no character become U+FFFD. */
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
  /** Whether `encode` can write this non-ASCII character so that .NET reads the same character. */
  readonly supports: (character: string) => boolean;
  /** Takes text that was read with iconv-lite's table, and returns the text that `encode` turns into the same bytes. */
  fromIconvText(text: string): string;
}

function cached<T>(compute: (key: string) => T): (key: string) => T {
  const results = new Map<string, T>();
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key));
    return results.get(key) as T;
  };
}

function iconvKnows(name: string): boolean {
  return iconv().encodingExists(name) && !/^(?:hex|base64|binary)$/i.test(name);
}

/** The bytes that iconv-lite writes for `text`, as a Latin-1 string, if it reads them as that text again. */
function iconvBytes(text: string, name: string): string | undefined {
  if (text === "\uFFFD" || !iconvKnows(name)) return undefined;
  // The space makes room: iconv-lite allows three bytes for each GBK character, and one of them needs four.
  const bytes = iconv().encode(`${text} `, name).subarray(0, -1);
  return iconv().decode(bytes, name) === text ? bytes.toString("latin1") : undefined;
}

function windowsCodec(number: number, name: string): Codec {
  const table = windowsTable(number);
  const windowsCharacter = cached((bytes) => table.characterOf(bytes));
  const iconvCode = cached((text) => iconvBytes(text, name));
  const windowsCode = cached((character) => {
    const preferred = iconvCode(character);
    const isSame = preferred !== undefined && preferred >= "\x80" && windowsCharacter(preferred) === character;
    return isSame ? preferred : table.bytesOf(character);
  });

  // If Windows has the character under another code, a private one takes its place, so that a file can hold both codes.
  const extraCharacter = (bytes: string): string | undefined => {
    const character = iconvKnows(name) ? iconvCharacter(bytes, name) : undefined;
    if (character?.length !== 1 || windowsCode(character) === undefined) return character;
    return String.fromCodePoint(PRIVATE_PLANE + character.charCodeAt(0));
  };
  const extraCode = (character: string): string | undefined => {
    const original = (character.codePointAt(0) ?? 0) - PRIVATE_PLANE;
    const bytes = original > 0 ? iconvCode(String.fromCharCode(original)) : undefined;
    return bytes !== undefined && read(bytes) === character ? bytes : undefined;
  };

  // Some characters have two codes. A file keeps the one that it already uses.
  const codesInFile = new Map<string, string>();
  const read = cached((bytes) => {
    const character = windowsCharacter(bytes) ?? extraCharacter(bytes);
    if (character !== undefined && !codesInFile.has(character)) codesInFile.set(character, bytes);
    return character ?? "\uFFFD";
  });
  const decode = (bytes: string): string => bytes.replace(table.codePattern, read);
  const write = (character: string): string => codesInFile.get(character) ?? windowsCode(character) ?? "?";
  const supports = (character: string): boolean => windowsCharacter(write(character)) === character;
  const reread = cached((unit) => {
    const text = decode(extraCode(unit) ?? iconvCode(unit) ?? "");
    return text === "" || text.includes("\uFFFD") ? unit : text;
  });

  return {
    decode: (bytes) => decode(bytes.toString("latin1")),
    encode: (text) => Buffer.from(text.replace(NON_ASCII, write), "latin1"),
    supports,
    fromIconvText(text): string {
      // A few characters have a different code in each table. They keep Windows' code, and so their value in .NET,
      // unless the text has a character that only iconv-lite's table can have produced.
      const unsupported = [...new Set(text.match(ICONV_UNIT))].filter((unit) => !supports(unit));
      // Reading a code also lets `encode` write it, so all are read.
      const changed = unsupported.filter((unit) => reread(unit) !== unit);
      return changed.length > 0 ? text.replace(ICONV_UNIT, reread) : text;
    },
  };
}

function iconvCodec(name: string): Codec {
  return {
    decode: (bytes) => iconv().decode(bytes, name),
    encode: (text) => iconv().encode(text, name),
    supports: cached((character) => iconvBytes(character, name) !== undefined),
    fromIconvText: (text) => text,
  };
}

/** A codec for one file. A name that .NET does not know has iconv-lite's meaning, so that the file can be repaired. */
export function codecNamed(name: string): Codec | undefined {
  const number = codePageNumber(name.replace(/^(?:windows|cp)(125\d|874)$/i, "windows-$1"));
  if (number !== undefined) return windowsCodec(number, name);
  return iconvKnows(name) ? iconvCodec(name) : undefined;
}
