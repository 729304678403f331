// Runs an operation on many files, and turns its results into status lines, JSON and an exit code.
import { resolve } from "node:path";
import { strictError } from "../../errors.js";
import type { ChangedFile, Failure, FileResult, FilesResult, FilledFile } from "../../types.js";
import { count } from "../../words.js";
import { isSearch, type LibraryOptions, libraryOptionsOf, type SharedOptions } from "../options.js";
import { suppliedKeyOf } from "../prompts.js";
import { describeRestarts, describeSections } from "./format.js";
import { ExitCode, type Printer } from "./printer.js";
import { ProgressBar } from "./progress.js";
import { writeStderr } from "./terminal.js";
import { printVerification } from "./verification.js";

interface ReportOptions<File> {
  /** The status lines for one file. Only the commands that change files have them. */
  readonly linesOf?: (file: File, dryRun: boolean) => string[];
  /** Do not load the key of `--key` or of a variable. */
  readonly skipsKey?: boolean;
  /** Print a file's warnings before its status lines. */
  readonly warnsFirst?: boolean;
  /** Leave out the line that counts the files. */
  readonly hasOwnSummary?: boolean;
}

/** A line for each changed file that no section or value names, such as one that only got a provider's declaration. */
function otherChanges(file: FileResult & Partial<FilledFile>, flags: SharedOptions, named: Set<unknown>): string[] {
  const { sections = [], values = [], changedFiles = [] } = file;
  for (const row of [...sections, ...values]) if (row.changed) named.add(row.file);
  const others = flags.output === undefined ? changedFiles.filter((name) => !named.has(name)) : [];
  for (const name of others) named.add(name);
  return others.map((name) => `${name}: this file ${flags.dryRun ? "would be" : "was"} changed`);
}

/** One file can have a relative name in one failure, and an absolute one in another. */
function identityOf({ file = "", line, reason }: Failure): string {
  return JSON.stringify([resolve(file), line, reason]);
}

function printTotals(
  printer: Printer,
  result: FilesResult<FileResult>,
  flags: SharedOptions,
  { linesOf }: ReportOptions<never>,
): void {
  const { files, remaining } = result;
  if (result.error?.code === "STRICT_WARNING") return;
  if (!isSearch(flags) && files.length + remaining <= 1) return;
  const failed = files.filter(({ error }) => error).length;
  const changed = files.filter((file) => file.changed && !file.error).length;
  const done = `${changed} ${flags.dryRun ? "would change" : "changed"}, ${files.length - changed - failed} unchanged, `;
  const left = remaining > 0 && !result.stopped ? `, ${remaining} not reached` : "";
  if (linesOf ?? failed > 0) {
    printer.status(`${count(files.length, "file")}: ${linesOf ? done : ""}${failed} failed${left}`);
  }
}

/** The first Ctrl-C lets the files in progress finish. A second one ends the process. */
export async function reportFiles<
  Flags extends SharedOptions,
  File extends FileResult,
  Outcome extends FilesResult<File>,
>(
  printer: Printer,
  flags: Flags,
  operation: (given: LibraryOptions<Flags>) => Promise<Outcome>,
  options: ReportOptions<File> = {},
): Promise<Outcome> {
  const key = options.skipsKey ? undefined : await suppliedKeyOf(flags);
  if (flags.strict && printer.hasWarned) throw strictError("nothing was done");
  const progress = new ProgressBar(printer.isQuiet);
  const lateWarnings: string[] = [];
  // A warning arrives twice: as a notice, and in its file's result. Either can come first.
  const shown = new Set<string>();
  const isNew = (warning: string): boolean => !shown.has(warning) && Boolean(shown.add(warning));
  const namedFiles = new Set();
  let isLastFileDone = false;
  const onResult = (file: FileResult, { done, total }: { done: number; total: number }): void => {
    isLastFileDone = done === total;
    const lines = [
      [
        ...(options.linesOf?.(file as File, flags.dryRun ?? false) ?? []),
        ...otherChanges(file, flags, namedFiles),
        ...(file.notes ?? []).filter(isNew),
        ...describeRestarts(file, flags.dryRun),
      ].map((line) => printer.formatStatus(line)),
      file.warnings.filter(isNew).map((warning) => printer.formatWarning(warning)),
    ];
    if (options.warnsFirst) lines.reverse();
    // Every file below a malformed one fails with the same error.
    const failure = file.error && isNew(identityOf(file.error)) ? printer.formatFailure(file.error) : "";
    progress.step(lines.flat().join("") + failure, done, total);
  };
  const onNotice = (message: string): void => {
    if (!isNew(message)) return;
    if (isLastFileDone) return void lateWarnings.push(message);
    progress.flush();
    printer.warn(message);
  };
  const onWait = (message: string): void => {
    progress.flush();
    printer.status(message);
  };
  const controller = new AbortController();
  const interrupt = (): void => controller.abort();
  process.once("SIGINT", interrupt).once("SIGTERM", interrupt);
  let result: Outcome;
  try {
    result = await operation({
      ...libraryOptionsOf(flags),
      key,
      signal: controller.signal,
      ...(!printer.printsJsonResult && { onResult, onNotice }),
      ...((flags.verify ?? flags.verifyUrl) && { onWait }),
    });
  } finally {
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
    progress.flush();
  }

  if (result.stopped) process.exitCode = ExitCode.interrupted;
  else if ([...result.files, result].some(({ error }) => error)) process.exitCode = ExitCode.failed;
  if (printer.printsJsonResult) {
    printer.result(result);
    return result;
  }
  // A rotation may change a parent file once more at its end.
  for (const line of result.files.flatMap((file) => otherChanges(file, flags, namedFiles))) printer.status(line);
  if (!options.hasOwnSummary) printTotals(printer, result, flags, options);
  lateWarnings.forEach(printer.warn);
  if (result.verification) printVerification(printer, result.verification, flags.dryRun);
  if (result.error) writeStderr(printer.formatFailure(result.error));
  if (result.stopped) {
    printer.notice(`interrupted with ${count(result.remaining, "file")} left; run the command again to finish`);
  }
  return result;
}

/** For the commands that change sections: one status line for each section. */
export const SECTION_REPORT: ReportOptions<ChangedFile> = { linesOf: describeSections };

export function foundNoSections({ files, error }: FilesResult<ChangedFile>): boolean {
  return !error && files.every(({ sections, error, changed }) => sections.length === 0 && !error && !changed);
}
