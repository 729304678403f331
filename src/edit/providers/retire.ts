// Removes the provider declarations that a rotation has made useless. One that may still be needed is marked
// instead, which is how a later run, after a kill or after the folders below have moved, knows to finish the job.
import { ifPossible } from "../../errors.js";
import { foldCase, sameName } from "../../files/paths.js";
import { PROVIDERS_SECTION } from "../../load/stock-sections.js";
import { providersNamedAround } from "../../site/providers-in-use.js";
import type { XmlElement } from "../../xml/element.js";
import type { Config } from "../config.js";
import { editSection } from "../edit-section.js";
import { writeFirst } from "../make-plan.js";
import { type ConfigSection, sectionsOf } from "../section.js";
import { verifyEdits } from "../verify.js";

export const RETIRED_MARK = "(retired by configseal rotate)";

/** The file's provider lists that can be read. */
export function providerListsOf(config: Config): ConfigSection[] {
  return sectionsOf(config).filter(
    (section) => section.path === PROVIDERS_SECTION && ifPossible(() => section.source()),
  );
}

export function entriesOf(section: XmlElement): XmlElement[] {
  return [...(section.child("providers")?.children ?? [])];
}

function nameOf(entry: XmlElement): string {
  return entry.attribute("name") ?? "";
}

function isRetired(entry: XmlElement): boolean {
  return entry.attribute("description")?.endsWith(RETIRED_MARK) ?? false;
}

/** `moves` maps the case-folded names of the providers that sections have left to the ones they have now. */
export function markRetired(config: Config, moves: ReadonlyMap<string, string>): void {
  if (moves.size === 0) return;
  config.workspace.allowValueChanges(PROVIDERS_SECTION, "all");
  for (const list of providerListsOf(config)) {
    editSection(list, (document) => {
      for (const entry of entriesOf(document.root)) {
        if (entry.name !== "add" || !moves.has(foldCase(nameOf(entry))) || isRetired(entry)) continue;
        document.setAttribute(
          entry,
          "description",
          `${entry.attribute("description") ?? ""} ${RETIRED_MARK}`.trimStart(),
        );
      }
      const successor = moves.get(foldCase(document.root.attribute("defaultProvider") ?? ""));
      const isInEffect = successor !== undefined && list.providers.find(successor);
      if (isInEffect) document.setAttribute(document.root, "defaultProvider", successor);
    });
  }
}

/** Returns the names of the retired providers that have to stay for now. */
export function removeRetired(config: Config): string[] {
  const lists = providerListsOf(config);
  const retired = lists.flatMap((list) => entriesOf(list.source().element).filter(isRetired).map(nameOf));
  if (retired.length === 0) return [];
  // Until a linked file is on disk, its old content needs the old declaration.
  if (config.files.inUse().some((file) => file !== config.file && file.isChanged)) writeFirst(config.workspace);

  const inUse = providersNamedAround(config.position, config.files, config.environment);
  const isFree = (name: string): boolean => inUse?.has(foldCase(name)) === false;
  const remove = (list: ConfigSection): boolean =>
    editSection(list, (document) => {
      const entries = entriesOf(document.root);
      entries.forEach((entry, index) => {
        if (!isRetired(entry) || !isFree(nameOf(entry))) return;
        const before = entries[index - 1];
        if (before?.name === "remove" && sameName(nameOf(before), nameOf(entry))) document.remove(before);
        document.remove(entry);
      });
    });
  config.workspace.allowValueChanges(PROVIDERS_SECTION, "all");
  lists.forEach(remove);
  verifyEdits(config.workspace);
  return retired.filter((name) => !isFree(name));
}
