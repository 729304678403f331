// Reads and changes the values of a section.
import { withContext } from "../../errors.js";
import { command } from "../../hints.js";
import { readEnvelope, refusePlainSiblings } from "../../load/encrypted/envelope.js";
import { labelOf } from "../../load/level.js";
import { errorFrom } from "../../load/problem.js";
import { duplicateProblem } from "../../load/rules/placement.js";
import { type LoadedSection, valuesIn } from "../../load/section.js";
import type { Config } from "../config.js";
import { ConfigSection } from "../section.js";
import { changeElement } from "./change-element.js";
import { entriesFor, missAmong, valueInList } from "./entry-parts.js";
import { invalidValue } from "./errors.js";
import { findValue, missIn } from "./find-value.js";
import { keywordIn } from "./keyword-values.js";
import { type Entries, type NewEntry, type NewValue, type ValueChange, writeEntries } from "./set-entries.js";

/** Throws unless every value is known. A fault that leaves no doubt about them does not count. */
function certain(loaded: LoadedSection): LoadedSection {
  for (const { input, error } of loaded.unread) {
    const { occurrence } = input;
    const context = { ...occurrence.element.place, doing: `cannot read the inherited ${labelOf(occurrence)}` };
    if (error) throw withContext(error, context);
  }
  for (const { input } of loaded.parts) {
    const [first, second] = input.level.find(input.occurrence.path, input.occurrence.location);
    if (first && second) throw errorFrom(duplicateProblem(first, second));
    if (input.encrypted) refusePlainSiblings(readEnvelope(input.encrypted.element, input.level.transform));
  }
  const ambiguity = loaded.problems.find(({ isAmbiguous }) => isAmbiguous);
  if (ambiguity) throw errorFrom(ambiguity);
  return loaded;
}

function lookUp({ list, parts }: LoadedSection, name: string): string | undefined {
  if (list) return valueInList(list, name);
  const found = findValue(parts, name);
  return found && keywordIn(found.value.text, found.keywordPath);
}

/** A path may reach into a section: `smtp/network` with `password` is `smtp` with `network/password`. */
export function entryAt(
  config: Config,
  path: string,
  name: string,
  location: string | undefined,
): [ConfigSection, string] {
  const enclosing = config.level.schema.enclosingSection(path);
  return [
    new ConfigSection(config, enclosing ?? path, location),
    enclosing === undefined ? name : `${path.slice(enclosing.length + 1)}/${name}`,
  ];
}

export function getValue(section: ConfigSection, name: string): string | undefined {
  return section.doing("read", () => lookUp(certain(section.load()), name));
}

/** For a name that has no value: the names that may have been meant, as a hint. */
export function hintForMiss(section: ConfigSection, name: string): string | undefined {
  const { list, parts } = section.load();
  return (list ? missAmong(list, name) : missIn(parts, name))?.hint;
}

/** Unlike `getValue`, it does not insist that every inherited value can be read. */
export function valueBeforeChange(section: ConfigSection, name: string): string | undefined {
  return lookUp(section.load(), name);
}

export function allValues(section: ConfigSection): [string, string][] {
  return section.doing("read", () => [...valuesIn(certain(section.load()))]);
}

function changeOne(section: ConfigSection, one: NewValue): ValueChange {
  const loaded = section.load();
  if (one.value !== undefined && lookUp(loaded, one.name) === one.value) return { changed: false };
  const { workspace } = section.config;
  const before = workspace.snapshot();
  workspace.allowValueChanges(section.path, () => true);
  changeElement(section, loaded.parts, one);
  return { changed: workspace.snapshot() !== before };
}

function changeEntries(section: ConfigSection, list: Entries, values: readonly NewValue[]): ValueChange[] {
  const loaded = section.load();
  const isDisputed = loaded.problems.some(({ isAmbiguous }) => isAmbiguous);
  const differs = ({ name, value }: NewValue): boolean =>
    lookUp(loaded, name) !== value || (isDisputed && value !== undefined);
  const entries = entriesFor(section, list, values);
  const wanted = new Map<string, NewEntry>();
  for (const [one, entry] of entries) if (differs(one)) wanted.set(list.normalizeName(entry.name), entry);
  if (wanted.size === 0) return values.map(() => ({ changed: false }));

  section.config.workspace.allowValueChanges(section.path, (name) => wanted.has(list.normalizeName(name)));
  const changes = writeEntries(section, list, loaded, [...wanted.values()]);
  const after = section.load();
  for (const { name, value } of wanted.values()) {
    const result = lookUp(after, name);
    // XML is read without the space around it.
    if (result === value || result === value?.trim()) continue;
    const hint = `it stops reading at a <clear> that has an end tag; write that as <clear />, with: ${command("edit")}`;
    throw invalidValue(`.NET would not read the change to "${name}"`, hint);
  }
  return values.map((one) => {
    const entry = entries.get(one);
    return (entry && differs(one) ? changes.get(entry) : undefined) ?? { changed: false };
  });
}

/** A section of entries is edited and encrypted once, however many values change. The result has an item for each. */
export function changeValuesIn(section: ConfigSection, values: readonly NewValue[]): ValueChange[] {
  const loaded = section.load();
  // What is inherited and cannot be read may be what is to be removed.
  if (loaded.unread.length > 0 && values.some(({ value }) => value === undefined)) certain(loaded);
  return loaded.list ? changeEntries(section, loaded.list, values) : values.map((one) => changeOne(section, one));
}
