// For a file whose root is a section: finds the configuration that points to it.
import { basename, join } from "node:path";
import { attempt, ConfigSealError, ifPossible } from "../errors.js";
import { foldCase, realTarget } from "../files/paths.js";
import type { ConfigFile } from "../site/config-file.js";
import { isMainConfigName, isWebConfig } from "../site/file-names.js";
import { filesPointingTo } from "../site/file-references.js";
import { foldersAround, isForeign } from "../site/folders.js";
import { resolveConfigSource, resolveFileAttribute } from "../site/linked-files.js";
import { standalonePosition } from "../site/parent-configs.js";
import { isSectionFile, linkedPosition, type Owner, type Position } from "../site/position.js";
import { positionOf } from "../site/readers.js";
import type { Server } from "../site/server.js";
import { PROVIDER_ATTRIBUTE } from "./encrypted/envelope.js";
import { providersAt } from "./encrypted/providers-in-effect.js";
import { contentOfInput, resolveInput } from "./inputs.js";
import type { Level, Occurrence } from "./level.js";
import { mergesFile } from "./rules/collection-rules.js";
import { configSourceOf } from "./section-content.js";
import type { Snapshot } from "./snapshot.js";
import { viewAt } from "./view.js";

function linkBy(
  snapshot: Snapshot,
  level: Level,
  occurrence: Occurrence,
  sectionFile: string,
): Owner["attribute"] | undefined {
  const isTarget = (path: string | undefined): boolean =>
    path !== undefined && realTarget(path) === realTarget(sectionFile);
  const { element, location, path } = occurrence;
  const isPointer = configSourceOf(level, element) !== undefined;
  if (isPointer && isTarget(ifPossible(() => resolveConfigSource(level.position.file.path, element)))) {
    return "configSource";
  }
  if (!mergesFile(level.schema, path)) return undefined;
  const view = viewAt(snapshot, level, location);
  const input = resolveInput(view, { level, occurrence, depth: view.path.length });
  const content = contentOfInput(view, input);
  if (content instanceof ConfigSealError || input.source instanceof ConfigSealError) return undefined;
  return isTarget(resolveFileAttribute(input.source.file.path, content.element)) ? "file" : undefined;
}

function positionUnder(pointing: ConfigFile, file: ConfigFile, snapshot: Snapshot): Position | undefined {
  const sectionFile = file.path ?? "";
  const text = pointing.document.toString();
  // A file attribute may be hidden in ciphertext.
  if (!foldCase(text).includes(foldCase(basename(sectionFile))) && !text.includes(PROVIDER_ATTRIBUTE)) return undefined;
  const parent = positionOf(pointing, snapshot.environment);
  const level = snapshot.levelOf(parent);
  for (const occurrence of level.occurrences) {
    const attribute = linkBy(snapshot, level, occurrence, sectionFile);
    if (!attribute) continue;
    const { path, location } = occurrence;
    return linkedPosition(file, parent, { path, location, attribute });
  }
  return undefined;
}

/** The configurations that may point to a file, nearest first. Each is opened only when it is needed. */
function* candidatesFor(path: string, { files, environment }: Snapshot): Generator<ConfigFile> {
  for (const folder of foldersAround(path, environment)) {
    const names = folder.configs
      .filter(isMainConfigName)
      .sort((a, b) => Number(isWebConfig(b)) - Number(isWebConfig(a)));
    for (const other of names.map((name) => join(folder.path, name))) {
      const candidate = isForeign(other, path) ? undefined : ifPossible(() => files.get(other));
      if (candidate && !isSectionFile(candidate)) yield candidate;
    }
  }
}

/** Places the file below one that declares its provider. It may be a target for another stage of deployment. */
function positionBeside(candidate: ConfigFile, file: ConfigFile, snapshot: Snapshot): Position | undefined {
  const parent = positionOf(candidate, snapshot.environment);
  const view = viewAt(snapshot, snapshot.levelOf(parent), "");
  return providersAt(view).find(file.document.root.attribute(PROVIDER_ATTRIBUTE) ?? "") && { ...parent, file, parent };
}

/** Such as conflict markers in the `web.config` that names this file. */
function errorOfLikelyOwner(path: string, server: Server): ConfigSealError | undefined {
  return filesPointingTo(path, server)
    .map((owner) => attempt(() => server.disk.parse(owner)))
    .find((parsed) => parsed instanceof ConfigSealError);
}

/** With `borrowsProviders`, one that nothing points to gets the providers of a file nearby. */
export function positionOfSectionFile(
  file: ConfigFile,
  snapshot: Snapshot,
  server: Server,
  borrowsProviders = false,
): Position {
  const { path } = file;
  if (path === undefined) return standalonePosition(file, "other", server);
  const borrows = borrowsProviders && file.document.root.attribute(PROVIDER_ATTRIBUTE) !== undefined;
  for (const find of borrows ? [positionUnder, positionBeside] : [positionUnder]) {
    for (const candidate of candidatesFor(path, snapshot)) {
      const position = find(candidate, file, snapshot);
      if (position) return position;
    }
  }
  return { ...standalonePosition(file, "other", server), ownerError: errorOfLikelyOwner(path, server) };
}
