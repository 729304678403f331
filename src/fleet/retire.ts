// Removes the provider declarations that a rotation has made useless. One that may still be needed is marked
// instead, which is how a later run, after a kill or after the folders below have moved, knows to finish the job.
import { basename, dirname } from "node:path";
import { ApplicationHost } from "../config/application-host.js";
import type { Config } from "../config/config.js";
import { saveFiles } from "../config/save.js";
import { PROVIDERS_SECTION } from "../config/stock-sections.js";
import { attempt, ConfigSealError } from "../errors.js";
import { foldCase, sameName } from "../files/paths.js";
import { readFile } from "../files/read.js";
import { CONFIG_LIMIT } from "../limits.js";
import type { XmlElement } from "../xml/element.js";
import { decodeText } from "../xml/encoding.js";
import { unescapeXml } from "../xml/text.js";
import { walk } from "./walk.js";

const MARK = "(retired by configseal rotate)";
const REFERENCE = /(?:configProtectionProvider|defaultProvider)\s*=\s*(?:"([^"]*)"|'([^']*)')/g;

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
function providersInUse(config: Config, path: string): Set<string> | undefined {
  const folder = dirname(path);
  const isWeb = sameName(basename(path), "web.config");
  const host = isWeb ? config.environment.applicationHost() : undefined;
  const hasUnseenHeirs = host instanceof ApplicationHost ? host.hasHeirsOutside(folder) : host !== undefined;
  if (hasUnseenHeirs || config.position.virtualPath.length === 0) return undefined;

  const own = config.files();
  const { files, errors } = walk(folder, (name) => /^[^.].*\.config$/i.test(name), isWeb);
  const others = files
    .filter((file) => !own.some((mine) => mine.path === file))
    .map((file) => attempt(() => decodeText(readFile(file, CONFIG_LIMIT))));
  if (errors.length > 0 || others.some((text) => text instanceof ConfigSealError)) return undefined;
  const texts = [...own.map(({ document }) => document.toString()), ...(others as string[])];
  return new Set(
    texts.flatMap((text) => Array.from(text.matchAll(REFERENCE), ([, a, b]) => foldCase(unescapeXml(a ?? b ?? "")))),
  );
}

/** Returns the names of the retired providers that have to stay for now. */
export function removeRetired(config: Config): string[] {
  const section = config.section(PROVIDERS_SECTION);
  const { path } = config.file;
  const retired = section.exists ? entriesOf(section.holder().element).filter(isRetired).map(nameOf) : [];
  if (retired.length === 0 || path === undefined) return [];
  // Until a linked file is on disk, its old content needs the old declaration.
  if (config.files().some((file) => file !== config.file && file.isChanged)) saveFiles(config.files());

  const inUse = providersInUse(config, path);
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
