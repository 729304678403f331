// The commands that decrypt what `secure` has encrypted, and nothing else.
import { basename } from "node:path";
import type { FileReport } from "../../batch/plan-file.js";
import { pathWord, shellWord } from "../../errors.js";
import type { Secured } from "../../operations/secure.js";
import { isMainConfigName } from "../../site/file-names.js";
import type { SearchOptions } from "../options.js";

function commandsFor({ file, output }: FileReport<Secured>): string[] {
  const encrypted = output?.sections.filter(({ action }) => action === "encrypted") ?? [];
  return [...new Set(encrypted.map(({ location }) => location))].map((location) =>
    [
      `configseal decrypt ${pathWord(file)}`,
      ...encrypted.filter((one) => one.location === location).map(({ section }) => `-s ${shellWord(section)}`),
      ...(location === "" ? [] : [`--location ${shellWord(location)}`]),
    ].join(" "),
  );
}

export function undoCommands(
  paths: readonly string[],
  { recursive, iis, sites = [], exclude }: SearchOptions<never>,
  reports: readonly FileReport<Secured>[],
  isPartial: boolean,
): string[] {
  const changed = reports.filter((report) => report.changed);
  if (changed.length === 0) return [];
  // A search would also decrypt what this run has not looked at.
  if (isPartial || exclude?.length || reports.some(({ output }) => output?.hadCiphertext))
    return changed.flatMap(commandsFor);
  const search = [
    ...(recursive && paths.length > 0 ? ["-r", ...paths.map(pathWord)] : []),
    ...(iis ? ["--iis"] : []),
    ...sites.map((site) => `--site ${shellWord(site)}`),
  ];
  // The search of `decrypt` does not take the other files, such as transforms.
  const isFound = ({ file }: FileReport<Secured>): boolean =>
    search.length > 0 && (paths.length > 0 ? isMainConfigName(basename(file)) : /^web\.config$/i.test(basename(file)));
  const named = changed.filter((report) => !isFound(report)).map(({ file }) => pathWord(file));
  return [named, changed.some(isFound) ? search : []]
    .filter((words) => words.length > 0)
    .map((words) => `configseal decrypt ${words.join(" ")}`);
}
