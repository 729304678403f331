import { ifPossible } from "../../errors.js";
import { realTarget, sameName } from "../../files/paths.js";
import type { Environment } from "../../load/environment.js";
import { labelOf } from "../../load/level.js";
import type { KeyInEffect } from "../../load/machine-key/in-effect.js";
import { holdsKey } from "../../load/rules/machine-key.js";
import { filesOf } from "../../site/frameworks.js";
import { servedFolders } from "../../site/iis/served-folders.js";
import { readsAt } from "../../site/readers.js";
import type { Config } from "../config.js";
import { loadConfig } from "../open.js";
import { reasonToSkip, type SearchedFolders } from "./application-root.js";
import { backupTextOf } from "./backup-file.js";
import { isForeignFile, keyElementAt, keyElementsOf, keyInEffectFor } from "./elements.js";
import { keysBelow } from "./facts.js";

// The keys that a rotation finds.

/** A `<machineKey>` element of the file. */
export interface KeyDefinition {
  readonly id: string;
  readonly location: string;
  /** The content of its backup file. */
  readonly backup: string;
}

/** An application, or a folder that may be one, with the key that it runs with. */
export interface ApplicationKey extends KeyInEffect {
  /** What messages call it. */
  readonly name: string;
  /** False for one that was found through another file, and need not be among the given files. */
  readonly isOwn: boolean;
}

/** Plain data. It holds the keys themselves. */
export interface KeySurvey {
  readonly definitions: readonly KeyDefinition[];
  readonly uses: readonly ApplicationKey[];
}

function nameAt(file: string | undefined, location: string): string {
  return labelOf({ path: file ?? "", location });
}

/** Why a file has no part in a rotation. */
export function reasonToSkipRotation(config: Config, searched: SearchedFolders): string | undefined {
  const holdsElement = [...config.file.document.root.walk()].some(({ name }) => sameName(name, "machineKey"));
  if (holdsElement) return undefined;
  return isForeignFile(config) || config.level.transform ? "it has no machineKey" : reasonToSkip(config, searched);
}

/** One for each reader of the file. A reader that may not exist counts only if the others have no key. */
function usesAt(config: Config, location: string): ApplicationKey[] {
  const { readers, environment, file } = config;
  const useFor = (seen: Config): ApplicationKey => ({
    ...keyInEffectFor(seen, keyElementAt(seen, location)),
    name: nameAt(file.name, location),
    isOwn: true,
  });
  const certain = readers
    .filter(
      (reader) =>
        reader.condition === undefined &&
        readsAt(reader, config.at(reader.position).viewAt(location).path, environment),
    )
    .map(({ position }) => useFor(config.at(position)));
  const uses = certain.length > 0 ? certain : [useFor(config)];
  if (uses.some(({ key }) => holdsKey(key))) return uses;
  const possible = readers.filter(({ condition }) => condition !== undefined);
  return [...uses, ...possible.flatMap(({ position }) => ifPossible(() => useFor(config.at(position))) ?? [])];
}

export function surveyOf(config: Config): KeySurvey {
  const elements = keyElementsOf(config);
  const definitions = elements.map((element) => {
    element.read(); // It throws if the key cannot be read.
    return { id: element.id, location: element.location, backup: backupTextOf(config, element) };
  });
  const locations = [...new Set(["", ...elements.map(({ location }) => location)])];
  const own = locations.flatMap((location) => usesAt(config, location));
  const below = (elements.length > 0 ? keysBelow(config) : []).map(({ view: { level, path }, inEffect }) => {
    const { file, virtualPath } = level.position;
    return { ...inEffect, name: nameAt(file.name, path.slice(virtualPath.length).join("/")), isOwn: false };
  });
  return { definitions, uses: [...own, ...below] };
}

/** Empty if the file cannot be read. */
export function keysOfOtherFile(file: string, environment: Environment, location = ""): ApplicationKey[] {
  const uses = ifPossible(() => usesAt(loadConfig(file, environment), location)) ?? [];
  return uses.map((use) => ({ ...use, isOwn: false }));
}

/**
 * The keys of the IIS applications whose files are not among `given`, which are real paths. One that cannot be read is
 * left out. A site without a `web.config` has the machine's key, and counts as given if `isAskedFor` says so.
 */
export function keysOfOtherApplications(
  given: ReadonlySet<string>,
  isAskedFor: (site: string) => boolean,
  environment: Environment,
): ApplicationKey[] {
  const { host, disk, frameworks } = environment;
  return (host ? servedFolders(host) : []).flatMap(({ folder, isApplication, site, served, pool }) => {
    if (!isApplication || typeof folder !== "string") return [];
    const own = disk.folder(folder).webConfig;
    const runsFramework = pool.runtime !== undefined && !served.site.isFtpOnly;
    const file = own ?? (served.path.length === 0 && runsFramework ? filesOf(frameworks.of(pool)).at(-1) : undefined);
    if (file === undefined || given.has(realTarget(file))) return [];
    if (own) return keysOfOtherFile(own, environment);
    return keysOfOtherFile(file, environment, site).map((use) => ({
      ...use,
      name: `site "${site}"`,
      isOwn: isAskedFor(site),
    }));
  });
}
