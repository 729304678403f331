// For a file whose root is a section: finds the configuration that points to it.
import { basename, join } from "node:path";
import { attempt, ConfigSealError } from "../errors.js";
import { foldCase, realTarget } from "../files/paths.js";
import { ConfigFile } from "../site/config-file.js";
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
  const isTarget = (path: unknown): boolean => typeof path === "string" && realTarget(path) === realTarget(sectionFile);
  const { element, location, path } = occurrence;
  const isPointer = configSourceOf(level, element) !== undefined;
  if (isPointer && isTarget(attempt(() => resolveConfigSource(level.position.file.path, element)))) {
    return "configSource";
  }
  if (!mergesFile(level.schema, path)) return undefined;
  const view = viewAt(snapshot, level, location);
  const input = resolveInput(view, { level, occurrence, depth: view.path.length });
  const content = contentOfInput(view, input);
  if (content instanceof ConfigSealError || input.source instanceof ConfigSealError) return undefined;
  return isTarget(resolveFileAttribute(input.source.file.path, content.element)) ? "file" : undefined;
}

function positionUnder(candidate: string, file: ConfigFile, snapshot: Snapshot, server: Server): Position | undefined {
  const sectionFile = file.path ?? "";
  const pointing = attempt(() => snapshot.files.get(candidate));
  if (!(pointing instanceof ConfigFile) || isSectionFile(pointing)) return undefined;
  const text = pointing.document.toString();
  // A file attribute may be hidden in ciphertext.
  if (!foldCase(text).includes(foldCase(basename(sectionFile))) && !text.includes(PROVIDER_ATTRIBUTE)) return undefined;
  const parent = positionOf(pointing, server);
  const level = snapshot.levelOf(parent);
  for (const occurrence of level.occurrences) {
    const attribute = linkBy(snapshot, level, occurrence, sectionFile);
    if (!attribute) continue;
    const { path, location } = occurrence;
    return linkedPosition(file, parent, { path, location, attribute });
  }
  return undefined;
}

/** Nearest first. */
function* candidatesFor(path: string, server: Server): Generator<string> {
  for (const folder of foldersAround(path, server)) {
    const names = folder.configs
      .filter(isMainConfigName)
      .sort((a, b) => Number(isWebConfig(b)) - Number(isWebConfig(a)));
    for (const name of names) if (!isForeign(join(folder.path, name), path)) yield join(folder.path, name);
  }
}

/** Places the file below one that declares its provider. It may be a target for another stage of deployment. */
function positionBeside(candidate: string, file: ConfigFile, snapshot: Snapshot, server: Server): Position | undefined {
  const provider = file.document.root.attribute(PROVIDER_ATTRIBUTE);
  const providerSource = provider === undefined ? undefined : attempt(() => snapshot.files.get(candidate));
  if (!(providerSource instanceof ConfigFile) || isSectionFile(providerSource)) return undefined;
  const parent = positionOf(providerSource, server);
  const view = viewAt(snapshot, snapshot.levelOf(parent), "");
  return providersAt(view).find(provider ?? "") && { ...parent, file, parent };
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
  for (const find of borrowsProviders ? [positionUnder, positionBeside] : [positionUnder]) {
    for (const candidate of path === undefined ? [] : candidatesFor(path, server)) {
      const position = find(candidate, file, snapshot, server);
      if (position) return position;
    }
  }
  const ownerError = path === undefined ? undefined : errorOfLikelyOwner(path, server);
  return { ...standalonePosition(file, "other", server), ownerError };
}
