// The sections that are collections of named entries, and what .NET accepts in each.
import type { XmlElement } from "../../xml/element.js";
import type { Schema } from "../schema.js";

export interface CollectionRules {
  /** The attributes of the collection's own element. */
  readonly listAttributes: readonly string[];
  /** The name of an entry's element. */
  readonly entry: "add" | "setting";
  /** The attribute that holds an entry's name. */
  readonly key: string;
  /** The attribute that holds an entry's value. A `<setting>` has a `<value>` element instead. */
  readonly value: string | undefined;
  /** The attributes that an entry may have, or undefined if it may have any. */
  readonly attributes: readonly string[] | undefined;
  /** The attributes that an entry must have. */
  readonly required: readonly string[];
  readonly allowsEmptyKey: boolean;
  /**
   * What .NET does when a name is added again. `replaces`: it uses the new entry. `clashes`: it fails unless the two
   * are equal. `overrides`: it uses the new entry, and the locks of the old one still apply.
   */
  readonly again: "replaces" | "clashes" | "overrides";
  /** True for the handlers from .NET 1.1, which do not support locks. */
  readonly isLegacy: boolean;
  /** False for a custom handler that only looks like one of .NET's. Its values are read, but no rule is checked. */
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

const CONNECTION_STRINGS: CollectionRules = {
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

const RULES_BY_HANDLER: ReadonlyMap<string, CollectionRules> = new Map([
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
  const rules = handler.includes(".") ? RULES_BY_HANDLER.get(className) : undefined;
  if (rules && handler === `System.Configuration.${className}`) return rules;
  const bySectionName =
    path === "appSettings" ? APP_SETTINGS : path === "connectionStrings" ? CONNECTION_STRINGS : undefined;
  const guessed = bySectionName ?? rules ?? (/^(?:application|user)Settings\//.test(path) ? SETTINGS : undefined);
  return guessed && { ...guessed, isKnown: false };
}

/** Whether the section supports the `file` attribute, which names a file with more entries. */
export function mergesFile(schema: Schema, path: string): boolean {
  return collectionRulesOf(schema, path)?.listAttributes.includes("file") ?? false;
}

export function valueOf({ value: attribute }: CollectionRules, entry: XmlElement): string {
  if (attribute !== undefined) return entry.attribute(attribute) ?? "";
  const value = entry.child("value");
  return !value || value.children.length > 0 ? (value?.innerXml.trim() ?? "") : value.text;
}
