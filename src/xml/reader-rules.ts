// What .NET's readers reject in XML that the parser accepts. It is reported, not thrown, so that such files still open.
import type { Place } from "../errors.js";
import { isDotNetEncoding } from "./code-page-names.js";
import { declared } from "./declaration.js";
import type { XmlElement } from "./element.js";
import { isSimpleName, nameFaults, NAME_TO_CHECK } from "./namespaces.js";
import { tryParseFragment } from "./parse.js";
import { isXmlCharacter, referencedCode, tokensOf } from "./text.js";

export interface ReaderFault {
  readonly place: Place;
  readonly reason: string;
  readonly hint: string;
}

const UNKNOWN_ENTITY = /&(?!#|(?:amp|lt|gt|quot|apos);)/;
const BAD_INSTRUCTION = "a processing instruction has a name that .NET does not allow";

function* declarationFaults({ source }: XmlElement): Generator<ReaderFault> {
  const version = declared("version", source.text);
  if (version !== undefined && version !== "1.0") {
    const reason = "the declared XML version is not 1.0, the only one that .NET reads";
    yield { place: source.placeAt(0), reason, hint: 'write version="1.0"' };
  }
  const encoding = declared("encoding", source.text);
  if (encoding !== undefined && !isDotNetEncoding(encoding)) {
    const hint = 'use the standard name, such as "utf-8" or "windows-1252"';
    yield { place: source.placeAt(0), reason: `the declared encoding "${encoding}" is not known to .NET`, hint };
  }
}

/** The processing instructions, without the XML declaration. */
function* instructionsIn(xml: string): Generator<{ offset: number; isValid: boolean }> {
  // Most files have none, and need not be split into tokens.
  if (!/<\?(?!xml\s)/.test(xml)) return;
  for (const { kind, text, offset } of tokensOf(xml)) {
    if (kind !== "instruction") continue;
    const [target = ""] = text.slice(2, -2).split(/[ \t\r\n]/, 1);
    if (target !== "xml") yield { offset, isValid: isSimpleName(target) };
  }
}

function* instructionFaults({ source, start }: XmlElement): Generator<ReaderFault> {
  const end = source.text.indexOf("\0");
  for (const { offset, isValid } of instructionsIn(end < 0 ? source.text : source.text.slice(0, end))) {
    if (isValid && offset > start) continue;
    // The reader would accept this one, but System.Configuration's XmlUtil does not.
    const reason = offset < start ? "a processing instruction stands before the root element" : BAD_INSTRUCTION;
    yield { place: source.placeAt(offset), reason, hint: "remove it, or turn it into a comment" };
  }
}

/** Why .NET's reader would reject this whole, unedited document. Each reason is given once, at its first place. */
export function documentFaults(root: XmlElement): ReaderFault[] {
  const faults = new Map<string, ReaderFault>();
  for (const fault of [...declarationFaults(root), ...instructionFaults(root)]) {
    if (!faults.has(fault.reason)) faults.set(fault.reason, fault);
  }
  for (const { element, reason, hint } of nameFaults(root)) {
    if (!faults.has(reason)) faults.set(reason, { place: element.place, reason, hint });
  }
  return [...faults.values()];
}

/** A prefix that `element` or a descendant uses and that is not declared on or inside `element`. */
export function undeclaredPrefix(element: XmlElement, isIgnored?: (attribute: string) => boolean): string | undefined {
  if (!element.xml.includes(":")) return undefined;
  for (const { undeclared } of nameFaults(element, { isIgnored })) if (undeclared !== undefined) return undeclared;
  return undefined;
}

function referenceFaultIn(raw: string): string | undefined {
  if (UNKNOWN_ENTITY.test(raw)) return "it holds an & that starts no known reference";
  for (const [reference] of raw.matchAll(/&#\w+;/g)) {
    const code = referencedCode(reference) ?? 0;
    if (isXmlCharacter(code)) continue;
    if (code < 0x20) return "it holds a reference to a control character";
    const isHalf = code >= 0xd800 && code <= 0xdfff;
    return `it holds a reference to ${isHalf ? "half of a surrogate pair" : "a code that is not a character"}`;
  }
  return undefined;
}

function referenceFault(xml: string): string | undefined {
  if (!xml.includes("&") || !referenceFaultIn(xml)) return undefined;
  // What looked like a reference may lie in a comment or in CDATA.
  for (const { kind, text } of tokensOf(xml)) {
    const fault = kind === "tag" || kind === "text" ? referenceFaultIn(text) : undefined;
    if (fault) return fault;
  }
  return undefined;
}

/** Why .NET's stricter reader would reject `xml`, an element that the parser accepts, as a decrypted section. */
export function plaintextFault(xml: string): string | undefined {
  const fault = referenceFault(xml);
  if (fault) return fault;
  for (const { isValid } of instructionsIn(xml)) if (!isValid) return BAD_INSTRUCTION;
  if (!NAME_TO_CHECK.test(xml)) return undefined;
  const element = tryParseFragment(xml);
  if (!element) return "it is not well-formed";
  const [first] = nameFaults(element, { isStrict: true });
  return first?.reason;
}
