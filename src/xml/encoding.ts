import { isUtf8 } from "node:buffer";
import { ConfigSealError } from "../errors.js";
import { iconv } from "../lazy.js";
import { asOthersWrite, codecNamed, NON_ASCII } from "./code-page.js";
import { declared } from "./declaration.js";
import { Source } from "./source.js";
import { characterReference, mapValues, tokensOf } from "./text.js";

export interface Encoding {
  readonly name: string;
  /** Whether it can write every character. */
  readonly isUnicode: boolean;
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
  /** For a code page: whether a character beyond ASCII can be written as it is. */
  holds?(character: string): boolean;
  /** For a code page: the text for the bytes that other programs write for a character that it does not hold. */
  standIn?(character: string): string | undefined;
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

function unicodeFamily(label: string): string | undefined {
  if (/^(?:utf-?8|(?:x-)?unicode-[12]-[01]-utf-8)$/i.test(label)) return "UTF-8";
  if (/^(?:utf-?16(?:[lb]e)?|unicode(?:fffe)?|ucs-2|iso-10646-ucs-2)$/i.test(label)) return "UTF-16";
  return /^(?:utf-?32(?:[lb]e)?|ucs-4)$/i.test(label) ? "UTF-32" : undefined;
}

function codePage(label: string, prefix: Buffer, file: string | undefined): Encoding {
  const codec = codecNamed(label);
  if (!codec) {
    throw invalid(`the declared encoding "${label}" is not known`, file, 1, 'save it as UTF-8 with encoding="utf-8"');
  }
  return {
    name: label,
    isUnicode: false,
    decode: (bytes) => codec.decode(bytes.subarray(prefix.length)),
    encode: (text) => Buffer.concat([prefix, codec.encode(text)]),
    holds: (character) => codec.holds(character),
    standIn: (character) => asOthersWrite(character, label, codec),
  };
}

function invalid(reason: string, file: string | undefined, line: number | undefined, hint: string): ConfigSealError {
  return new ConfigSealError("ENCODING_INVALID", reason, { file, line, hint });
}

/** Decodes XML as .NET would, and only if encoding the text again gives the same bytes. */
export function decodeXml(bytes: Buffer, file: string | undefined): { text: string; encoding: Encoding } {
  const wide = wideEncodingOf(bytes);
  const label = declared("encoding", (wide ?? UTF8).decode(bytes.subarray(0, 1600)));
  const family = label === undefined ? undefined : unicodeFamily(label);
  let encoding = wide ?? UTF8;
  // .NET takes "ucs-4" to mean whatever the first bytes suggest.
  if (label !== undefined && family !== encoding.name && label.toLowerCase() !== "ucs-4") {
    if (wide || family) {
      const reason = `the file is saved as ${encoding.name} but declares encoding="${label}", which .NET cannot load`;
      const cause = wide ? " (PowerShell's > writes UTF-16)" : "";
      throw invalid(reason, file, 1, `save it in the declared encoding, or correct the declaration${cause}`);
    }
    encoding = codePage(label, UTF8_BOM.equals(bytes.subarray(0, 3)) ? UTF8_BOM : Buffer.alloc(0), file);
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
  const label = declared("encoding", text) ?? "utf-8";
  const family = unicodeFamily(label);
  if (family === undefined) return codePage(label, Buffer.alloc(0), undefined);
  return family === "UTF-8" ? UTF8 : family === "UTF-16" ? UTF16LE : utf32("utf-32le");
}

/** Decodes a text file whatever it declares. For key files and lists, which .NET never has to load. */
export function decodeText(bytes: Buffer): string {
  const text = (wideEncodingOf(bytes) ?? UTF8).decode(bytes);
  return text.startsWith(BOM) ? text.slice(1) : text;
}

/** Like `decodeText`, but undefined unless every byte is part of a character. NULs are UTF-16 that has lost its mark. */
export function decodeValidText(bytes: Buffer): string | undefined {
  const encoding = wideEncodingOf(bytes) ?? UTF8;
  const text = encoding.decode(bytes);
  return encoding.encode(text).equals(bytes) && !/\p{Surrogate}|\0/u.test(text) ? decodeText(bytes) : undefined;
}

/** Writes the characters of `xml` that the encoding lacks as references. */
export function fitToEncoding(xml: string, encoding: Encoding): string {
  if (encoding.isUnicode) return xml;
  const fit = (text: string, replace: (character: string) => string): string =>
    text.replace(NON_ASCII, (character) => (encoding.holds?.(character) ? character : replace(character)));
  if (fit(xml, () => "") === xml) return xml;

  const refuse = (): never => {
    const reason = `a name, comment or CDATA block holds a character that ${encoding.name} cannot store`;
    throw invalid(reason, undefined, undefined, 'save the file as UTF-8 with encoding="utf-8" first');
  };
  let fitted = "";
  for (const { kind, text } of tokensOf(mapValues(xml, (raw) => fit(raw, characterReference)))) {
    // It does not matter how .NET reads a comment, so one may get back the bytes that its author's editor wrote.
    fitted += fit(text, (character) => (kind === "comment" ? encoding.standIn?.(character) : undefined) ?? refuse());
  }
  return fitted;
}
