// The values of a section's XML: attributes, and the text of elements. Either may be a connection string.
import { groupBy, Memo } from "../collections.js";
import { spliceText, type TextSplice } from "../splice-text.js";
import type { XmlAttribute, XmlElement } from "../xml/element.js";
import { escapeAttribute, escapeText, isBlank } from "../xml/text.js";
import { entryNameOf } from "./rules/attributes.js";
import type { CollectionRules } from "./rules/collection-rules.js";

export interface Value {
  readonly element: XmlElement;
  /** Undefined for the element's text. */
  readonly attribute: XmlAttribute | undefined;
  readonly text: string;
}

/** Splits off the line breaks and indentation around a text that has lines of its own. */
function withoutLayout(text: string): [before: string, text: string, after: string] {
  const before = text.slice(0, text.length - text.trimStart().length);
  const after = text.slice(Math.max(before.length, text.trimEnd().length));
  if (!(before + after).includes("\n")) return ["", text, ""];
  return [before, text.trim(), after];
}

export function textOf(element: XmlElement): Value {
  return { element, attribute: undefined, text: withoutLayout(element.text)[1] };
}

/** In document order. */
export function* valuesUnder(root: XmlElement): Generator<Value> {
  for (const element of root.walk()) {
    for (const attribute of element.attributes) {
      if (!/^xmlns(?::|$)/.test(attribute.name)) yield { element, attribute, text: attribute.value };
    }
    if (element.children.length === 0 && !isBlank(element.text)) yield textOf(element);
  }
}

/**
 * What a person would call the value, and the element among whose values it stands. In `<add key="A" value="1" />`
 * those are A and the list.
 */
export function labelOfValue({ element, attribute }: Value): { label: string; owner: XmlElement } {
  if (attribute && attribute.name !== "value") return { label: attribute.name, owner: element };
  const entry = element.name === "value" ? (element.parent ?? element) : element;
  return { label: entryNameOf(entry) ?? entry.name, owner: entry.parent ?? entry };
}

/** Returns a function that gives the steps of the name by which `get` finds a value under `root`. */
export function namesUnder(root: XmlElement, rules: CollectionRules | undefined): (value: Value) => string[] {
  const byTag = new Memo<XmlElement, Map<string, XmlElement[]>>();
  const stepsTo = (element: XmlElement): string[] => {
    const { parent, name: tag } = element;
    if (element === root || !parent) return [];
    const entry = entryNameOf(element);
    if (rules && parent === root) return [entry ?? tag];
    if (rules && tag === "value") return stepsTo(parent);
    const siblings = byTag.get(parent, () => groupBy(parent.children, ({ name }) => name));
    const isAlone = siblings.get(tag)?.length === 1 && !/^(?:add|property)$/.test(tag);
    return [...stepsTo(parent), entry === undefined || isAlone ? tag : `${tag}[${entry}]`];
  };
  return ({ element, attribute }) => {
    const isValueOfEntry = rules && element.parent === root && attribute?.name === rules.value;
    return [...stepsTo(element), ...(attribute && !isValueOfEntry ? [attribute.name] : [])];
  };
}

function spliceFor({ element, attribute }: Value, text: string): TextSplice {
  const { start, contentStart, contentEnd, startTag } = element;
  if (attribute) {
    return [start + attribute.quote + 1, start + attribute.end - 1, escapeAttribute(text, startTag[attribute.quote])];
  }
  if (element.isSelfClosing) {
    return [contentStart - "/>".length, contentStart, `>${escapeText(text)}</${element.name}>`];
  }
  const [before, , after] = withoutLayout(element.text);
  const kept = [...element.tokensBetweenChildren()].filter(({ kind }) => kind === "comment" || kind === "instruction");
  return [contentStart, contentEnd, before + escapeText(text) + kept.map((token) => token.text).join("") + after];
}

/** The XML of an unedited element, with new texts for values under it. They must be in document order. */
export function withValues(root: XmlElement, changes: Iterable<readonly [Value, string]>): string {
  const splices = Array.from(changes, ([value, text]) => spliceFor(value, text));
  return spliceText(root.source.text.slice(0, root.end), splices, root.start);
}
