// Removes the provider declarations that a rotation has made useless. One that may still be needed is marked
// instead, which is how a later run, after a kill or after the folders below have moved, knows to finish the job.
import type { Config } from "./config.js";
import { attributePattern, heirsOf, valuesMatching } from "../site/files-below.js";
import { saveFiles } from "./save.js";
import { PROVIDERS_SECTION } from "../load/stock-sections.js";
import { foldCase, sameName } from "../files/paths.js";
import type { XmlElement } from "../xml/element.js";

const MARK = "(retired by configseal rotate)";
const REFERENCE = attributePattern("(?:configProtection|default)Provider");

function entriesOf(section: XmlElement): readonly XmlElement[] {
  return section.child("providers")?.children ?? [];
}

function nameOf(entry: XmlElement): string {
  return entry.attribute("name") ?? "";
}

function isRetired(entry: XmlElement): boolean {
  return entry.attribute("description")?.endsWith(MARK) ?? false;
}

/** `moves` maps the case-folded names of the providers that sections have left to the ones they have now. */
export function markRetired(config: Config, moves: ReadonlyMap<string, string>): void {
  const section = config.section(PROVIDERS_SECTION);
  if (moves.size === 0 || !section.exists) return;
  section.edit((document) => {
    for (const entry of entriesOf(document.root)) {
      if (entry.name !== "add" || !moves.has(foldCase(nameOf(entry))) || isRetired(entry)) continue;
      document.setAttribute(entry, "description", `${entry.attribute("description") ?? ""} ${MARK}`.trimStart());
    }
    const successor = moves.get(foldCase(document.root.attribute("defaultProvider") ?? ""));
    if (successor !== undefined) document.setAttribute(document.root, "defaultProvider", successor);
  });
}

/** The providers named by this file and all that may inherit from it, or undefined if those cannot all be seen. */
function providersInUse(config: Config): Set<string> | undefined {
  const { texts, isComplete } = heirsOf(config);
  const all = [...config.files().map(({ document }) => document.toString()), ...texts.values()];
  return isComplete ? new Set(all.flatMap((text) => valuesMatching(REFERENCE, text)).map(foldCase)) : undefined;
}

/** Returns the names of the retired providers that have to stay for now. */
export function removeRetired(config: Config): string[] {
  const section = config.section(PROVIDERS_SECTION);
  const retired = section.exists ? entriesOf(section.holder().element).filter(isRetired).map(nameOf) : [];
  if (retired.length === 0) return [];
  // Until a linked file is on disk, its old content needs the old declaration.
  if (config.files().some((file) => file !== config.file && file.isChanged)) saveFiles(config.files());

  const inUse = providersInUse(config);
  const isFree = (name: string): boolean => inUse?.has(foldCase(name)) === false;
  section.edit((document) => {
    const entries = entriesOf(document.root);
    entries.forEach((entry, index) => {
      if (!isRetired(entry) || !isFree(nameOf(entry))) return;
      const before = entries[index - 1];
      if (before?.name === "remove" && sameName(nameOf(before), nameOf(entry))) document.remove(before);
      document.remove(entry);
    });
  });
  return retired.filter((name) => !isFree(name));
}
