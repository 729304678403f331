// Names that reach into an entry of a list, such as `Main/providerName` and `Main/Password`.
import type { ConfigSealError } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import { roleOf } from "../../load/connection-strings/keywords.js";
import { valueOf } from "../../load/rules/collection-rules.js";
import type { ConfigSection } from "../section.js";
import { missedName } from "./errors.js";
import { keywordIn, keywordNames, TO_ADD_A_KEYWORD, withKeyword } from "./keyword-values.js";
import { refuseReadableCopy } from "./paths.js";
import { type Entries, entriesIn, entryNamed, type NewEntry, type NewValue } from "./set-entries.js";

interface Address {
  readonly entry: string;
  /** Undefined for the entry's value. */
  readonly attribute?: string;
  /** Empty for the whole value. */
  readonly keywordPath: readonly string[];
}

/** Gives the value of an entry, or undefined if there is no such entry. */
type ValueByName = (entry: string) => string | undefined;

function valuesOf(list: Entries): ValueByName {
  return (name) => {
    const entry = entryNamed(list, name);
    return entry && valueOf(list.rules, entry.element);
  };
}

function holdsConnections({ rules }: Entries): boolean {
  return rules.value === "connectionString";
}

function attributesOf({ rules }: Entries): string[] {
  return (rules.attributes ?? []).filter((attribute) => attribute !== rules.key);
}

/** The longest start of a name that is an entry. An entry's own name may have slashes. */
function splitAtEntry(
  name: string,
  valueByName: ValueByName,
): { entry: string; text: string; rest: string } | undefined {
  for (let at = name.lastIndexOf("/"); at > 0; at = name.lastIndexOf("/", at - 1)) {
    const start = name.slice(0, at);
    for (const entry of [start, start.replace(/^(?:add|setting)\[(.*)\]$/s, "$1")]) {
      const text = valueByName(entry);
      if (text !== undefined) return { entry, text, rest: name.slice(at + 1) };
    }
  }
  return undefined;
}

/** Undefined for a name that can only be that of a whole entry. */
function partAt(list: Entries, name: string, valueByName: ValueByName): Address | undefined {
  const split = entryNamed(list, name) ? undefined : splitAtEntry(name, valueByName);
  if (!split) return undefined;
  const { entry, text, rest } = split;
  const wanted = rest.replace(/^@/, "");
  // `Limit/Value` is a likely name for another app setting.
  const attribute = attributesOf(list).find((one) => (holdsConnections(list) ? sameName(one, wanted) : one === wanted));
  if (attribute !== undefined) return { entry, keywordPath: [], ...(attribute !== list.rules.value && { attribute }) };
  const keywordPath = rest.split("/");
  return keywordIn(text, keywordPath) === undefined ? undefined : { entry, keywordPath };
}

export function valueInList(list: Entries, name: string): string | undefined {
  const { entry, attribute, keywordPath } = partAt(list, name, valuesOf(list)) ?? { entry: name, keywordPath: [] };
  const element = entryNamed(list, entry)?.element;
  if (!element) return undefined;
  return attribute === undefined ? keywordIn(valueOf(list.rules, element), keywordPath) : element.attribute(attribute);
}

/** For a name that has no value: the error, if it was not meant for a new entry. */
export function missAmong(list: Entries, name: string, valueByName = valuesOf(list)): ConfigSealError | undefined {
  const split = splitAtEntry(name, valueByName);
  if (!holdsConnections(list)) {
    const keywords = split && /^p(?:as|wd)/i.test(split.rest) ? keywordNames(split.entry, split.text) : [];
    return keywords.length > 0 ? missedName(name, keywords, TO_ADD_A_KEYWORD) : undefined;
  }
  // Such as `Main.Password`, `Mian/Password`, or only `Password`.
  const [, start, mark, last = name] = /^(.*?)(__|[^\p{L}\d])(\p{L}+)$/su.exec(name.slice(0, 300)) ?? [];
  const isPart = roleOf(last) === "password" || sameName(last, "providerName");
  const entry = split?.entry ?? (isPart ? start : undefined);
  const text = entry === undefined ? undefined : valueByName(entry);
  if (entry !== undefined && text !== undefined) {
    return missedName(name, [entry, `${entry}/providerName`, ...keywordNames(entry, text)], TO_ADD_A_KEYWORD);
  }
  const lacksEntry = mark === "/" ? isPart || roleOf(last) !== undefined : isPart && mark === undefined;
  if (!lacksEntry) return undefined;
  const entries = entriesIn(list).map((other) => other.name);
  return missedName(name, entries, `name a part of one as NAME/${last}`);
}

/** The change to a whole entry that each value comes to. The values for one entry share it. */
export function entriesFor(
  section: ConfigSection,
  list: Entries,
  values: readonly NewValue[],
): Map<NewValue, NewEntry> {
  const existing = valuesOf(list);
  // A new connection string can get its providerName in the same write.
  const given = new Map(
    holdsConnections(list) ? values.map(({ name, value }) => [list.normalizeName(name), value]) : [],
  );
  const valueByName: ValueByName = (name) => given.get(list.normalizeName(name)) ?? existing(name);
  const addressed = values.map((one) => ({ one, part: partAt(list, one.name, valueByName) }));

  const entries = new Map<string, NewEntry>();
  for (const { one } of addressed.filter(({ part }) => !part)) {
    const miss = entryNamed(list, one.name) ? undefined : missAmong(list, one.name, valueByName);
    if (miss) throw miss;
    const key = list.normalizeName(one.name);
    if (!entries.has(key)) entries.set(key, one);
  }
  for (const { one, part } of addressed) {
    if (!part) continue;
    const { entry: name, attribute, keywordPath } = part;
    const key = list.normalizeName(name);
    const isCopied = !entries.has(key) && (attribute !== undefined || keywordPath.length > 0);
    if (isCopied && valueInList(list, one.name) !== one.value) {
      refuseReadableCopy(section, entryNamed(list, name)?.origin, one.name);
    }
    const entry = entries.get(key) ?? { name, value: existing(name) };
    if (attribute !== undefined) {
      entries.set(key, { ...entry, attributes: { ...entry.attributes, [attribute]: one.value } });
    } else {
      const value = keywordPath.length > 0 ? withKeyword(entry.value ?? "", keywordPath, one.value) : one.value;
      entries.set(key, { ...entry, value });
    }
  }
  return new Map(
    addressed.map(({ one, part }) => [one, entries.get(list.normalizeName(part?.entry ?? one.name)) ?? one]),
  );
}
