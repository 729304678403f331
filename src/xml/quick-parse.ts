// A shortcut for the plain XML that nearly every configuration is, several times faster than a general parser and with
// nothing to load. It only ever says "well-formed" or "not sure"; saxes decides the rest, and words every error.
// test/xml/quick-parse.test.ts holds the two to the same answers.
import { MAX_DEPTH } from "../limits.js";
import { XmlElement } from "./element.js";
import type { Source } from "./source.js";

const S = "[ \\t\\r\\n]";
const NAME = "[A-Za-z_][\\w.:-]*";
const REFERENCE = "&(?:amp|lt|gt|quot|apos|#x0*[9AD]|#(?:9|1[03]|3[2-9]|[4-9]\\d|[1-9]\\d\\d));";
/** What XML forbids, and the surrogates, which it allows only in pairs. */
const UNUSUAL = "\\0-\\x08\\x0B\\x0C\\x0E-\\x1F\\uD800-\\uDFFF\\uFFFE\\uFFFF";
// ASCII without markup. V8 looks such a class up in a table, which is four times faster on base64 than a negated one.
const PLAIN_VALUE = "[ !#-%'-;=-~]*";
const PLAIN_TEXT = "[\\t\\n\\r -%'-;=-\\\\^-~]*";

// The bounds on repetition keep the engine's stack small, and the search for a repeated attribute short.

/** Any usual characters, with those of `special` only as part of `allowed`. */
function run(special: string, allowed: string): string {
  const plain = `[^${special}${UNUSUAL}]*`;
  return `${plain}(?:(?:${allowed})${plain}){0,999}`;
}

/** Up to six attributes with plain values. Each has its own group, so that the later ones can refuse its name. */
function simpleAttributes(group = 1, notEarlier = ""): string {
  if (group > 6) return "";
  const rest = simpleAttributes(group + 1, `${notEarlier}(?!\\${group}=)`);
  return `(?:${S}+${notEarlier}(${NAME})="${PLAIN_VALUE}"${rest})?`;
}

const VALUE = `(?:"${run('"<&', REFERENCE)}"|'${run("'<&", REFERENCE)}')`;
const NOT_REPEATED = `(?!(?:${S}+${NAME}=(?:"[^"]*"|'[^']*')){0,32}?${S}+\\1=)`;

/** The rest of a start tag. The first of the two reads each character only once, and is enough for most. */
const SIMPLE_TAG = new RegExp(`${simpleAttributes()}${S}*/?>`, "y");
const ANY_TAG = new RegExp(`(?:${S}+(${NAME})=${VALUE}${NOT_REPEATED}){0,32}${S}*/?>`, "y");
const TAG_NAME = new RegExp(NAME, "y");
const TEXT = new RegExp(PLAIN_TEXT + run("<&\\]", `${REFERENCE}|\\](?!\\]>)`), "y");
const COMMENT = new RegExp(`<!--${run("\\-", "-(?!-)")}-->`, "y");
const SPACE = new RegExp(`${S}*`, "y");
const DECLARATION =
  /\uFEFF?(?:<\?xml version="1\.0"(?: encoding="[A-Za-z][\w.-]*")?(?: standalone="(?:yes|no)")? ?\?>)?/y;

/** Where `pattern`, tried at `offset`, ends; 0 if it does not match. */
function skip(pattern: RegExp, text: string, offset: number): number {
  pattern.lastIndex = offset;
  pattern.test(text);
  return pattern.lastIndex;
}

/** The root element, or undefined if the text is malformed or merely unusual. */
export function quickParse(source: Source): XmlElement | undefined {
  const { text } = source;
  let root: XmlElement | undefined;
  let open: XmlElement | undefined;
  let depth = 0;
  for (let at = skip(DECLARATION, text, 0); ;) {
    at = skip(open ? TEXT : SPACE, text, at);
    if (text[at] !== "<") return at === text.length && !open ? root : undefined;

    if (text[at + 1] === "/") {
      if (!open || !text.startsWith(open.name, at + 2) || text[at + 2 + open.name.length] !== ">") return undefined;
      open.contentEnd = at;
      open.end = at += open.name.length + 3;
      open = open.parent;
      depth--;
    } else if (text[at + 1] === "!") {
      at = skip(COMMENT, text, at);
      if (!at) return undefined;
    } else {
      const nameEnd = skip(TAG_NAME, text, at + 1);
      const end = nameEnd && (skip(SIMPLE_TAG, text, nameEnd) || skip(ANY_TAG, text, nameEnd));
      if (!end || (root && !open) || depth >= MAX_DEPTH) return undefined;
      const element = new XmlElement(text.slice(at + 1, nameEnd), source, open, at, end);
      open?.appendChild(element);
      root ??= element;
      if (text[end - 2] !== "/") {
        open = element;
        depth++;
      }
      at = end;
    }
  }
}
