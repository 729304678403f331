// Reads and changes the values of a section.
import { Attached } from "../../attached.js";
import { ConfigSealError, withContext } from "../../errors.js";
import { readEnvelope, refusePlainSiblings } from "../../load/encrypted/envelope.js";
import { labelOf } from "../../load/level.js";
import { errorFrom } from "../../load/problem.js";
import { valueOf } from "../../load/rules/collection-rules.js";
import { duplicateProblem } from "../../load/rules/placement.js";
import { loadSection, valuesIn, type LoadedSection } from "../../load/section.js";
import type { Snapshot } from "../../load/snapshot.js";
import type { Config } from "../config.js";
import { ConfigSection } from "../section.js";
import { findAttribute } from "./find-attribute.js";
import { setAttribute, unsetAttribute } from "./set-attribute.js";
import { setEntry, unsetEntry } from "./set-entry.js";

const merged = new Attached<ConfigSection, { snapshot: Snapshot; loaded: LoadedSection }>();

/** The section as it is now. It is merged again only after an edit. */
function load(section: ConfigSection): LoadedSection {
  const { config, path, location } = section;
  const known = merged.get(section);
  if (known?.snapshot === config.workspace.snapshot()) return known.loaded;
  // A declared section may be absent and still inherit values. Any other absent path is a mistake.
  if (config.level.schema.get(path)?.isGroup !== false) section.require();
  section.refuseTwin();
  if (section.exists) section.content();
  const view = config.viewAt(location);
  const loaded = loadSection(view, path);
  merged.set(section, { snapshot: view.snapshot, loaded });
  return loaded;
}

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
  if (!list) return findAttribute(parts, name)?.attribute.value;
  const entry = list.entries.get(list.normalizeName(name));
  return entry && !entry.isAssumed ? valueOf(list.rules, entry.element) : undefined;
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
  return section.doing("read", () => lookUp(certain(load(section)), name));
}

export function allValues(section: ConfigSection): [string, string][] {
  return section.doing("read", () => [...valuesIn(certain(load(section)))]);
}

/** `value` is undefined to remove one. Returns whether anything changed. */
export function changeValue(section: ConfigSection, name: string, value: string | undefined): boolean {
  const { workspace } = section.config;
  const change = (): boolean => {
    const loaded = load(section);
    const { list } = loaded;
    // What is inherited and cannot be read may be what is to be removed.
    if (value === undefined && loaded.unread.length > 0) certain(loaded);
    const isDisputed = loaded.problems.some(({ isAmbiguous }) => isAmbiguous);
    if (lookUp(loaded, name) === value && !(isDisputed && list && value !== undefined)) return false;
    const before = workspace.snapshot();
    workspace.allowValueChanges(
      section.path,
      (other) => !list || list.normalizeName(other) === list.normalizeName(name),
    );
    if (list && value === undefined) unsetEntry(section, list, loaded, name);
    else if (list && value !== undefined) setEntry(section, list, loaded, name, value);
    else if (value === undefined) unsetAttribute(section, loaded.parts, name);
    else setAttribute(section, loaded.parts, name, value);
    const result = lookUp(load(section), name);
    // An attribute that is removed here lets the inherited one through, and XML is read without the space around it.
    if (result !== value && result !== value?.trim() && list) {
      throw new ConfigSealError("VALUE_INVALID", `.NET would not read the change to "${name}"`, {
        hint: "it stops reading at a <clear> that has an end tag; write that as <clear />, with: configseal edit",
      });
    }
    return workspace.snapshot() !== before;
  };
  return section.doing("change", () => workspace.change(change));
}
