// The shapes of the sections that are lists of named entries.
import { ConfigSealError } from "../errors.js";
import { nest, type Line, type XmlDocument } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { tryParseFragment } from "../xml/parse.js";
import { characterReference, emptyElement, escapeText, formatAttributes, isBlank } from "../xml/text.js";
import type { ConfigSection } from "../edit/section.js";

export interface Collection {
  readonly entry: string;
  readonly key: string;
  /** What .NET does when an inherited name is added again, and whether `<remove>` exists. */
  readonly override: "replaces" | "needs-remove" | "cannot-remove";
  read(entry: XmlElement): string;
  write(document: XmlDocument, entry: XmlElement, value: string): void;
  create(name: string, value: string): Line[];
}

function addCollection(key: string, attribute: string, override: Collection["override"]): Collection {
  return {
    entry: "add",
    key,
    override,
    read: (entry) => entry.attribute(attribute) ?? "",
    write: (document, entry, value) => void document.setAttribute(entry, attribute, value),
    create: (name, value) => [[0, emptyElement("add", { [key]: name, [attribute]: value })]],
  };
}

function valueElement(value: string, isXml: boolean): string {
  if (!isXml) {
    const text = escapeText(value);
    return `<value>${isBlank(text) ? text.replace(/\s/g, characterReference) : text}</value>`;
  }
  if (tryParseFragment(`<value>${value}</value>`)) return `<value>${value}</value>`;
  throw new ConfigSealError(
    "VALUE_INVALID",
    'this setting has serializeAs="Xml", and the value is not well-formed XML',
    { hint: "give XML" },
  );
}

const APP_SETTINGS = addCollection("key", "value", "replaces");
const CONNECTION_STRINGS = addCollection("name", "connectionString", "needs-remove");

const CLIENT_SETTINGS: Collection = {
  entry: "setting",
  key: "name",
  override: "cannot-remove",
  read(entry) {
    const value = entry.child("value");
    if (!value || isBlank(value.innerXml)) return "";
    return value.children.length > 0 ? value.innerXml.trim() : value.text;
  },
  write(document, entry, value) {
    const xml = valueElement(value, entry.attribute("serializeAs") === "Xml");
    const old = entry.child("value");
    if (old) document.replace(old, xml);
    else document.insert(entry, [[0, xml]]);
  },
  create: (name, value) =>
    nest("setting", [[0, valueElement(value, false)]], formatAttributes({ name, serializeAs: "String" })),
};

/** Undefined for a section whose values are its attributes. */
export function collectionOf({ path, config }: ConfigSection): Collection | undefined {
  const handler = config.schema.get(path)?.handler ?? "";
  if (path === "connectionStrings" || handler.endsWith(".ConnectionStringsSection")) return CONNECTION_STRINGS;
  if (
    path === "appSettings" ||
    /\.(?:AppSettingsSection|(?:NameValue|NameValueFile|Dictionary)SectionHandler)$/.test(handler)
  ) {
    return APP_SETTINGS;
  }
  return /^(?:application|user)Settings\//.test(path) || handler.endsWith(".ClientSettingsSection")
    ? CLIENT_SETTINGS
    : undefined;
}
