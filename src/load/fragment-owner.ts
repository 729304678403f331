// For a file whose root is a section: finds the configuration that points to it.
import { basename, dirname, join } from "node:path";
import { attempt, ConfigSealError } from "../errors.js";
import { foldCase, realTarget, splitPath } from "../files/paths.js";
import { ConfigFile } from "../site/config-file.js";
import { Config, isFragment, type Position } from "../edit/config.js";
import { PROVIDER_ATTRIBUTE } from "./envelope.js";
import type { Environment } from "../site/environment.js";
import { positionOf, standalonePosition } from "../site/files-above.js";
import { resolveConfigSource, resolveFileAttribute } from "../site/linked-files.js";
import { foldersAbove, isForeign, isMainConfigName, isWebConfig, readFolder } from "../site/folders.js";

function ownerIn(candidate: string, fragment: string, environment: Environment): Position["owner"] {
  const file = attempt(() => ConfigFile.read(candidate));
  if (file instanceof ConfigSealError || isFragment(file)) return undefined;
  const text = file.document.toString();
  // A file attribute may be hidden in ciphertext.
  if (!foldCase(text).includes(foldCase(basename(fragment))) && !text.includes(PROVIDER_ATTRIBUTE)) return undefined;
  const isTarget = (path: unknown): boolean => typeof path === "string" && realTarget(path) === realTarget(fragment);
  for (const section of new Config(file, environment, positionOf(file, environment)).sections()) {
    const element = section.require();
    if (section.configSource !== undefined && isTarget(attempt(() => resolveConfigSource(candidate, element)))) {
      return { section, attribute: "configSource" };
    }
    const mergedPath = (): string | undefined =>
      resolveFileAttribute(section.holder().file.path, section.content().element);
    if (section.mergesFile && isTarget(attempt(mergedPath))) return { section, attribute: "file" };
  }
  return undefined;
}

function findOwner(fragment: string, environment: Environment): Position["owner"] {
  const own = readFolder(dirname(fragment));
  for (const folder of [own, ...foldersAbove(own, environment)]) {
    const names = folder.configs
      .filter(isMainConfigName)
      .sort((a, b) => Number(isWebConfig(b)) - Number(isWebConfig(a)));
    for (const candidate of names.map((name) => join(folder.path, name))) {
      const owner = isForeign(candidate, fragment) ? undefined : ownerIn(candidate, fragment, environment);
      if (owner) return owner;
    }
    if (folder.webConfig !== undefined && folder.hasRootMarker) break;
  }
  return undefined;
}

export function positionOfFragment({ path }: ConfigFile, environment: Environment): Position {
  const owner = path === undefined ? undefined : findOwner(path, environment);
  if (!owner) return standalonePosition(environment, true);
  const { config, location } = owner.section;
  return {
    ...config.position,
    parent: config,
    virtualPath: [...config.position.virtualPath, ...splitPath(location)],
    owner,
  };
}
