// Finds out which children of an element are the same ones in its three versions.
import { groupBy } from "../../collections.js";
import { foldCase } from "../../files/paths.js";
import { entryNameOf } from "../../load/rules/attributes.js";
import type { XmlElement } from "../../xml/element.js";
import { isBlank } from "../../xml/text.js";
import { allOf, mapThree, type Three } from "./three-way.js";

/** These are entries of a list even where they stand alone. */
const ENTRY_TAGS = ["add", "remove", "setting", "allow", "deny"];

/** The group of all entries without a name. Only their content and their order tell them apart. */
export const UNNAMED = "unnamed";

/** An element or a comment. */
export interface Child {
  /** The same in each version that has this child. */
  readonly id: string;
  /** The children of a group are merged together, such as the `<remove>` and the `<add>` of one name. */
  readonly group: string;
  /** Set for an entry of a list that has a name. */
  readonly name: string | undefined;
  /** The white space before it. */
  readonly lead: string;
  readonly xml: string;
  /** Undefined for a comment. */
  readonly element: XmlElement | undefined;
  /** Whether a `<clear>` follows, so that .NET does not use it. */
  readonly isCleared: boolean;
}

type Piece = Pick<Child, "lead" | "xml" | "element">;

function withLineFeeds(text: string): string {
  return text.replaceAll("\r\n", "\n");
}

/** Whether the element holds text of its own, and not only elements and comments. */
export function hasText(element: XmlElement): boolean {
  return [...element.tokensBetweenChildren()].some(
    ({ kind, text }) => kind === "cdata" || (kind === "text" && !isBlank(text)),
  );
}

function piecesOf(parent: XmlElement): Piece[] {
  const comments = [...parent.tokensBetweenChildren()]
    .filter(({ kind }) => kind !== "text")
    .map(({ text, offset }) => ({ start: offset, xml: text, element: undefined }));
  const elements = parent.children.map((element) => ({ start: element.start, xml: element.xml, element }));
  let end = parent.contentStart;
  return [...comments, ...elements]
    .sort((a, b) => a.start - b.start)
    .map(({ start, xml, element }) => {
      const lead = parent.source.text.slice(end, start);
      end = start + xml.length;
      return { lead, xml, element };
    });
}

/** Equal for elements that differ only in layout. */
export function meaningOf(element: XmlElement): string {
  const attributes = element.attributes.map(({ name, value }) => JSON.stringify([name, value])).sort();
  const pieces = hasText(element) ? [] : piecesOf(element);
  const content = pieces.length > 0 ? pieces.map(meaningOfChild).join("") : JSON.stringify(element.innerXml);
  return `<${element.name}${attributes.join("")}>${content}</>`;
}

export function meaningOfChild({ element, xml }: Piece): string {
  return element ? meaningOf(element) : withLineFeeds(xml);
}

/** Returns a function that makes keys unique, by counting how often it has seen each. */
export function numbering(): (key: string) => string {
  const counts = new Map<string, number>();
  return (key) => {
    const count = (counts.get(key) ?? 0) + 1;
    counts.set(key, count);
    return `${key}\0${count}`;
  };
}

function kindOf({ element, xml }: Piece): string {
  return element?.name ?? withLineFeeds(xml);
}

/** The tags and comments that occur more than once. */
function repeatedIn(pieces: readonly Piece[]): string[] {
  const seen = new Set<string>();
  return pieces.map(kindOf).filter((kind) => seen.has(kind) || !seen.add(kind));
}

function identify(element: XmlElement, entryTags: ReadonlySet<string>): Pick<Child, "id" | "group" | "name"> {
  const { name: tag } = element;
  // In an element such as <forms>, the name is a value like any other.
  if (!entryTags.has(tag)) return { id: `<${tag}>`, group: `<${tag}>`, name: undefined };
  const name = entryNameOf(element);
  if (name === undefined) return { id: meaningOf(element), group: UNNAMED, name };
  const key = tag === "setting" ? name : foldCase(name);
  return { id: `${tag} ${key}`, group: `${tag === "remove" ? "add" : tag} ${key}`, name };
}

function toChildren(pieces: readonly Piece[], repeated: ReadonlySet<string>): Child[] {
  const lastClear = pieces.findLastIndex(({ element }) => element?.name === "clear");
  const unique = numbering();
  return pieces.map((piece, index) => {
    if (piece.element) {
      const identity = identify(piece.element, repeated);
      return { ...piece, ...identity, id: unique(identity.id), isCleared: index < lastClear };
    }
    // Equal comments are told apart by the element that follows each.
    const next = repeated.has(kindOf(piece)) ? pieces[index + 1]?.element : undefined;
    const id = unique(kindOf(piece) + (next ? identify(next, repeated).id : ""));
    return { ...piece, id, group: id, name: undefined, isCleared: false };
  });
}

/** For elements without text. */
export function childrenOf(parents: Three<XmlElement | undefined>): Three<Child[]> {
  const pieces = mapThree(parents, (parent) => (parent ? piecesOf(parent) : []));
  const repeated = new Set([...ENTRY_TAGS, ...allOf(pieces).flatMap(repeatedIn)]);
  return mapThree(pieces, (some) => toChildren(some, repeated));
}

export function groupsOf(children: readonly Child[]): Map<string, Child[]> {
  return groupBy(children, ({ group }) => group);
}

/** Which children there are, in which order, and whether .NET uses them. */
export function shapeOf(children: readonly Child[]): string {
  return JSON.stringify(children.map(({ id, isCleared }) => [id, isCleared]));
}
