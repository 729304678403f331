// Windows' code pages, as iconv-lite's tables and their differences from them.
// Bytes are held as strings of Latin-1, so that patterns can match them.
import { iconv, once } from "../lazy.js";

/** A range of lead and trail bytes. Windows gives its unassigned codes private-use characters, starting at `first`. */
type PrivateArea = readonly [topLeft: number, bottomRight: number, first: number];

interface Page {
  /** iconv-lite's name for the table, unless that is the page's number. */
  readonly base?: string;
  /** The byte sequences that stand for one character, where they are longer than a byte. */
  readonly sequence?: string;
  /** The codes that have a character only in iconv-lite. */
  readonly notInWindows?: RegExp;
  /** Where Windows has other characters: a first code, and the characters of the codes from there on. */
  readonly overrides?: Readonly<Record<number, string>>;
  readonly privateUse?: readonly PrivateArea[];
}

const unassignedHighBytes = (first: number): PrivateArea[] => [[0xa0, 0xff, first]];
const GB_PAIR = "[\x81-\xFE][\x40-\x7E\x80-\xFE]";
const GB_SEQUENCE = `${GB_PAIR}|(?:[\x81-\xFE][0-9]){2}`;
const KOREAN_PAIR = "[\x81-\xFE][A-Za-z\x81-\xFE]";

const PAGES: Readonly<Record<number, Page>> = {
  708: {
    base: "iso88596",
    overrides: {
      0x80: "│┤éâ╡à╢çêëèïî╖╕╣║╗╝ô╜╛ûù┐└",
      0xa0: "\uF8C1┴┬├¤─┼╞╟╚╔╩\u060C╦«»░▒▓╠═╬╧╨╤╥╙\u061B╘╒╓\u061F╫",
      0xdb: "█▄▌▐▀",
      0xf9: "╪┘┌µ£■\xA0",
    },
    privateUse: unassignedHighBytes(0xf8c2),
  },
  857: { privateUse: unassignedHighBytes(0xf8bb) },
  864: { privateUse: unassignedHighBytes(0xf8be) },
  874: { privateUse: unassignedHighBytes(0xf8c1) },
  932: {
    sequence: "[\x81-\x9F\xE0-\xFC][\x40-\x7E\x80-\xFC]",
    notInWindows: /^[\xF0-\xF9]./,
    overrides: { 0xa0: "\uF8F0", 0xfd: "\uF8F1\uF8F2\uF8F3" },
    privateUse: [[0xf040, 0xf9fc, 0xe000]],
  },
  936: {
    sequence: GB_SEQUENCE,
    overrides: { 0xff: "\uF8F5" },
    privateUse: [
      [0xaaa1, 0xaffe, 0xe000],
      [0xf8a1, 0xfefe, 0xe234],
      [0xa140, 0xa7a0, 0xe4c6],
      [0xa140, 0xfefe, 0xe766],
    ],
  },
  949: {
    sequence: KOREAN_PAIR,
    overrides: { 0xff: "\uF8F7" },
    privateUse: [
      [0xc9a1, 0xc9fe, 0xe000],
      [0xfea1, 0xfefe, 0xe05e],
    ],
  },
  950: {
    sequence: "[\x81-\xFE][\x40-\x7E\xA1-\xFE]",
    overrides: { 0xff: "\uF8F8" },
    privateUse: [
      [0xfa40, 0xfefe, 0xe000],
      [0x8e40, 0xa0fe, 0xe311],
      [0x8140, 0x8dfe, 0xeeb8],
      [0xc640, 0xc8fe, 0xf6b1],
    ],
  },
  1253: { privateUse: unassignedHighBytes(0xf8f9) },
  1255: { privateUse: unassignedHighBytes(0xf88d) },
  1257: { privateUse: unassignedHighBytes(0xf8fc) },
  10000: { base: "macintosh", overrides: { 0xdb: "€", 0xf0: "\uF8FF" } },
  10006: { base: "macgreek", overrides: { 0xff: "\uF8A0" } },
  10007: { base: "maccyrillic" },
  10010: { base: "macromania", overrides: { 0xf0: "\uF8FF" } },
  10017: { base: "macukraine" },
  10029: { base: "maccenteuro" },
  10079: { base: "maciceland", overrides: { 0xf0: "\uF8FF" } },
  10081: { base: "macturkish", overrides: { 0xf0: "\uF8FF", 0xf5: "\uF8A0" } },
  10082: { base: "maccroatian", overrides: { 0xd8: "\uF8FF" } },
  20127: { base: "ascii", notInWindows: /[\x80-\xFF]/ },
  20866: { base: "koi8r" },
  21866: { base: "koi8u", overrides: { 0xae: "ў", 0xbe: "Ў" } },
  28593: { privateUse: unassignedHighBytes(0xf7f5) },
  28596: { privateUse: unassignedHighBytes(0xf7c8) },
  28597: {
    notInWindows: /[\xA4\xA5\xAA]/,
    overrides: { 0xa1: "\u02BD\u02BC" },
    privateUse: unassignedHighBytes(0xf7c2),
  },
  28598: { notInWindows: /[\xFD\xFE]/, overrides: { 0xaf: "\u203E" }, privateUse: unassignedHighBytes(0xf79c) },
  51932: {
    base: "eucjp",
    sequence: "\x8F?[\x8E\xA1-\xFE][\xA1-\xFE]",
    notInWindows: /^\x8F/,
    overrides: { 0xa0: "\uF8F0", 0xff: "\uF8F3" },
  },
  51949: { base: "949", sequence: KOREAN_PAIR, notInWindows: /[^\xA1-\xFE]/, overrides: { 0xb4d3: "\uB2D6" } },
  54936: {
    base: "gb18030",
    sequence: GB_SEQUENCE,
    notInWindows: /^\x80/,
    overrides: { 0xa3a0: "\uE5E5", 0xa8bc: "\uE7C7", 0x8135f437: "\u1E3F" },
  },
};

