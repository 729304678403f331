// Which sections of a file a command works on.
import { attempt, ConfigSealError } from "../errors.js";
import { sameName } from "../files/paths.js";
import { command, shellWord } from "../hints.js";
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
}

const DEFAULT_SECTIONS = ["connectionStrings", MACHINE_KEY];

function named(config: Config, { sections, location = "", optional }: Selection): ConfigSection[] {
  const { level } = config;
  const { isLikeRegiis } = config.workspace.options;
  return [...new Set(sections)].flatMap((path) => {
    const found = level.find(path, location).map((_, nth) => new ConfigSection(config, path, location, nth));
    if (found.length > 0) return found;
    // aspnet_regiis takes a declared section that the file lacks for an empty one.
    if (isLikeRegiis && level.schema.get(path)?.isGroup === false && !level.isSectionFile) {
      return [new ConfigSection(config, path, location)];
    }
    const error = sectionNotFound(
      level,
      path,
      locationKey(location) && location,
      isLikeRegiis ? "-location" : undefined,
    );
    if (!optional || error.code !== "SECTION_NOT_FOUND") throw error;
    if (level.occurrences.some((section) => section.path === path)) config.workspace.warn(error.message);
    return [];
  });
}

export interface Spellings {
  /** The paths of the file's sections, at any location, that equal a selected one in some letter case. */
  readonly spellings: readonly string[];
}

export function spellingsOf({ level }: Config, { sections }: Selection): string[] {
  const paths = level.occurrences.map(({ path }) => path);
  return [...new Set(paths.filter((path) => sections.some((name) => sameName(name, path))))];
}

/** Without a location, a name means only the section outside any `<location>`. */
function warnOfOtherLocations(section: ConfigSection): void {
  const { config, path } = section;
  const others = config.level.occurrences
    .filter((other) => other.path === path && locationKey(other.location) !== "")
    .map(({ location }) => new ConfigSection(config, path, location))
    .filter((other) => attempt(() => other.isProtected) === false);
  const [first] = others;
  if (!first) return;
  const more = others.length > 1 ? ` and ${others.length - 1} more` : "";
  // Line numbers are left out, since encryption is about to change them.
  config.warn(
    `${path} stays readable at location "${first.location}"${more}; encrypt it there with --location ${shellWord(first.location)}`,
  );
}

export function sectionsToEncrypt(config: Config, selection: Selection): ConfigSection[] {
  if (selection.sections.length > 0) {
    const sections = named(config, selection);
    if (selection.location === undefined) sections.forEach(warnOfOtherLocations);
    for (const section of sections.filter(({ exists }) => !exists)) {
      editSection(section, () => undefined);
      section.warn(`the file had no ${section.label}, so an empty one was added; no secret was protected by it`);
    }
    return sections;
  }
  const found = config.level.isSectionFile
    ? sectionsOf(config)
    : sectionsOf(config, selection.location).filter(({ path }) => DEFAULT_SECTIONS.includes(path));
  if (found.length > 0 || selection.optional) return found;
  const where = selection.location === undefined ? "" : ` at location "${selection.location}"`;
  throw new ConfigSealError(
    "SECTION_NOT_FOUND",
    `nothing to encrypt: the file has neither ${DEFAULT_SECTIONS.join(" nor ")}${where}`,
    {
      file: config.file.name,
      hint: `name a section with -s; \`${command("list")}\` shows them`,
    },
  );
}

/** Those that are protected, or may be as their target cannot be read. An absent target holds nothing, and is only mentioned. */
export function protectedSections(config: Config, location?: string): ConfigSection[] {
  return sectionsOf(config, location).filter((section) => {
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
