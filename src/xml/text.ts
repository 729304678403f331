import { ConfigSealError } from "../errors.js";

const ENTITIES = new Map(Object.entries({ "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&apos;": "'" }));
const NAMED = new Map(Array.from(ENTITIES, ([reference, character]) => [character, reference]));
const NOT_XML = /[^\t\n\r\u0020-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;
const TOKEN = /<!--[^]*?-->|<!\[CDATA\[[^]*?\]\]>|<\?[^]*?\?>|<[^>"']*(?:(?:"[^"]*"|'[^']*')[^>"']*)*>|[^<]+/g;

type TokenKind = "comment" | "cdata" | "instruction" | "tag" | "text";

export interface Token {
  readonly kind: TokenKind;
  readonly text: string;
  readonly offset: number;
}

export function characterReference(character: string): string {
  return `&#x${(character.codePointAt(0) ?? 0).toString(16).toUpperCase()};`;
}

function escapeWith(special: RegExp, value: string): string {
  if (/^[\w .,=-]*$/.test(value)) return value;
  if (NOT_XML.test(value)) {
    throw new ConfigSealError("VALUE_INVALID", "the text holds a control character that XML cannot carry", {
      hint: "remove it, or store the value as base64",
    });
  }
  return value.replace(special, (character) => NAMED.get(character) ?? characterReference(character));
}

export function escapeAttribute(value: string, quote = '"'): string {
  return escapeWith(quote === '"' ? /[&<>"\t\n\r]/g : /[&<>'\t\n\r]/g, value);
}

export function escapeText(value: string): string {
  return escapeWith(/[&<>\r]/g, value);
}

export function isXmlCharacter(code: number): boolean {
  return code <= 0x10ffff && !NOT_XML.test(String.fromCodePoint(code));
}

/** The number in a character reference. .NET's configuration reader takes any that fits a signed 32-bit integer. */
export function referencedCode(reference: string): number | undefined {
  if (!/^&#(?:\d+|x[\dA-Fa-f]+);$/.test(reference)) return undefined;
  const code = Number(`0${reference.slice(2, -1)}`);
  return code < 2 ** 31 ? code : undefined;
}

/** Like .NET, this makes two code units even of a number beyond Unicode. */
function codeUnitsOf(code: number): string {
  if (code <= 0xffff) return String.fromCharCode(code);
  return String.fromCharCode(0xd800 + ((code - 0x10000) >> 10), 0xdc00 + (code & 0x3ff));
}

/**
 * Resolves references. Like .NET's configuration reader, and unlike the XML standard, it keeps line breaks and tabs,
 * and leaves an unknown entity as it is written.
 */
export function unescapeXml(raw: string): string {
  if (!raw.includes("&")) return raw;
  return raw.replace(/&#?\w+;/g, (reference) => {
    const code = referencedCode(reference);
    return code === undefined ? (ENTITIES.get(reference) ?? reference) : codeUnitsOf(code);
  });
}

export function isBlank(text: string): boolean {
  return !/[^ \t\r\n]/.test(text);
}

/** Writes attributes for a tag, each after a space. */
export function formatAttributes(attributes: Readonly<Record<string, string>>): string {
  let text = "";
  for (const [name, value] of Object.entries(attributes)) text += ` ${name}="${escapeAttribute(value)}"`;
  return text;
}

export function emptyElement(name: string, attributes: Readonly<Record<string, string>>): string {
  return `<${name}${formatAttributes(attributes)} />`;
}

function kindOf(token: string): TokenKind {
  if (token[0] !== "<") return "text";
  if (token[1] === "?") return "instruction";
  if (token[1] !== "!") return "tag";
  return token[2] === "-" ? "comment" : "cdata";
}

/** Splits XML that the parser has already accepted. */
export function* tokensOf(xml: string, base = 0): Generator<Token> {
  for (const match of xml.matchAll(TOKEN)) yield { kind: kindOf(match[0]), text: match[0], offset: base + match.index };
}

/** Rewrites the places of well-formed XML where a character reference means the same as its character. */
export function mapValues(xml: string, change: (raw: string, kind: "attribute" | "text") => string): string {
  // Not xml.replace, which would hold every token of a large section in memory at once.
  const pieces: string[] = [];
  let copied = 0;
  for (const { kind, text, offset } of tokensOf(xml)) {
    let changed = text;
    if (kind === "text") changed = change(text, "text");
    else if (kind === "tag") changed = text.replace(/"[^"]*"|'[^']*'/g, (quoted) => change(quoted, "attribute"));
    if (changed === text) continue;
    pieces.push(xml.slice(copied, offset), changed);
    copied = offset + text.length;
  }
  return pieces.join("") + xml.slice(copied);
}

/** Decodes base64 that may be wrapped or indented. Node's own decoder would ignore invalid characters. */
export function decodeBase64(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, "base64");
  if (bytes.toString("base64") === text) return bytes; // Quicker than searching the text.
  const compact = text.replace(/\s+/g, "");
  const valid = compact.length % 4 === 0 && !/[^A-Za-z0-9+/]/.test(compact.replace(/==?$/, ""));
  return valid ? Buffer.from(compact, "base64") : undefined;
}
