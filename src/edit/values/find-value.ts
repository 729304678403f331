// Finds what a name means in a section that is not a list of entries: an attribute, an element's text, or a keyword.
import type { ConfigSealError } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import { command } from "../../hints.js";
import { roleOf } from "../../load/connection-strings/keywords.js";
import type { Part } from "../../load/section.js";
import { labelOfValue, namesUnder, textOf, type Value, valuesUnder } from "../../load/values.js";
import type { XmlElement } from "../../xml/element.js";
import { isBlank } from "../../xml/text.js";
import { missedName } from "./errors.js";
import { keywordIn, keywordNames, TO_ADD_A_KEYWORD } from "./keyword-values.js";
import { elementsAt, parseStep, stepsOf } from "./paths.js";

export interface Found {
  readonly part: Part;
  readonly value: Value;
  /** The steps to the value's element. */
  readonly way: readonly string[];
  /** The steps from the value to a keyword. Empty if the name means the whole value. */
  readonly keywordPath: readonly string[];
}

function hasOnlyAName({ attributes }: XmlElement): boolean {
  return attributes.every(({ name }) => /^(?:name|key|xmlns(?::.*)?)$/.test(name));
}

/** An empty element may be waiting for its text, but not in one of .NET's own sections. */
function holdsText(element: XmlElement, { input }: Part): boolean {
  if (element.children.length > 0) return false;
  return !isBlank(element.text) || (hasOnlyAName(element) && !input.occurrence.path.startsWith("system."));
}

/** An attribute comes before an element of the same name. */
function wholeValueAt(parts: readonly Part[], steps: readonly string[]): Omit<Found, "keywordPath"> | undefined {
  const way = steps.slice(0, -1);
  const wanted = (steps.at(-1) ?? "").replace(/^@/, "");
  for (const { part, element } of elementsAt(parts, way).reverse()) {
    const attribute =
      element.attributes.find((other) => other.name === wanted) ??
      element.attributes.find((other) => sameName(other.name, wanted));
    if (attribute) return { part, way, value: { element, attribute, text: attribute.value } };
  }
  const last = elementsAt(parts, steps).at(-1);
  return last && holdsText(last.element, last.part)
    ? { part: last.part, way: steps, value: textOf(last.element) }
    : undefined;
}

/** The value that the most steps lead to, whether or not it has the keyword that the others name. */
function nearestValue(parts: readonly Part[], steps: readonly string[]): Found | undefined {
  for (let count = steps.length; count > 0; count--) {
    const found = wholeValueAt(parts, steps.slice(0, count));
    const isElement = count < steps.length && elementsAt(parts, steps.slice(0, count)).length > 0;
    if (isElement && found?.value.attribute) return undefined;
    if (found) return { ...found, keywordPath: steps.slice(count) };
    if (isElement) return undefined;
  }
  return undefined;
}

export function findValue(parts: readonly Part[], name: string): Found | undefined {
  const found = nearestValue(parts, stepsOf(name));
  return found && keywordIn(found.value.text, found.keywordPath) !== undefined ? found : undefined;
}

const TO_ADD_AN_ATTRIBUTE = "to add an attribute all the same, put @ before its name";

interface NamedValue {
  readonly value: Value;
  readonly steps: readonly string[];
}

/** The values at or below the elements that a way leads to, with their names. */
function valuesBelow(parts: readonly Part[], way: readonly string[]): NamedValue[] {
  return elementsAt(parts, way).flatMap(({ part, element }) => {
    const stepsTo = namesUnder(part.element, undefined);
    return [...valuesUnder(element)]
      .filter((value) => !/^(?:name|key)$/.test(value.attribute?.name ?? ""))
      .map((value) => ({ value, steps: stepsTo(value) }));
  });
}

/** The names that `wanted` would have, had no step been left out. */
function namesFurtherDown(below: readonly NamedValue[], way: readonly string[], wanted: string): string[] {
  // Elements at any depth have these.
  if (/^(?:type|enabled?|mode|path)$/.test(wanted)) return [];
  const isPassword = roleOf(wanted) === "password";
  return below.flatMap(({ value, steps }) => {
    if (isPassword && keywordIn(value.text, [wanted]) !== undefined) return [...steps, wanted].join("/");
    if (!sameName(labelOfValue(value).label, wanted)) return [];
    // An entry often has an attribute of its list too, to override it.
    const isInEntry = steps.slice(way.length).some((step) => parseStep(step).tag !== undefined);
    return isInEntry && value.attribute?.name === wanted && !/pass|secret|key$/i.test(wanted) ? [] : steps.join("/");
  });
}

/** For a name that has no value: the error, if it means something in another shape. */
export function missIn(parts: readonly Part[], name: string, isRemoval = false): ConfigSealError | undefined {
  const steps = stepsOf(name);
  const [way, wanted = ""] = [steps.slice(0, -1), steps.at(-1)];
  if (wanted.startsWith("@")) return undefined;
  const near = nearestValue(parts, steps);
  if (near) {
    const whole = steps.slice(0, -near.keywordPath.length).join("/");
    const keywords = keywordNames(whole, near.value.text);
    if (keywords.length > 0) return missedName(name, [whole, ...keywords], TO_ADD_A_KEYWORD);
    if (near.value.attribute) return missedName(name, [whole], `to add an element, use: ${command("edit")}`);
  }
  const named = (values: readonly NamedValue[]): string[] => values.map((one) => one.steps.join("/"));
  if (elementsAt(parts, steps).length > 0) {
    return missedName(name, named(valuesBelow(parts, steps)), TO_ADD_AN_ATTRIBUTE);
  }
  const below = valuesBelow(parts, way);
  const further = namesFurtherDown(below, way, wanted);
  if (further.length > 0) return missedName(name, further, TO_ADD_AN_ATTRIBUTE);
  // Where the values are the text of elements, as in NHibernate's section, a new attribute is not what was meant.
  const parent = elementsAt(parts, way).at(-1)?.element;
  const texts = named(below.filter(({ value }) => !value.attribute && value.element.parent === parent));
  const areSettings = texts.length > 0 && new Set(texts).size === texts.length;
  if (isRemoval || !parent || !areSettings || !hasOnlyAName(parent)) return undefined;
  return missedName(name, texts, `to add an element, use: ${command("edit")}; ${TO_ADD_AN_ATTRIBUTE}`);
}
