// .NET keeps line breaks and tabs in the values of a plain section, but normalises them in a decrypted one. Character
// references survive, so the plaintext carries them as &#x000A; and the like, and decryption turns those back.
// A reference that the user happened to spell the same way gets one more zero, which keeps the mapping reversible.
import type { Place } from "../../errors.js";
import type { XmlElement } from "../../xml/element.js";
import { tryParseFragment } from "../../xml/parse.js";
import { isBlank, mapValues, tokensOf } from "../../xml/text.js";

const MARK = "&#x000";

/** Finds everything that `toPlaintext` would change, and more. White space that runs up to a `<` is in no attribute. */
const MAYBE_AT_RISK = /\r|&#x000|[\t\n] *[^ \t\n<]/;

export function toPlaintext(sectionXml: string): string {
  if (!MAYBE_AT_RISK.test(sectionXml)) return sectionXml;
  return mapValues(sectionXml, (raw, kind) => {
    if (kind === "text" && isBlank(raw)) return raw;
    // In element text only the carriage return is at risk.
    const atRisk = kind === "attribute" ? /[\t\n\r]|&#x0{3,}[9AD];/g : /\r|&#x0{3,}D;/g;
    return raw.replace(atRisk, (found) =>
      found.length === 1 ? `${MARK}${found.charCodeAt(0).toString(16).toUpperCase()};` : found.replace("x", "x0"),
    );
  });
}

export function fromPlaintext(plaintext: string): string {
  if (!plaintext.includes(MARK)) return plaintext;
  return mapValues(plaintext, (raw, kind) =>
    raw.replace(
      kind === "attribute" ? /&#x000(0*)([9AD]);/g : /&#x000(0*)(D);/g,
      (found, zeros: string, digit: string) =>
        zeros ? found.replace("x0", "x") : String.fromCharCode(parseInt(digit, 16)),
    ),
  );
}

/** A reference means nothing inside CDATA, and splitting the block would mislead handlers that read its first node. */
export function hasCarriageReturnInCdata(xml: string): boolean {
  if (!xml.includes("<![CDATA[")) return false;
  for (const { kind, text } of tokensOf(xml)) if (kind === "cdata" && text.includes("\r")) return true;
  return false;
}

/** CBC has no integrity check, so a plaintext counts only if it is exactly one element with the section's name. */
export function acceptPlaintext(plaintext: string, name: string, origin: () => Place): XmlElement | undefined {
  const element = tryParseFragment(plaintext, origin);
  return element?.name === name && element.xml.length === plaintext.trim().length ? element : undefined;
}

/** The plaintext of any tool, with the line breaks and tabs that .NET would change written as .NET reads them. */
export function normalise(plaintext: string): string {
  if (!MAYBE_AT_RISK.test(plaintext)) return plaintext;
  return mapValues(plaintext, (raw, kind) => {
    if (kind === "attribute") return raw.replace(/\r\n|[\t\n\r]/g, " ");
    return isBlank(raw) ? raw : raw.replace(/\r\n?/g, "\n");
  });
}

/** .NET ends a list at `</clear>`, but not once it has decrypted it, since it then writes `<clear />` for itself. */
export function closeClears(xml: string): string {
  if (!xml.includes("></clear")) return xml;
  const commentOrClear = /<!--[^]*?-->|<!\[CDATA\[[^]*?\]\]>|<clear\s*><\/clear\s*>(?!\s*<\/)/g;
  return xml.replace(commentOrClear, (found) => (found.startsWith("<!") ? found : "<clear />"));
}

/** Like `normalise`, for CDATA and a setting that is only white space. Decryption leaves those, as they may be the original's. */
export function normaliseRest(xml: string): string {
  const isAtRisk = hasCarriageReturnInCdata(xml) || /<value>[ \t\n]*\r\s*<\/value>/.test(xml);
  return isAtRisk ? xml.replace(/\r\n?/g, "\n") : xml;
}
