// The commands that `secure` offers at its end: to decrypt what it has encrypted, and nothing else, and to see the details.
import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { FileReport } from "../../batch/plan-file.js";
import { command, type OptionsOf, optionWords } from "../../hints.js";
import type { Secured } from "../../operations/secure.js";
import { isMainConfigName, isWebConfig } from "../../site/file-names.js";
import { serviceNamesIn } from "../../site/service-options.js";
import type { SearchOptions } from "../options.js";

/** cmd.exe takes 8,191 characters on a line. */
const LONGEST_LIST = 7000;

type Asked = SearchOptions<never> & { readonly keyFile: string | undefined };
type DecryptOptions = OptionsOf<"decrypt">;

function searchOptions(paths: readonly string[], { recursive, iis, sites }: SearchOptions<never>): DecryptOptions {
  return { "-r": recursive === true && paths.length > 0, "--iis": iis, "--site": sites };
}

/** The audit of the same files. */
export function checkCommand(paths: readonly string[], options: Asked, canDecrypt: boolean): string {
  return command("check", paths, {
    ...searchOptions(paths, options),
    "--service": serviceNamesIn(options),
    "--exclude": options.exclude,
    "--can-decrypt": canDecrypt,
    "--key": options.keyFile,
  });
}

/** For each location, the options that name what was encrypted there. */
function sectionOptions({ sections }: Secured): DecryptOptions[] {
  const encrypted = sections.filter(({ action }) => action === "encrypted");
  return Array.from(new Set(encrypted.map(({ location }) => location)), (location) => ({
    "-s": encrypted.filter((one) => one.location === location).map(({ section }) => section),
    "--location": location,
  }));
}

/** Files that need the same options share a command. */
function byName(reports: readonly FileReport<Secured>[], namesSections: boolean): [string[], DecryptOptions][] {
  const commands: [string[], DecryptOptions][] = [];
  for (const { file, output } of reports) {
    // A file that failed halfway does not say which sections were written.
    for (const options of output && namesSections ? sectionOptions(output) : [{}]) {
      const [files] = commands.findLast(([, other]) => isDeepStrictEqual(other, options)) ?? [];
      if (files && files.join('" "').length < LONGEST_LIST) files.push(file);
      else commands.push([[file], options]);
    }
  }
  return commands;
}

/** Without `sawEveryFile`, a search might find ciphertext that was there before. */
export function undoCommands(
  paths: readonly string[],
  options: Asked,
  reports: readonly FileReport<Secured>[],
  sawEveryFile: boolean,
): string[] {
  const changed = reports.filter((report) => report.changed);
  const search = searchOptions(paths, options);
  const isAllNew = sawEveryFile && !options.exclude?.length && !reports.some(({ output }) => output?.hadCiphertext);
  // The search of `decrypt` does not take the other files, such as transforms.
  const isFound = ({ file }: FileReport<Secured>): boolean =>
    isAllNew &&
    optionWords(search).length > 0 &&
    (paths.length > 0 ? isMainConfigName(basename(file)) : isWebConfig(file));
  const commands = byName(
    changed.filter((report) => !isFound(report)),
    !isAllNew,
  );
  if (changed.some(isFound)) commands.push([[...paths], search]);
  return commands.map(([files, more]) => command("decrypt", files, { ...more, "--key": options.keyFile }));
}
