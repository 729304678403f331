// Where a section's content is: in its own element, in a configSource target, and perhaps in a file= target too.
import { ConfigSealError } from "../errors.js";
import type { ConfigFile } from "../site/config-file.js";
import { resolveConfigSource, resolveFileAttribute } from "../site/linked-files.js";
import type { OpenFiles } from "../site/open-files.js";
import type { XmlElement } from "../xml/element.js";
import type { Layer } from "./level.js";
import { mergesFile } from "./rules/collection-rules.js";

/** A section's element and the file it is in. */
export interface Holder {
  readonly file: ConfigFile;
  readonly element: XmlElement;
}

/** Gives linked files: as they are now, or as a snapshot has them. */
interface LinkedFiles {
  readonly files: OpenFiles;
  rootOf(file: ConfigFile): XmlElement;
}

export function configSourceOf(layer: Layer, element: XmlElement): string | undefined {
  return layer.isFragment ? undefined : element.attribute("configSource");
}

export function holderOf(linked: LinkedFiles, layer: Layer, element: XmlElement): Holder {
  const own = layer.position.file;
  // In a transform, configSource is only text to be copied.
  if (configSourceOf(layer, element) === undefined || layer.transform) return { file: own, element };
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
  layer: Layer,
  path: string,
  { file, element }: Holder,
): Holder | undefined {
  const target =
    element.attribute("file") && mergesFile(layer.schema, path) ? resolveFileAttribute(file.path, element) : undefined;
  if (target === undefined) return undefined;
  const merged = linked.files.get(target, layer.position.file);
  return { file: merged, element: linked.rootOf(merged) };
}
