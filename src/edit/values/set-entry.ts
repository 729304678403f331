// Changes one entry of a section that is made of add, remove and clear, or of settings.
import { ConfigSealError } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import type { CollectionRules } from "../../load/rules/collection-rules.js";
import type { Collection } from "../../load/rules/collections.js";
import { swallowsItsEndTag } from "../../load/rules/settings.js";
import { mergeEntries, STOCK_CONNECTION_STRING, type LoadedSection, type Part } from "../../load/section.js";
import { nest, XmlDocument } from "../../xml/document.js";
import type { XmlElement } from "../../xml/element.js";
import { fitToEncoding } from "../../xml/encoding.js";
import { tryParseFragment } from "../../xml/parse.js";
import { plaintextFault } from "../../xml/reader-rules.js";
import { Source } from "../../xml/source.js";
import { emptyElement, escapeText, formatAttributes } from "../../xml/text.js";
import { editSection } from "../edit-section.js";
import type { ConfigSection } from "../section.js";
import { inheritedValue, isOwn } from "./find-attribute.js";

type List = Collection<Part | undefined>;

/** Edits a section's own content, or the file that it merges in. */
function editPart(section: ConfigSection, part: Part | undefined, change: (document: XmlDocument) => void): void {
  const file = part?.mergedFile;
  if (!file) return editSection(section, change);
  const { document, encoding, name } = file;
  const copy = new XmlDocument(new Source(document.root.xml, name), document.layoutOf(document.root));
  change(copy);
  const { workspace, position } = section.config;
  workspace.edit(position, file, section.path, () =>
    document.replace(document.root, fitToEncoding(copy.toString(), encoding)),
  );
  section.notify(`the entry is in ${name ?? ""}, a file= target, which cannot be protected`);
}

/** The children that bear on `name`. */
function mentions(list: List, root: XmlElement, name: string): XmlElement[] {
  const { entry, key } = list.rules;
  return root.children.filter(
    (child) =>
      child.name === "clear" ||
      ((child.name === entry || child.name === "remove") &&
        list.normalizeName(child.attribute(key) ?? "") === list.normalizeName(name)),
  );
}

function valueElement(value: string, serializeAs: string | undefined): string {
  if (serializeAs !== "Xml") return `<value>${escapeText(value)}</value>`;
  const xml = `<value>${value}</value>`;
  if (tryParseFragment(xml) && plaintextFault(xml) === undefined) return xml;
  throw new ConfigSealError(
    "VALUE_INVALID",
    'this setting has serializeAs="Xml", and the value is not well-formed XML',
    { hint: "give XML" },
  );
}

function write(document: XmlDocument, { value: attribute }: CollectionRules, entry: XmlElement, value: string): void {
  if (attribute !== undefined) return void document.setAttribute(entry, attribute, value);
  const xml = valueElement(value, entry.attribute("serializeAs"));
  const old = entry.child("value");
  if (old) document.replace(old, xml);
  else document.insert(entry, [[0, xml]]);
}

/** `model` is the inherited entry that the new one overrides. */
function append(
  document: XmlDocument,
  rules: CollectionRules,
  name: string,
  value: string,
  model: XmlElement | undefined,
): void {
  if (rules.value !== undefined) {
    const providerName = model?.attribute("providerName");
    const attributes = { [rules.key]: name, [rules.value]: value, ...(providerName !== undefined && { providerName }) };
    return void document.insert(document.root, [[0, emptyElement("add", attributes)]]);
  }
  const last = document.root.children.at(-1);
  if (last && swallowsItsEndTag(last)) document.replace(last, `${last.startTag}${last.innerXml} </${last.name}>`);
  const serializeAs = model?.attribute("serializeAs") ?? "String";
  document.insert(
    document.root,
    nest("setting", [[0, valueElement(value, serializeAs)]], formatAttributes({ name, serializeAs })),
  );
}

function appendRemove(document: XmlDocument, { key }: CollectionRules, name: string): void {
  document.insert(document.root, [[0, emptyElement("remove", { [key]: name })]]);
}

export function setEntry(
  section: ConfigSection,
  list: List,
  { parts, unread }: LoadedSection,
  name: string,
  value: string,
): void {
  if (name === "") throw new ConfigSealError("USAGE", "the name is empty");
  const { rules } = list;
  const found = list.entries.get(list.normalizeName(name));
  const current = found?.isAssumed ? undefined : found;
  const lookalike = current
    ? undefined
    : [...list.entries.values()].find((entry) => !entry.isAssumed && sameName(entry.name, name));
  if (lookalike) section.notify(`"${name}" is new beside "${lookalike.name}", as these names are case-sensitive`);
  // A file= target has the last word, so a name that it mentions has to change there.
  const merged = parts.find(
    (part) => isOwn(section, part) && part.mergedFile && mentions(list, part.element, name).length > 0,
  );

  editPart(section, merged, (document) => {
    const own = mentions(list, document.root, name);
    const last = own.at(-1);
    if (last?.name === rules.entry) {
      // Identical twins are legal, but would clash once they differ.
      const twins =
        rules.again === "clashes" ? own.slice(own.findLastIndex((other) => other.name !== last.name) + 1) : [last];
      const [first] = twins;
      const inherited = mergeEntries(
        rules,
        parts.filter((part) => !isOwn(section, part)),
      ).entries.has(list.normalizeName(name));
      if (first && rules.again === "clashes" && inherited && twins.length === own.length) {
        const before = document.root.children[document.root.children.indexOf(first) - 1];
        document.insert(document.root, [[0, emptyElement("remove", { [rules.key]: name })]], before ?? "first");
      }
      for (const entry of twins) write(document, rules, entry, value);
      return;
    }
    const mayBeInherited =
      current !== undefined ||
      unread.length > 0 ||
      (section.path === "connectionStrings" && sameName(name, STOCK_CONNECTION_STRING));
    if (!last && mayBeInherited && rules.again === "clashes") appendRemove(document, rules, name);
    append(document, rules, current?.name ?? name, value, current?.element);
  });
}

export function unsetEntry(section: ConfigSection, list: List, { parts }: LoadedSection, name: string): void {
  const { rules } = list;
  const own = parts.filter((part) => isOwn(section, part));
  const inherited = mergeEntries(
    rules,
    parts.filter((part) => !own.includes(part)),
  ).entries.get(list.normalizeName(name));
  const isHidden = own.some(({ element }) => mentions(list, element, name).some((other) => other.name !== rules.entry));
  const mustHide = inherited !== undefined && !isHidden;
  if (mustHide && rules.entry === "setting") throw inheritedValue(inherited.element, name);

  const entriesIn = (root: XmlElement): XmlElement[] =>
    mentions(list, root, name).filter((other) => other.name === rules.entry);
  for (const part of own.filter(({ element }) => entriesIn(element).length > 0)) {
    editPart(section, part, (document) => entriesIn(document.root).forEach((entry) => document.remove(entry)));
  }
  if (mustHide) editSection(section, (document) => appendRemove(document, rules, inherited.name));
}
