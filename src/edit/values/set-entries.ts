// Changes the entries of a section that is made of add, remove and clear, or of settings.
import { addTo, groupBy } from "../../collections.js";
import { usageError } from "../../errors.js";
import { foldCase, sameName } from "../../files/paths.js";
import { type CollectionRules, valueOf } from "../../load/rules/collection-rules.js";
import type { Collection, Entry } from "../../load/rules/collections.js";
import { swallowsItsEndTag } from "../../load/rules/settings.js";
import {
  type LoadedSection,
  loadSection,
  mergeEntries,
  type Part,
  STOCK_CONNECTION_STRING,
} from "../../load/section.js";
import type { ConfigFile } from "../../site/config-file.js";
import { nest, type XmlDocument } from "../../xml/document.js";
import type { XmlElement } from "../../xml/element.js";
import { tryParseFragment } from "../../xml/parse.js";
import { plaintextFault } from "../../xml/reader-rules.js";
import { emptyElement, escapeText, formatAttributes } from "../../xml/text.js";
import { editSection } from "../edit-section.js";
import type { ConfigSection } from "../section.js";
import { inheritedValue, invalidValue } from "./errors.js";
import { editOwnXml } from "./own-xml.js";
import { isOwn } from "./paths.js";

export type Entries = Collection<Part | undefined>;

export interface NewValue {
  readonly name: string;
  /** Undefined to remove it. */
  readonly value: string | undefined;
}

export interface NewEntry extends NewValue {
  /** Other attributes to set, or with undefined to remove. */
  readonly attributes?: Readonly<Record<string, string | undefined>>;
}

/** What became of one value. */
export interface ValueChange {
  readonly changed: boolean;
  /** The `file=` target that it went to, if it did. */
  readonly mergedFile?: ConfigFile | undefined;
}

/** Leaves out the entries that are only assumed to be in `machine.config`. */
export function entriesIn(list: Entries): Entry<Part | undefined>[] {
  return [...list.entries.values()].filter(({ isAssumed }) => !isAssumed);
}

export function entryNamed(list: Entries, name: string): Entry<Part | undefined> | undefined {
  const entry = list.entries.get(list.normalizeName(name));
  return entry?.isAssumed ? undefined : entry;
}

/** The children of a list that add, remove or clear one name, in their order. */
type Mentions = readonly XmlElement[];

/** Reads a list once, and returns a function that gives the mentions of a name. */
function mentionsIn(list: Entries, { children }: XmlElement): (name: string) => Mentions {
  const { entry, key } = list.rules;
  const clears = children.filter(({ name }) => name === "clear");
  const named = children.filter(({ name }) => name === entry || name === "remove");
  const byName = groupBy(named, (element) => list.normalizeName(element.attribute(key) ?? ""));
  return (name) => [...clears, ...(byName.get(list.normalizeName(name)) ?? [])].sort((a, b) => a.start - b.start);
}

function valueElement(value: string, serializeAs: string | undefined): string {
  if (serializeAs !== "Xml") return `<value>${escapeText(value)}</value>`;
  const xml = `<value>${value}</value>`;
  if (tryParseFragment(xml) && plaintextFault(xml) === undefined) return xml;
  throw invalidValue('this setting has serializeAs="Xml", and the value is not well-formed XML', "give XML");
}

function withAttributes(document: XmlDocument, entry: XmlElement, { attributes = {} }: NewEntry): XmlElement {
  return Object.entries(attributes).reduce(
    (element, [name, value]) => document.setAttribute(element, name, value),
    entry,
  );
}

function write(document: XmlDocument, rules: CollectionRules, old: XmlElement, one: NewEntry, value: string): void {
  const entry = withAttributes(document, old, one);
  if (valueOf(rules, entry) === value && one.attributes) return;
  if (rules.value !== undefined) return void document.setAttribute(entry, rules.value, value);
  const xml = valueElement(value, entry.attribute("serializeAs"));
  const child = entry.child("value");
  if (child) document.replace(child, xml);
  else document.insert(entry, [[0, xml]]);
}

