import { attempt, ConfigSealError, type Place } from "../errors.js";
import type { XmlElement } from "./element.js";
import { quickParse } from "./quick-parse.js";
import { Source } from "./source.js";
import { strictParse } from "./strict-parse.js";

/** Parses a well-formed document into elements that know their spans, and returns the root. */
export function parseXml(source: Source): XmlElement {
  return quickParse(source) ?? strictParse(source);
}

/** Parses text that stands at `origin` without being part of that file's text, such as a decrypted section. */
export function parseFragment(xml: string, origin: () => Place = () => ({})): XmlElement {
  return parseXml(new Source(xml, undefined, origin));
}

export function tryParseFragment(xml: string, origin?: () => Place): XmlElement | undefined {
  const parsed = attempt(() => parseFragment(xml, origin));
  return parsed instanceof ConfigSealError ? undefined : parsed;
}
