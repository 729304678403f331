import { SaxesParser } from "saxes";
import { ConfigSealError, ifPossible, type Place } from "../errors.js";
import { command } from "../hints.js";
import { MAX_DEPTH } from "../limits.js";
import { isDotNetEncoding } from "./code-page-names.js";
import { declared } from "./declaration.js";
import { XmlElement } from "./element.js";
import { isSimpleName } from "./namespaces.js";
import { Source } from "./source.js";
import { isBlank, referencedCode } from "./text.js";

const BARE_AMPERSAND = /&(?!(?:[A-Za-z_][\w.-]*|#\d+|#x[\dA-Fa-f]+);)/;
const CONFLICT_MARKER = /^\uFEFF?<{7,}(?: |$)/m;
const UNDEFINED_ENTITY = "undefined entity.";

/**
 * Overrides `fail`, because with an error handler saxes builds a stack trace for every reference that we accept.
 * Assigning a function to `fail` uses more memory: V8 treats it as long-lived, and keeps the whole tree with it.
 */
class Parser extends SaxesParser {
  constructor(private readonly onFault: (message: string) => void) {
    super({ position: false, defaultXMLVersion: "1.0", forceXMLVersion: true });
  }

  override fail(message: string): this {
    this.onFault(message);
    return this;
  }
}

/** Parses XML 1.0 without a DOCTYPE, and anything else that .NET's XmlTextReader accepts. */
export function parseXml(source: Source): XmlElement {
  const { text } = source;
  let depth = 0;
  let open: XmlElement | undefined;
  let closed: XmlElement | undefined;
  let lastTagEnd = 0;
  const parser: Parser = new Parser((message) => {
    if (dotNetAccepts(message, text, parser.position)) return;
    const unclosed = message.startsWith("unexpected close")
      ? closed
      : message.startsWith("unclosed")
        ? open
        : undefined;
    throw malformed(source, message, lastTagEnd, Math.min(parser.position, text.length), unclosed);
  });

  refuseDoctype(source);
  refuseLoneSurrogate(source);
  parser.on("opentag", ({ name }) => {
    lastTagEnd = parser.position;
    open = new XmlElement(name, source, open, text.lastIndexOf("<", lastTagEnd - 1), lastTagEnd);
    if (++depth > MAX_DEPTH) {
      throw new ConfigSealError("LIMIT_EXCEEDED", `elements are nested more than ${MAX_DEPTH} deep`, {
        ...open.place,
        hint: "check that this is the file you meant",
      });
    }
    open.parent?.appendChild(open);
  });
  parser.on("closetag", ({ isSelfClosing }) => {
    depth--;
    if (!open) return;
    if (!isSelfClosing) {
      open.end = lastTagEnd = parser.position;
      open.contentEnd = text.lastIndexOf("<", lastTagEnd - 1);
    }
    closed = open;
    open = open.parent;
  });
  const end = endOfData(text);
  parser.write(text.slice(0, end));
  if (open || !closed) parser.write(text.slice(end));
  parser.close();
  if (!closed) throw malformed(source, "document must contain a root element", 0, 0, undefined);
  return closed;
}

/** Parses text that is not in the file itself, such as a decrypted section. Errors point to `origin`. */
export function parseFragment(xml: string, origin: () => Place = () => ({})): XmlElement {
  return parseXml(new Source(xml, undefined, origin));
}

export function tryParseFragment(xml: string, origin?: () => Place): XmlElement | undefined {
  return ifPossible(() => parseFragment(xml, origin));
}

/** Whether .NET's reader accepts the text for which saxes reports an error just before `position`. */
function dotNetAccepts(message: string, text: string, position: number): boolean {
  if (message.startsWith("encoding value")) return isDotNetEncoding(declared("encoding", text) ?? "");
  if (message !== UNDEFINED_ENTITY && message !== "malformed character entity.") return false;
  const start = text.lastIndexOf("&", position - 1);
  const reference = text.slice(start, position);
  if (message === UNDEFINED_ENTITY) return isSimpleName(reference.slice(1, -1));
  // saxes reads on to the next semicolon, so its error may be about an earlier reference that has none.
  const before = text.slice(text.lastIndexOf(";", start) + 1, start);
  return !before.includes("&#") && referencedCode(reference) !== undefined;
}

/** After the root, .NET stops at a NUL that follows markup or is the last character. */
function endOfData(text: string): number {
  const nul = text.indexOf("\0");
  return nul > 0 && (text[nul - 1] === ">" || nul === text.length - 1) ? nul : text.length;
}

// Found before parsing, so that a huge internal subset is not even read. Anywhere else it is a syntax error.
function refuseDoctype(source: Source): void {
  const prologue = /[\s\uFEFF]+|<\?[^]*?\?>|<!--[^]*?-->/y;
  let offset = 0;
  while (prologue.test(source.text)) offset = prologue.lastIndex;
  if (!source.text.startsWith("<!DOCTYPE", offset)) return;
  throw new ConfigSealError("XML_DOCTYPE", "a DOCTYPE is not allowed", {
    ...source.placeAt(offset),
    hint: "remove it, and write out any entity that it defines",
  });
}

// saxes accepts any character as the second half of a surrogate pair. .NET does not, and UTF-8 would lose it.
function refuseLoneSurrogate(source: Source): void {
  if (source.text.isWellFormed()) return;
  throw new ConfigSealError("XML_MALFORMED", "malformed XML: half of a surrogate pair", {
    ...source.placeAt(source.text.search(/\p{Surrogate}/u)),
    hint: "type the character again, or remove it",
  });
}

function malformed(source: Source, message: string, from: number, to: number, unclosed?: XmlElement): ConfigSealError {
  const fail = (cause: string, offset: number, hint: string): ConfigSealError =>
    new ConfigSealError("XML_MALFORMED", `malformed XML: ${cause}`, { ...source.placeAt(offset), hint });

  if (isBlank(source.text)) return fail("it is empty", 0, "check that this is the file you meant");

  const conflict = source.text.search(CONFLICT_MARKER);
  if (conflict >= 0) {
    return fail(
      "the file has conflict markers from a merge that is not finished",
      conflict,
      `choose between the lines from <<<<<<< to >>>>>>>, and delete the markers; to let git merge encrypted sections, run: ${command("git setup")}`,
    );
  }

  // The parser notices a bare & only at the next semicolon, which may be many lines on.
  const unread = source.text.slice(from, to);
  const skipped = /<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)/g;
  const ampersand = unread.replace(skipped, (part) => " ".repeat(part.length)).search(BARE_AMPERSAND);
  if (ampersand >= 0) return fail("an & that starts no known reference", from + ampersand, "write & as &amp;");

  const offset = Math.max(to - 1, 0);
  if (unclosed) {
    const cause = `the element that starts on line ${unclosed.place.line ?? 1} has no matching end tag`;
    return fail(cause, offset, "close it, and check the spelling and letter case of the end tag");
  }
  // What follows a colon in the parser's message is quoted from the input, and could be part of a secret.
  const cause = message.replace(/:.*|\.$/s, "");
  if (cause.includes("root")) return fail(cause, offset, "keep one root element, with only comments around it");
  return fail(cause, offset, 'correct the XML; inside a value, write < as &lt; and " as &quot;');
}