/** `model` is the inherited entry that the new one overrides. */
function append(
  document: XmlDocument,
  rules: CollectionRules,
  name: string,
  value: string,
  model: XmlElement | undefined,
): XmlElement {
  if (rules.value !== undefined) {
    const providerName = model?.attribute("providerName");
    const attributes = { [rules.key]: name, [rules.value]: value, ...(providerName !== undefined && { providerName }) };
    return document.insert(document.root, [[0, emptyElement("add", attributes)]]);
  }
  const last = document.root.children.at(-1);
  if (last && swallowsItsEndTag(last)) document.replace(last, `${last.startTag}${last.innerXml} </${last.name}>`);
  const serializeAs = model?.attribute("serializeAs") ?? "String";
  return document.insert(
    document.root,
    nest("setting", [[0, valueElement(value, serializeAs)]], formatAttributes({ name, serializeAs })),
  );
}

function appendRemove(document: XmlDocument, { key }: CollectionRules, name: string): void {
  document.insert(document.root, [[0, emptyElement("remove", { [key]: name })]]);
}

/** Puts a `<remove>` before an entry that repeats an inherited one, unless the list has removed that already. */
function removeInherited(document: XmlDocument, rules: CollectionRules, own: Mentions, name: string): void {
  const [first] = own;
  if (!first || own.some((element) => element.name !== rules.entry)) return;
  const previous = document.root.children[document.root.indexOf(first) - 1];
  document.insert(document.root, [[0, emptyElement("remove", { [rules.key]: name })]], previous ?? "first");
}

function inheritedEntries(section: ConfigSection, rules: CollectionRules, parts: readonly Part[]): Entries {
  return mergeEntries(
    rules,
    parts.filter((part) => !isOwn(section, part)),
  );
}

/** An entry may repeat an inherited one only while the two are equal. Call it after these entries have changed. */
export function detachFromParents(section: ConfigSection, names: readonly string[]): void {
  // The entries of a transform are instructions.
  if (section.config.level.transform) return;
  const { list, parts } = section.load();
  if (list?.rules.again !== "clashes") return;
  const inherited = inheritedEntries(section, list.rules, parts);
  const valueIn = ({ entries }: Entries, name: string): string | undefined => {
    const entry = entries.get(list.normalizeName(name));
    return entry && valueOf(list.rules, entry.element);
  };
  const clashing = [...new Set(names)].filter(
    (name) => ![undefined, valueIn(list, name)].includes(valueIn(inherited, name)),
  );
  if (clashing.length === 0) return;
  editSection(section, (document) => {
    const mentions = mentionsIn(list, document.root);
    for (const name of clashing) removeInherited(document, list.rules, mentions(name), name);
  });
}

/** What is known of a section before its entries are changed. */
interface Before {
  readonly section: ConfigSection;
  readonly list: Entries;
  /** The entries of the parents alone. */
  readonly inherited: Entries;
  readonly hasUnreadParent: boolean;
  /** The section as the file's other readers have it. */
  readonly elsewhere: readonly LoadedSection[];
}

/** `own` are the children of the document's root that bear on the name. */
function setEntry(document: XmlDocument, before: Before, own: Mentions, one: NewEntry, value: string): void {
  const { name } = one;
  const { section, list, inherited } = before;
  const { rules } = list;
  const key = list.normalizeName(name);
  const last = own.at(-1);
  if (last?.name === rules.entry) {
    // Identical entries are legal, but would clash once they differ.
    const duplicates =
      rules.again === "clashes" ? own.slice(own.findLastIndex((element) => element.name !== rules.entry) + 1) : [last];
    if (rules.again === "clashes" && inherited.entries.has(key)) removeInherited(document, rules, own, name);
    for (const element of duplicates) write(document, rules, element, one, value);
    return;
  }
  const current = entryNamed(list, name);
  const mayBeInherited =
    current !== undefined ||
    before.hasUnreadParent ||
    before.elsewhere.some((other) => other.unread.length > 0 || other.list?.entries.has(key)) ||
    (section.path === "connectionStrings" && sameName(name, STOCK_CONNECTION_STRING));
  if (!last && mayBeInherited && rules.again === "clashes") appendRemove(document, rules, name);
  withAttributes(document, append(document, rules, current?.name ?? name, value, current?.element), one);
}

