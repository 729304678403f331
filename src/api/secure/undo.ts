// The commands that `secure` offers at its end: to decrypt what it has encrypted, and nothing else, and to see the details.
import { basename } from "node:path";
import type { FileReport } from "../../batch/plan-file.js";
import { pathWord, shellWord } from "../../errors.js";
import type { Secured } from "../../operations/secure.js";
import { isMainConfigName, isWebConfig } from "../../site/file-names.js";
import { serviceNamesIn } from "../../site/service-options.js";
import type { SearchOptions } from "../options.js";

/** cmd.exe takes 8,191 characters on a line. */
const LONGEST_LIST = 7000;

function searchWords(paths: readonly string[], { recursive, iis, sites = [] }: SearchOptions<never>): string[] {
  return [
    ...(recursive && paths.length > 0 ? ["-r"] : []),
    ...paths.map((path) => pathWord(path)),
    ...(iis ? ["--iis"] : []),
    ...sites.map((site) => `--site ${shellWord(site)}`),
  ];
}

/** The audit of the same files. */
export function checkCommand(paths: readonly string[], options: SearchOptions<never>): string {
  return [
    "configseal check",
    ...searchWords(paths, options),
    ...serviceNamesIn(options).map((name) => `--service ${shellWord(name)}`),
    ...(options.exclude ?? []).map((pattern) => `--exclude ${shellWord(pattern)}`),
  ].join(" ");
}

/** For each location, the options that name what was encrypted there. */
function sectionOptions({ sections }: Secured): string[] {
  const encrypted = sections.filter(({ action }) => action === "encrypted");
  return [...new Set(encrypted.map(({ location }) => location))].map((location) =>
    [
      ...encrypted.filter((one) => one.location === location).map(({ section }) => ` -s ${shellWord(section)}`),
      ...(location === "" ? [] : [` --location ${shellWord(location)}`]),
    ].join(""),
  );
}

/** Files that need the same options share a command. */
function byName(reports: readonly FileReport<Secured>[], namesSections: boolean): string[] {
  const commands: { files: string; options: string }[] = [];
  for (const { file, output } of reports) {
    // A file that failed halfway does not say which sections were written.
    for (const options of output && namesSections ? sectionOptions(output) : [""]) {
      const open = commands.findLast((one) => one.options === options && one.files.length < LONGEST_LIST);
      if (open) open.files += ` ${pathWord(file)}`;
      else commands.push({ files: pathWord(file), options });
    }
  }
  return commands.map(({ files, options }) => `configseal decrypt ${files}${options}`);
}

/** Without `sawEveryFile`, a search might find ciphertext that was there before. */
export function undoCommands(
  paths: readonly string[],
  options: SearchOptions<never>,
  reports: readonly FileReport<Secured>[],
  sawEveryFile: boolean,
): string[] {
  const changed = reports.filter((report) => report.changed);
  const search = paths.length > 0 && !options.recursive ? [] : searchWords(paths, options);
  const isAllNew = sawEveryFile && !options.exclude?.length && !reports.some(({ output }) => output?.hadCiphertext);
  // The search of `decrypt` does not take the other files, such as transforms.
  const isFound = ({ file }: FileReport<Secured>): boolean =>
    isAllNew && search.length > 0 && (paths.length > 0 ? isMainConfigName(basename(file)) : isWebConfig(file));
  return [
    ...byName(
      changed.filter((report) => !isFound(report)),
      !isAllNew,
    ),
    ...(changed.some(isFound) ? [`configseal decrypt ${search.join(" ")}`] : []),
  ];
}
