import { attempt, ConfigSealError } from "../errors.js";
import { resolveFileAttribute } from "../site/linked-files.js";
import { targetsIn } from "../site/file-references.js";
import type { Config } from "./config.js";
import { sectionsOf } from "./section.js";

/** The paths of all the files that a configuration names, also from its targets and from inside ciphertext that opens. */
export function linkedFilesOf(config: Config): string[] {
  const { path, document } = config.file;
  const named = path === undefined ? [] : targetsIn(path, document.toString(), "configSource");
  const merged = sectionsOf(config).map((section) =>
    attempt(() => resolveFileAttribute(section.holder().file.path, section.content().element)),
  );
  // The file that points to a target is no copy of it either.
  const owner = config.position.owner && config.position.parent?.file.path;
  return [...named, ...merged, owner].filter(
    (found): found is string => !(found instanceof ConfigSealError) && found !== undefined,
  );
}