function warnOfLookalikes({ section, list }: Before, values: readonly NewValue[]): void {
  const byFoldedName = new Map(entriesIn(list).map(({ name }) => [foldCase(name), name]));
  for (const { name, value } of values) {
    const lookalike = byFoldedName.get(foldCase(name));
    if (value === undefined || lookalike === undefined || list.entries.has(list.normalizeName(name))) continue;
    section.warn(`"${name}" is new beside "${lookalike}", as these names are case-sensitive`);
  }
}

/** Entity Framework and other libraries cannot use a connection string without its provider. */
function warnOfMissingProviders({ section, list }: Before, values: readonly NewEntry[]): void {
  if (!list.rules.attributes?.includes("providerName")) return;
  const neighbours = [...list.entries.values()].filter(({ name }) => !sameName(name, STOCK_CONNECTION_STRING));
  const withProvider = neighbours.filter(({ element }) => element.attribute("providerName"));
  if (withProvider.length === 0 || withProvider.length * 2 < neighbours.length) return;
  for (const { name, value, attributes } of values) {
    if (value === undefined || attributes?.providerName !== undefined || list.entries.has(list.normalizeName(name))) {
      continue;
    }
    section.warn(
      `the new connection string "${name}" has no providerName, but others here have one; set "${name}/providerName" too`,
    );
  }
}

/** Each name may be given once. The section, and its `file=` target, are each edited at most once. */
export function writeEntries(
  section: ConfigSection,
  list: Entries,
  { parts, unread }: LoadedSection,
  values: readonly NewEntry[],
): Map<NewValue, ValueChange> {
  if (values.some(({ name, value }) => name === "" && value !== undefined)) {
    throw usageError("the name is empty");
  }
  const { rules } = list;
  const inherited = inheritedEntries(section, rules, parts);
  const { config, path, location } = section;
  const elsewhere = config.readers
    .filter(({ position }) => position !== config.position && rules.again === "clashes")
    .map(({ position }) => loadSection(config.at(position).viewAt(location), path));
  const before = { section, list, inherited, elsewhere, hasUnreadParent: unread.length > 0 };
  warnOfLookalikes(before, values);
  warnOfMissingProviders(before, values);
  const own = parts
    .filter((part) => isOwn(section, part))
    .map((part) => ({ part, mentions: mentionsIn(list, part.element) }));
  const isEntry = (element: XmlElement): boolean => element.name === rules.entry;

  // By the `file=` target that they go to, or undefined for the section itself.
  const byPart = new Map<Part | undefined, NewEntry[]>();
  const assign = (part: Part | undefined, one: NewValue): void => {
    const target = part?.mergedFile ? part : undefined;
    if (byPart.get(target)?.at(-1) !== one) addTo(byPart, target, one);
  };
  const namesToHide = new Map<NewValue, string>();
  for (const one of values) {
    if (one.value !== undefined) {
      // A file= target has the last word, so a name that it mentions has to change there.
      assign(own.find(({ part, mentions }) => part.mergedFile && mentions(one.name).length > 0)?.part, one);
      continue;
    }
    for (const { part, mentions } of own) if (mentions(one.name).some(isEntry)) assign(part, one);
    const above = inherited.entries.get(list.normalizeName(one.name));
    if (!above || own.some(({ mentions }) => !mentions(one.name).every(isEntry))) continue;
    if (rules.entry === "setting") throw inheritedValue(above.element, one.name);
    namesToHide.set(one, above.name);
    assign(undefined, one);
  }

  const changes = new Map<NewValue, ValueChange>();
  for (const [part, assigned] of byPart) {
    const changed = editOwnXml(section, part?.mergedFile, (document) => {
      const mentions = mentionsIn(list, document.root);
      for (const one of assigned) {
        if (one.value !== undefined) setEntry(document, before, mentions(one.name), one, one.value);
        else for (const element of mentions(one.name).filter(isEntry)) document.remove(element);
        const hidden = part ? undefined : namesToHide.get(one);
        if (hidden !== undefined) appendRemove(document, rules, hidden);
      }
    });
    // In a plain section, nobody expects the value to be encrypted.
    if (part?.mergedFile && section.isProtected) {
      section.warn(`the entry is in ${part.mergedFile.name ?? ""}, a file= target, which cannot be protected`);
    }
    for (const one of changed ? assigned : []) {
      changes.set(one, { changed, mergedFile: part?.mergedFile ?? changes.get(one)?.mergedFile });
    }
  }
  return changes;
}
