// Merges three versions of a section's XML. The result is made only of pieces of the two sides, never of the base.
import { diff3 } from "../../lazy.js";
import { entryNameOf } from "../../load/rules/attributes.js";
import type { XmlElement } from "../../xml/element.js";
import {
  type Child,
  childrenOf,
  groupsOf,
  hasText,
  meaningOf,
  meaningOfChild,
  numbering,
  shapeOf,
  UNNAMED,
} from "./children.js";
import { inMergedOrder } from "./order.js";
import { allOf, mapThree, mergeLayout, type Three, winner } from "./three-way.js";

/** One step on the way into a section. `name` is set for an entry of a list. */
interface Step {
  readonly tag: string;
  readonly name: string | undefined;
}

/** Something that both sides changed in different ways. It holds no value. */
export interface Clash {
  /** A `value` is an attribute of the element at the end of `way`, or else its text. */
  readonly kind: "value" | "element" | "removal" | "unnamed" | "order" | "comment";
  readonly way: readonly Step[];
  readonly attribute?: string;
}

/** The base is undefined if both sides added the element. */
type Elements = Three<XmlElement | undefined> & { readonly ours: XmlElement; readonly theirs: XmlElement };

function mergeAttributes(elements: Elements, way: readonly Step[], clashes: Clash[]): string {
  const names = new Set([...elements.ours.attributes, ...elements.theirs.attributes].map(({ name }) => name));
  const written = [...names].map((attribute) => {
    const side = winner(elements, (element) => element?.attribute(attribute));
    if (!side) clashes.push({ kind: "value", way, attribute });
    const { attributes, startTag } = elements[side ?? "ours"];
    const found = attributes.find(({ name }) => name === attribute);
    return found ? startTag.slice(found.gap, found.end) : "";
  });
  return written.join("");
}

/** Entries without names are merged like lines of text, because their order may matter. */
function mergeUnnamed(members: Three<Child[]>): Child[] | undefined {
  const { base, ours, theirs } = mapThree(members, (children) => children.map(meaningOfChild));
  const regions = diff3().diff3Merge(ours, base, theirs);
  if (regions.some(({ conflict }) => conflict)) return undefined;
  const byId = new Map([...members.theirs, ...members.ours].map((child) => [child.id, child]));
  const merged = regions.flatMap(({ ok = [] }) => ok).map(numbering());
  return merged.every((id) => byId.has(id)) ? merged.flatMap((id) => byId.get(id) ?? []) : undefined;
}

/** Returns the children of one group that the result has. */
function mergeGroup(members: Three<Child[]>, way: readonly Step[], clashes: Clash[]): Child[] {
  const side =
    winner(members, (children) => shapeOf(children) + children.map(({ xml }) => xml).join("")) ??
    winner(members, (children) => shapeOf(children) + children.map(meaningOfChild).join(""));
  if (side) return members[side];

  const { base, ours, theirs } = members;
  const { group, element, name } = ours.at(-1) ?? theirs.at(-1) ?? {};
  // Of two equal comments, either will do.
  if (!element) return ours;
  if (group === UNNAMED) {
    const merged = mergeUnnamed(members);
    if (!merged) clashes.push({ kind: "unnamed", way });
    return merged ?? ours;
  }
  const inner = [...way, { tag: element.name, name }];
  const isSameShape = [theirs, ...(base.length > 0 ? [base] : [])].every((one) => shapeOf(one) === shapeOf(ours));
  const hasTwins = new Set(ours.map((child) => child.element?.name)).size < ours.length;
  if (!isSameShape || hasTwins) {
    const isRemoved = [ours, theirs].some((one) =>
      one.every((child) => child.isCleared || child.element?.name === "remove"),
    );
    clashes.push({ kind: isRemoved ? "removal" : "element", way: inner });
    return ours;
  }
  return ours.map((child, index) => {
    const pair = { base: base[index]?.element, ours: child.element, theirs: theirs[index]?.element };
    return { ...child, xml: mergeElements(pair as Elements, clashes, inner) };
  });
}

/** Whether both sides replaced a comment, and each with another one. */
function rewriteOneComment(children: Three<Child[]>): boolean {
  const comments = mapThree(children, (all) => new Set(all.filter(({ element }) => !element).map(meaningOfChild)));
  const all = allOf(comments);
  return all.every((own) => [...own].some((text) => all.every((other) => other === own || !other.has(text))));
}

/** The white space before the end tag. */
function endOf(element: XmlElement | undefined): string | undefined {
  return element?.innerXml.slice(element.innerXml.trimEnd().length);
}

function mergeContent(elements: Elements, way: readonly Step[], clashes: Clash[]): string {
  if (allOf(elements).some((element) => element && hasText(element))) {
    const side = winner(elements, (element) => element?.innerXml ?? "");
    if (!side) clashes.push({ kind: "value", way });
    return elements[side ?? "ours"].innerXml;
  }
  const children = childrenOf(elements);
  const groups = mapThree(children, groupsOf);
  const found: Clash[] = rewriteOneComment(children) ? [{ kind: "comment", way }] : [];
  const kept = [...new Set([...groups.ours.keys(), ...groups.theirs.keys()])].flatMap((group) =>
    mergeGroup(
      mapThree(groups, (all) => all.get(group) ?? []),
      way,
      found,
    ),
  );
  const ordered = inMergedOrder(children, kept);
  if (!ordered) {
    clashes.push({ kind: "order", way });
    return elements.ours.innerXml;
  }
  clashes.push(...found);
  return ordered.map(({ lead, xml }) => lead + xml).join("") + mergeLayout(mapThree(elements, endOf));
}

/** Whether a mixture of the two sides would be something that neither of them meant. */
function isIndivisible(elements: Elements, way: readonly Step[]): boolean {
  if (elements.ours.name === "setting") return true;
  const names = allOf(elements).map((element) => element && entryNameOf(element)?.toUpperCase());
  return way.length > 0 && new Set(names).size > 1;
}

/** Where the sides clash, the result has what ours has, and `clashes` gets an item. */
export function mergeElements(elements: Elements, clashes: Clash[], way: readonly Step[] = []): string {
  const side = winner(elements, (one) => one?.xml) ?? winner(elements, (one) => one && meaningOf(one));
  if (side) return elements[side].xml;
  const { ours } = elements;
  if (isIndivisible(elements, way)) {
    clashes.push({ kind: "element", way });
    return ours.xml;
  }
  const start = `<${ours.name}${mergeAttributes(elements, way, clashes)}`;
  const content = mergeContent(elements, way, clashes);
  return content === "" ? `${start} />` : `${start}>${content}</${ours.name}>`;
}
