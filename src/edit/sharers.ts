import { attempt } from "../errors.js";
import type { ConfigFile } from "../site/config-file.js";
import { Config } from "./config.js";
import { sectionsOf, type ConfigSection } from "./section.js";

/** The sections of other files, such as other programs in the folder, whose `configSource` names this section's target. */
export function sharingSections(section: ConfigSection): ConfigSection[] {
  if (section.configSource === undefined) return [];
  const { workspace, position } = section.config;
  const { file } = section.holder();
  return workspace
    .sharersOf(file, position)
    .flatMap((sharer) => sectionsOf(new Config(workspace, sharer)))
    .filter((other) => other.path === section.path && attempt((): ConfigFile => other.holder().file) === file);
}
