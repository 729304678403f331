import { ifPossible } from "../errors.js";
import { targetsIn } from "../site/file-references.js";
import { resolveFileAttribute } from "../site/linked-files.js";
import { Config } from "./config.js";
import { type ConfigSection, sectionsOf } from "./section.js";

/** The paths of all the files that a configuration names, also from its targets and from inside ciphertext that opens. */
export function linkedFilesOf(config: Config): string[] {
  const { path, document } = config.file;
  const named = path === undefined ? [] : targetsIn(path, document.toString(), "configSource");
  const merged = sectionsOf(config).map((section) =>
    ifPossible(() => resolveFileAttribute(section.source().file.path, section.content().element)),
  );
  // The file that points to a target is no copy of it either.
  const owner = config.position.owner && config.position.parent?.file.path;
  return [...named, ...merged, owner].filter((found) => found !== undefined);
}

/** The sections of other files, such as other programs in the folder, whose `configSource` names this section's target. */
export function sectionsSharingFile(section: ConfigSection): ConfigSection[] {
  if (section.configSource === undefined) return [];
  const { workspace, position } = section.config;
  const { file } = section.source();
  return workspace
    .configsLinkingTo(file, position)
    .flatMap((other) => sectionsOf(new Config(workspace, other)))
    .filter((other) => other.path === section.path && ifPossible(() => other.source().file) === file);
}
