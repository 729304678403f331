// The sections that are lists of named entries, and what .NET accepts in each.
import type { XmlElement } from "../../xml/element.js";
import type { Schema } from "../schema.js";

export interface CollectionRules {
  /** The attributes of the element that holds the list. */
  readonly listAttributes: readonly string[];
  readonly entry: "add" | "setting";
  readonly key: string;
  /** The attribute that holds an entry's value. A setting has a child instead. */
  readonly value: string | undefined;
  /** The attributes that an entry may have, or undefined for any. */
  readonly attributes: readonly string[] | undefined;
  readonly required: readonly string[];
  readonly allowsEmptyKey: boolean;
  /** What .NET does when a name is added again: take the new entry, or insist on an equal one, or apply the old one's locks. */
  readonly again: "replaces" | "clashes" | "overrides";
  /** The handlers of .NET 1.1 know no locks. */
  readonly isLegacy: boolean;
  /** False for a custom handler that merely looks like one of .NET's. Its values are read, and its rules unknown. */
  readonly isKnown: boolean;
}

const APP_SETTINGS: CollectionRules = {
  listAttributes: ["file"],
  entry: "add",
  key: "key",
  value: "value",
  attributes: ["key", "value"],
  required: ["key"],
  allowsEmptyKey: true,
  again: "replaces",
  isLegacy: false,
  isKnown: true,
};

const DICTIONARY: CollectionRules = { ...APP_SETTINGS, listAttributes: [], allowsEmptyKey: false, isLegacy: true };
const NAME_VALUE: CollectionRules = { ...DICTIONARY, required: ["key", "value"] };

export const CONNECTION_STRINGS: CollectionRules = {
  ...APP_SETTINGS,
  listAttributes: [],
  key: "name",
  value: "connectionString",
  attributes: ["name", "connectionString", "providerName"],
  required: ["name", "connectionString"],
  allowsEmptyKey: false,
  again: "clashes",
};

export const PROVIDERS: CollectionRules = {
  ...CONNECTION_STRINGS,
  value: "type",
  attributes: undefined,
  required: ["name", "type"],
};

const SETTINGS: CollectionRules = {
  ...APP_SETTINGS,
  listAttributes: [],
  entry: "setting",
  key: "name",
  value: undefined,
  attributes: ["name", "serializeAs"],
  required: ["name", "serializeAs"],
  again: "overrides",
};

const BY_CLASS = new Map([
  ["AppSettingsSection", APP_SETTINGS],
  ["ConnectionStringsSection", CONNECTION_STRINGS],
  ["ClientSettingsSection", SETTINGS],
  ["DictionarySectionHandler", DICTIONARY],
  ["NameValueSectionHandler", NAME_VALUE],
  ["NameValueFileSectionHandler", { ...NAME_VALUE, listAttributes: ["file"] }],
]);

/** Undefined for a section whose values are its attributes. */
export function collectionRulesOf(schema: Schema, path: string): CollectionRules | undefined {
  const handler = schema.get(path)?.handler ?? "";
  const className = handler.slice(handler.lastIndexOf(".") + 1);
  const rules = handler.includes(".") ? BY_CLASS.get(className) : undefined;
  if (rules && handler === `System.Configuration.${className}`) return rules;
  const byName = path === "appSettings" ? APP_SETTINGS : path === "connectionStrings" ? CONNECTION_STRINGS : undefined;
  const likely = byName ?? rules ?? (/^(?:application|user)Settings\//.test(path) ? SETTINGS : undefined);
  return likely && { ...likely, isKnown: false };
}

/** Whether a `file` attribute on the section names a file to merge in. */
export function mergesFile(schema: Schema, path: string): boolean {
  return collectionRulesOf(schema, path)?.listAttributes.includes("file") ?? false;
}

export function valueOf({ value: attribute }: CollectionRules, entry: XmlElement): string {
  if (attribute !== undefined) return entry.attribute(attribute) ?? "";
  const value = entry.child("value");
  return !value || value.children.length > 0 ? (value?.innerXml.trim() ?? "") : value.text;
}
