// Which sections of a file a command works on.
import { attempt, ConfigSealError } from "../errors.js";
import { sectionNotFound } from "../load/not-found.js";
import { MACHINE_KEY } from "../load/stock-sections.js";
import { locationKey } from "../site/location.js";
import type { Config } from "./config.js";
import { editSection } from "./edit-section.js";
import { ConfigSection, sectionsOf } from "./section.js";

export interface Selection {
  /** Empty for the command's default. */
  readonly sections: readonly string[];
  readonly location?: string | undefined;
  /** In a tree, a file that lacks a section is no failure. */
  readonly optional?: boolean | undefined;
  /** Take a declared section that the file lacks for an empty one. */
  readonly mayBeAbsent?: boolean;
}

const DEFAULT_SECTIONS = ["connectionStrings", MACHINE_KEY];

function atLocation(config: Config, location: string | undefined): ConfigSection[] {
  return sectionsOf(config).filter(
    (section) => location === undefined || locationKey(section.location) === locationKey(location),
  );
}

function named(config: Config, { sections, location = "", optional, mayBeAbsent }: Selection): ConfigSection[] {
  const { level } = config;
  return [...new Set(sections)].flatMap((path) => {
    const found = level.find(path, location).map((_, nth) => new ConfigSection(config, path, location, nth));
    if (found.length > 0) return found;
    if (mayBeAbsent && level.schema.get(path)?.isGroup === false && !level.isSectionFile) {
      return [new ConfigSection(config, path, location)];
    }
    const error = sectionNotFound(level, path, locationKey(location) && location);
    if (!optional || error.code !== "SECTION_NOT_FOUND") throw error;
    if (level.occurrences.some((section) => section.path === path)) config.workspace.warn(error.message);
    return [];
  });
}

export function sectionsToEncrypt(config: Config, selection: Selection): ConfigSection[] {
  if (selection.sections.length > 0) {
    const sections = named(config, selection);
    for (const section of sections.filter(({ exists }) => !exists)) {
      editSection(section, () => undefined);
      section.warn(`the file had no ${section.label}, so an empty one was added; no secret was protected by it`);
    }
    return sections;
  }
  const found = config.level.isSectionFile
    ? sectionsOf(config)
    : atLocation(config, selection.location).filter(({ path }) => DEFAULT_SECTIONS.includes(path));
  if (found.length > 0 || selection.optional) return found;
  const where = selection.location === undefined ? "" : ` at location "${selection.location}"`;
  throw new ConfigSealError(
    "SECTION_NOT_FOUND",
    `nothing to encrypt: the file has neither ${DEFAULT_SECTIONS.join(" nor ")}${where}`,
    {
      file: config.file.name,
      hint: "name a section with -s; `configseal list` shows them",
    },
  );
}

/** Those that are protected, or may be as their target cannot be read. An absent target holds nothing, and is only mentioned. */
export function protectedSections(config: Config, location?: string): ConfigSection[] {
  return atLocation(config, location).filter((section) => {
    const isProtected = attempt(() => section.isProtected);
    if (!(isProtected instanceof ConfigSealError)) return isProtected;
    if (isProtected.code !== "FILE_NOT_FOUND") return true;
    config.workspace.warn(`${isProtected.message}; ${section.label} was skipped`);
    return false;
  });
}

export function sectionsToDecrypt(config: Config, selection: Selection): ConfigSection[] {
  return selection.sections.length > 0 ? named(config, selection) : protectedSections(config, selection.location);
}
