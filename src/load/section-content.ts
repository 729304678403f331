// Where a section's content is: in its own element, in a configSource target, and perhaps in a file= target too.
import { ConfigSealError } from "../errors.js";
import type { ConfigFile } from "../site/config-file.js";
import { resolveConfigSource, resolveFileAttribute } from "../site/linked-files.js";
import type { OpenFiles } from "../site/open-files.js";
import type { XmlElement } from "../xml/element.js";
import type { Level } from "./level.js";
import { mergesFile } from "./rules/collection-rules.js";

/** A section's element and the file it is in. */
export interface ElementInFile {
  readonly file: ConfigFile;
  readonly element: XmlElement;
}

/** Gives linked files: as they are now, or as a snapshot has them. */
interface LinkedFiles {
  readonly files: OpenFiles;
  rootOf(file: ConfigFile): XmlElement;
}

export function configSourceOf(level: Level, element: XmlElement): string | undefined {
  return level.isSectionFile ? undefined : element.attribute("configSource");
}

export function followConfigSource(linked: LinkedFiles, level: Level, element: XmlElement): ElementInFile {
  const own = level.position.file;
  // In a transform, configSource is only text to be copied.
  if (configSourceOf(level, element) === undefined || level.transform) return { file: own, element };
  const file = linked.files.get(resolveConfigSource(own.path, element), own);
  const root = linked.rootOf(file);
  if (root.name === element.name) return { file, element: root };
  throw new ConfigSealError("CONFIG_SOURCE_INVALID", `the root of a configSource target must be <${element.name}>`, {
    ...root.place,
    hint: "the file has to hold the section and nothing around it",
  });
}

/** The target of a section's `file` attribute, if there is one. The holder has the section's plain element. */
export function mergedFileOf(
  linked: LinkedFiles,
  level: Level,
  path: string,
  { file, element }: ElementInFile,
): ElementInFile | undefined {
  const target =
    element.attribute("file") && mergesFile(level.schema, path) ? resolveFileAttribute(file.path, element) : undefined;
  if (target === undefined) return undefined;
  const merged = linked.files.get(target, level.position.file);
  return { file: merged, element: linked.rootOf(merged) };
}
