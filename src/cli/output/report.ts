// Turns the library's results into lines, JSON and exit codes.
import type { RunOptions } from "../../api/options.js";
import { withPlace } from "../../errors.js";
import type { ChangedFile, Failure, FileResult, FilesResult, Result, SectionResult } from "../../types.js";
import { isSearch, type SharedOptions } from "../options.js";
import {
  count,
  ExitCode,
  formatFailure,
  formatStatus,
  formatWarning,
  mode,
  printJson,
  status,
  warn,
  write,
} from "./printer.js";
import { ProgressBar } from "./progress.js";

export function labelOf({ section, location }: { section: string; location: string }): string {
  return location === "" ? section : `${section} at location "${location}"`;
}

export function describeSection(result: SectionResult, dryRun = false): string {
  const { file, action, note = "", cipher, keyTransport, fingerprint, machineKeyFingerprint, provider } = result;
  const label = labelOf(result);
  const text = action === "none" ? `${label} ${note}` : dryRun ? `${label} would be ${action}` : `${action} ${label}`;
  const details = machineKeyFingerprint
    ? [`fingerprint ${machineKeyFingerprint}`]
    : [cipher, keyTransport, fingerprint && `key ${fingerprint}`, provider && `provider ${provider}`].filter(Boolean);
  return withPlace({ file }, details.length > 0 ? `${text} (${details.join(", ")})` : text);
}

function printResult(result: Result): void {
  const known = new Set([
    ...result.warnings,
    ...((result as Partial<FilesResult<FileResult>>).files ?? []).flatMap((file) => file.warnings),
  ]);
  printJson({
    ...result,
    warnings: [...mode.heldWarnings.filter((warning) => !known.has(warning)), ...result.warnings],
  });
}

/** Ends a command that has no result to show. */
export function fail(error: Failure, warnings: readonly string[] = []): void {
  if (mode.printsResult) {
    printJson({ ok: false, changed: false, files: [], warnings: [...mode.heldWarnings, ...warnings], error });
  } else write(2, formatFailure(error));
  process.exitCode = error.code === "USAGE" ? ExitCode.usage : ExitCode.failed;
}

export function report(result: Result, ...lines: string[]): void {
  if (mode.printsResult) printResult(result);
  else lines.forEach(status);
}

export type Hooks = Pick<RunOptions<FileResult>, "signal" | "onResult" | "onNotice">;

interface Reporting<File> {
  readonly isSearch?: boolean | undefined;
  /** For a command that changes files: its status lines for one. */
  readonly linesOf?: (file: File) => string[];
  readonly dryRun?: boolean | undefined;
  /** Whether a file's warnings come before those lines. */
  readonly warnsFirst?: boolean;
}

function summarise(
  { files, remaining }: FilesResult<FileResult>,
  { isSearch: wasSearched, linesOf, dryRun }: Reporting<never>,
): void {
  if (!wasSearched && files.length + remaining <= 1) return;
  const failed = files.filter(({ error }) => error).length;
  const changed = files.filter((file) => file.changed && !file.error).length;
  const done = `${changed} ${dryRun ? "would change" : "changed"}, ${files.length - changed - failed} unchanged, `;
  if (linesOf ?? failed > 0) status(`${count(files.length, "file")}: ${linesOf ? done : ""}${failed} failed`);
}

/** Runs an operation on files, and reports as it goes. The first Ctrl-C lets the files in hand finish; a second ends the process. */
export async function reportFiles<Outcome extends FilesResult<FileResult>>(
  operation: (hooks: Hooks) => Promise<Outcome>,
  reporting: Reporting<Outcome["files"][number]>,
): Promise<Outcome> {
  const progress = new ProgressBar();
  const lateWarnings: string[] = [];
  let last: FileResult | undefined;
  const onResult = (file: FileResult, { done, total }: { done: number; total: number }): void => {
    last = file;
    const lines = [(reporting.linesOf?.(file) ?? []).map(formatStatus), file.warnings.map(formatWarning)];
    if (reporting.warnsFirst) lines.reverse();
    progress.step(lines.flat().join("") + (file.error ? formatFailure(file.error) : ""), done, total);
  };
  const onNotice = (message: string): void => {
    if (!last) warn(message);
    else if (!last.warnings.includes(message)) lateWarnings.push(message);
  };
  const controller = new AbortController();
  const interrupt = (): void => controller.abort();
  process.once("SIGINT", interrupt).once("SIGTERM", interrupt);
  let result: Outcome;
  try {
    result = await operation({ signal: controller.signal, ...(!mode.printsResult && { onResult, onNotice }) });
  } finally {
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
    progress.flush();
  }

  const errors = [...result.files, result].flatMap(({ error }) => error ?? []);
  if (result.stopped) process.exitCode = ExitCode.interrupted;
  else if (errors.length > 0) process.exitCode = ExitCode.failed;
  if (mode.printsResult) {
    printResult(result);
    return result;
  }
  summarise(result, reporting);
  lateWarnings.forEach(warn);
  if (result.error) write(2, formatFailure(result.error));
  if (result.stopped) {
    const left = `interrupted with ${count(result.remaining, "file")} left; run the command again to finish`;
    (mode.isQuiet ? warn : status)(left);
  }
  return result;
}

/** How the commands that change sections report. */
export function sectionReporting(options: SharedOptions): Reporting<ChangedFile> {
  const { dryRun } = options;
  return {
    isSearch: isSearch(options),
    dryRun,
    linesOf: ({ sections }) => sections.map((one) => describeSection(one, dryRun)),
  };
}

export function foundNoSections({
  files,
}: {
  files: readonly (FileResult & { sections: readonly unknown[] })[];
}): boolean {
  return files.every(({ sections, error, changed }) => sections.length === 0 && !error && !changed);
}