/** The non-ASCII part of a code page. */
export interface Table {
  /** Finds the bytes of each character. */
  readonly codePattern: RegExp;
  characterOf(bytes: string): string | undefined;
  bytesOf(character: string): string | undefined;
}

/** The one character that iconv-lite reads `bytes` as. */
export function iconvCharacter(bytes: string, name: string): string | undefined {
  const text = iconv().decode(Buffer.from(bytes, "latin1"), name);
  return /^[^\0-\x7F\uFFFD]$/u.test(text) ? text : undefined;
}

function bytesOfCode(code: number): string {
  return (code > 0xff ? bytesOfCode(code >>> 8) : "") + String.fromCharCode(code & 0xff);
}

function* cellsOf([topLeft, bottomRight]: PrivateArea): Generator<string> {
  for (let lead = topLeft >> 8; lead <= bottomRight >> 8; lead++) {
    for (let trail = topLeft & 0xff; trail <= (bottomRight & 0xff); trail++) yield bytesOfCode((lead << 8) | trail);
  }
}

export function windowsTable(number: number): Table {
  const { base = String(number), sequence, notInWindows, overrides = {}, privateUse = [] } = PAGES[number] ?? {};
  const unit = sequence ? `${sequence}|[\x80-\xFF]` : "[\x80-\xFF]";
  const commonCharacter = (bytes: string): string | undefined =>
    notInWindows?.test(bytes) ? undefined : iconvCharacter(bytes, base);

  const corrected = new Map<string, string>();
  for (const [code, run] of Object.entries(overrides)) {
    for (let at = 0; at < run.length; at++) corrected.set(bytesOfCode(Number(code) + at), run.charAt(at));
  }
  // Numbering the gaps takes thousands of look-ups, and few files use them.
  const gaps = once(() => {
    const filled = new Map<string, string>();
    const isUnit = new RegExp(`^(?:${unit})$`);
    // Windows reads an unassigned byte below 0xA0 as the control character of that number, unless it is a lead byte.
    for (const bytes of cellsOf([0x80, sequence ? 0x80 : 0x9f, 0])) {
      if (!notInWindows?.test(bytes) && !corrected.has(bytes) && !commonCharacter(bytes)) filled.set(bytes, bytes);
    }
    for (const area of privateUse) {
      let [, , next] = area;
      for (const bytes of cellsOf(area)) {
        if (!isUnit.test(bytes) || corrected.has(bytes) || filled.has(bytes) || commonCharacter(bytes)) continue;
        filled.set(bytes, String.fromCharCode(next++));
      }
    }
    return filled;
  });
  const reversed = (map: Map<string, string>): Map<string, string> => new Map(Array.from(map, ([a, b]) => [b, a]));
  const correctedBytes = reversed(corrected);
  const gapBytes = once(() => reversed(gaps()));
  const characterOf = (bytes: string): string | undefined =>
    corrected.get(bytes) ?? commonCharacter(bytes) ?? gaps().get(bytes);

  return {
    codePattern: new RegExp(unit, "g"),
    characterOf,
    bytesOf(character): string | undefined {
      const bytes = correctedBytes.get(character) ?? iconv().encode(character, base).toString("latin1");
      if (bytes >= "\x80" && characterOf(bytes) === character) return bytes;
      return /[\x80-\x9F\uE000-\uF8FF]/.test(character) ? gapBytes().get(character) : undefined;
    },
  };
}
