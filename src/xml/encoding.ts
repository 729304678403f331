import { isUtf8 } from "node:buffer";
import { ConfigSealError } from "../errors.js";
import { iconv } from "../lazy.js";
import { codecNamed, NON_ASCII, type Codec } from "./code-page.js";
import { declared } from "./declaration.js";
import { Source } from "./source.js";
import { characterReference, mapValues, tokensOf } from "./text.js";

export interface Encoding {
  readonly name: string;
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
  /** Only a code page has one. The other encodings can write every character. */
  readonly codec?: Codec;
}

const BOM = "\uFEFF";
const UTF8_BOM = Buffer.from(BOM);

// The Unicode encodings leave a byte-order mark in the text, so it is written back like any other character.
const UTF8: Encoding = {
  name: "UTF-8",
  decode: (bytes) => bytes.toString("utf8"),
  encode: (text) => Buffer.from(text, "utf8"),
};
const UTF16LE: Encoding = {
  name: "UTF-16",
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

/** UTF-16 or UTF-32, if the first bytes show one. */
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
    decode: (bytes) => codec.decode(bytes.subarray(prefix.length)),
    encode: (text) => Buffer.concat([prefix, codec.encode(text)]),
    codec,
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
  const isLossless =
    encoding === UTF8
      ? isUtf8(bytes)
      : encoding.encode(text).equals(bytes) && (!encoding.codec || !text.includes("\uFFFD"));
  if (!isLossless) {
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

/** Decodes a text file, ignoring any XML declaration. For key files and lists, which .NET never has to load. */
export function decodeText(bytes: Buffer): string {
  const text = (wideEncodingOf(bytes) ?? UTF8).decode(bytes);
  return text.startsWith(BOM) ? text.slice(1) : text;
}

/** Like `decodeText`, but undefined unless every byte is part of a character. A NUL means UTF-16 without a BOM. */
export function decodeValidText(bytes: Buffer): string | undefined {
  const encoding = wideEncodingOf(bytes) ?? UTF8;
  const text = encoding.decode(bytes);
  return encoding.encode(text).equals(bytes) && !/\p{Surrogate}|\0/u.test(text) ? decodeText(bytes) : undefined;
}

function withReferences(xml: string, canWrite: (character: string) => boolean): string {
  const escape = (character: string): string => (canWrite(character) ? character : characterReference(character));
  return mapValues(xml, (raw) => raw.replace(NON_ASCII, escape));
}

function allCharacters(text: string, test: (character: string) => boolean): boolean {
  return [...new Set(text.match(NON_ASCII))].every(test);
}

function cannotStore({ name }: Encoding): ConfigSealError {
  const reason = `a name, comment or CDATA block holds a character that ${name} cannot store`;
  return invalid(reason, undefined, undefined, 'save the file as UTF-8 with encoding="utf-8" first');
}

/** In attribute values and text, writes the characters that .NET could not read in this encoding as references. */
export function escapeUnsupported(xml: string, { codec }: Encoding): string {
  if (!codec || allCharacters(xml, codec.supports)) return xml;
  return withReferences(xml, codec.supports);
}

/** Prepares XML for a file in this encoding, so that .NET reads the same values. */
export function fitToEncoding(xml: string, encoding: Encoding): string {
  const { codec } = encoding;
  if (!codec) return xml;
  const escaped = escapeUnsupported(xml, encoding);
  if (allCharacters(escaped, codec.supports)) return escaped;
  return Array.from(tokensOf(escaped), ({ kind, text }) => {
    if (allCharacters(text, codec.supports)) return text;
    if (kind === "tag") throw cannotStore(encoding);
    // A reference means nothing in a comment or in CDATA.
    return fitDecrypted(text, encoding);
  }).join("");
}

/**
 * Prepares a decrypted section for its file. An earlier version of configseal read code pages with iconv-lite's tables,
 * which have characters that Windows lacks. These get back the bytes that they had before they were encrypted.
 */
export function fitDecrypted(xml: string, encoding: Encoding): string {
  const { codec } = encoding;
  if (!codec) return xml;
  const text = codec.fromIconvText(xml);
  const canWrite = (part: string): boolean => !part.includes("\uFFFD") && codec.decode(codec.encode(part)) === part;
  const isWritable = canWrite(text);
  if (isWritable && text === xml) return xml;

  const fitted = isWritable ? text : withReferences(text, canWrite);
  // XML allows no private-use character in a name.
  const hasPrivateName = Array.from(tokensOf(mapValues(fitted, () => '""'))).some(
    (token) => (token.kind === "tag" && /\p{Co}/u.test(token.text)) || /^<\?\S*\p{Co}/u.test(token.text),
  );
  if (hasPrivateName || !canWrite(fitted)) throw cannotStore(encoding);
  return fitted;
}

/** Whether `fitDecrypted` writes a value with bytes that .NET reads as another character. */
export function decryptionChangesValues(xml: string, { codec }: Encoding): boolean {
  if (!codec) return false;
  const withoutComments = (text: string): string =>
    Array.from(tokensOf(text), (token) => (token.kind === "comment" ? "" : token.text)).join("");
  const values = withoutComments(xml);
  if (withoutComments(codec.fromIconvText(xml)) !== values) return true;
  const becomesReference = (character: string): boolean => codec.decode(codec.encode(character)) !== character;
  return !allCharacters(values, (character) => codec.supports(character) || becomesReference(character));
}
