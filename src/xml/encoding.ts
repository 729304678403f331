import { isUtf8 } from "node:buffer";
import { ConfigSealError } from "../errors.js";
import { iconv } from "../lazy.js";
import { Source } from "./source.js";
import { characterReference, mapValues } from "./text.js";

export interface Encoding {
  readonly name: string;
  /** Whether it can write every character. */
  readonly isUnicode: boolean;
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
}

const BOM = "\uFEFF";
const UTF8_BOM = Buffer.from(BOM);

// The Unicode encodings leave a byte-order mark in the text, so it is written back like any other character.
const UTF8: Encoding = {
  name: "UTF-8",
  isUnicode: true,
  decode: (bytes) => bytes.toString("utf8"),
  encode: (text) => Buffer.from(text, "utf8"),
};
const UTF16LE: Encoding = {
  name: "UTF-16",
  isUnicode: true,
  decode: (bytes) => bytes.toString("utf16le"),
  encode: (text) => Buffer.from(text, "utf16le"),
};
const UTF16BE: Encoding = {
  ...UTF16LE,
  decode: (bytes) => UTF16LE.decode(Buffer.from(bytes.subarray(0, bytes.length & ~1)).swap16()),
  encode: (text) => UTF16LE.encode(text).swap16(),
};

function utf32(label: string): Encoding {
  return {
    name: "UTF-32",
    isUnicode: true,
    decode: (bytes) => iconv().decode(bytes, label, { stripBOM: false }),
    encode: (text) => iconv().encode(text, label),
  };
}

const WIDE_SIGNATURES: readonly (readonly [RegExp, Encoding])[] = [
  [/^(?:fffe|3c00)0000/, utf32("utf-32le")],
  [/^0000(?:feff|003c)/, utf32("utf-32be")],
  [/^(?:fffe|(?!00)..00(?!00)..00)/, UTF16LE],
  [/^(?:feff|00(?!00)..00(?!00)..)/, UTF16BE],
];

function wideEncodingOf(bytes: Buffer): Encoding | undefined {
  const head = bytes.toString("hex", 0, 4);
  return WIDE_SIGNATURES.find(([signature]) => signature.test(head))?.[1];
}

function declaredIn(text: string): string | undefined {
  return /^\uFEFF?<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']/.exec(text.slice(0, 400))?.[1];
}

function unicodeFamily(label: string): string | undefined {
  if (/^(?:utf-?8|unicode-[12]-[01]-utf-8)$/i.test(label)) return "UTF-8";
  if (/^(?:utf-?16(?:[lb]e)?|unicode(?:fffe)?|ucs-2|iso-10646-ucs-2)$/i.test(label)) return "UTF-16";
  return /^(?:utf-?32(?:[lb]e)?|ucs-4)$/i.test(label) ? "UTF-32" : undefined;
}

function codePage(label: string, prefix: Buffer, file: string | undefined): Encoding {
  const library = iconv();
  const known: boolean = library.encodingExists(label);
  if (!known || /^(?:hex|base64|binary)$/i.test(label)) {
    throw invalid(`the declared encoding "${label}" is not known`, file, 1, 'save it as UTF-8 with encoding="utf-8"');
  }
  // Windows reads the unassigned bytes 0x80 to 0x9F of its single-byte pages as control characters, and writes them back.
  const singleByte = /^(?:windows-?|cp)(?:125\d|874)$/i.test(label);
  const isGap = (code: number): boolean => singleByte && code >= 0x80 && code <= 0x9f && decodeByte(code) === "\uFFFD";
  const decodeByte = (code: number): string => library.decode(Buffer.of(code), label);
  return {
    name: label,
    isUnicode: false,
    decode(bytes): string {
      const body = bytes.subarray(prefix.length);
      const restore = (bad: string, at: number): string =>
        isGap(body[at] ?? 0) ? body.toString("latin1", at, at + 1) : bad;
      return library.decode(body, label).replaceAll("\uFFFD", restore);
    },
    encode(text): Buffer {
      const body = library.encode(text, label);
      for (const { index } of text.matchAll(/[\u0080-\u009F]/g)) {
        if (isGap(text.charCodeAt(index))) body[index] = text.charCodeAt(index);
      }
      return Buffer.concat([prefix, body]);
    },
  };
}

function invalid(reason: string, file: string | undefined, line: number | undefined, hint: string): ConfigSealError {
  return new ConfigSealError("ENCODING_INVALID", reason, { file, line, hint });
}

/** Decodes XML as .NET would, and only if encoding the text again gives the same bytes. */
export function decodeXml(bytes: Buffer, file: string | undefined): { text: string; encoding: Encoding } {
  const wide = wideEncodingOf(bytes);
  const declared = declaredIn((wide ?? UTF8).decode(bytes.subarray(0, 1600)));
  const family = declared === undefined ? undefined : unicodeFamily(declared);
  let encoding = wide ?? UTF8;
  if (declared !== undefined && family !== encoding.name) {
    if (wide || family) {
      const reason = `the file is saved as ${encoding.name} but declares encoding="${declared}", which .NET cannot load`;
      const cause = wide ? " (PowerShell's > writes UTF-16)" : "";
      throw invalid(reason, file, 1, `save it in the declared encoding, or correct the declaration${cause}`);
    }
    encoding = codePage(declared, UTF8_BOM.equals(bytes.subarray(0, 3)) ? UTF8_BOM : Buffer.alloc(0), file);
  }

  const text = encoding.decode(bytes);
  const faithful =
    encoding === UTF8
      ? isUtf8(bytes)
      : encoding.encode(text).equals(bytes) && (encoding.isUnicode || !text.includes("\uFFFD"));
  if (!faithful) {
    const at = text.indexOf("\uFFFD");
    const line = at < 0 ? undefined : new Source(text, file).placeAt(at).line;
    const hint = 'save it as UTF-8, or declare its real encoding, as in <?xml version="1.0" encoding="windows-1252"?>';
    throw invalid(`the file holds bytes that are not valid ${encoding.name}`, file, line, hint);
  }
  return { text, encoding };
}

/** The encoding in which XML that arrived as a string has to be saved. */
export function encodingForText(text: string): Encoding {
  const declared = declaredIn(text) ?? "utf-8";
  const family = unicodeFamily(declared);
  if (family === undefined) return codePage(declared, Buffer.alloc(0), undefined);
  return family === "UTF-8" ? UTF8 : family === "UTF-16" ? UTF16LE : utf32("utf-32le");
}

/** Decodes a text file whatever it declares. For key files and lists, which .NET never has to load. */
export function decodeText(bytes: Buffer): string {
  const text = (wideEncodingOf(bytes) ?? UTF8).decode(bytes);
  return text.startsWith(BOM) ? text.slice(1) : text;
}

/** Writes the characters of `xml` that the encoding lacks as references. */
export function fitToEncoding(xml: string, encoding: Encoding): string {
  if (encoding.isUnicode) return xml;
  const fits = (text: string): boolean => encoding.decode(encoding.encode(text)) === text && !text.includes("\uFFFD");
  if (fits(xml)) return xml;
  const fit = (character: string): string => (fits(character) ? character : characterReference(character));
  const fitted = mapValues(xml, (raw) => raw.replace(/[^\0-\x7F]/gu, fit));
  if (fits(fitted)) return fitted;
  const reason = `a name, comment or CDATA block holds a character that ${encoding.name} cannot store`;
  throw invalid(reason, undefined, undefined, 'save the file as UTF-8 with encoding="utf-8" first');
}
