// What the machineKey operations need to know about the files of a run.
import { dirname, resolve } from "node:path";
import type { FileReport, PlannedFile } from "../../batch/plan-file.js";
import type { Targets } from "../../batch/targets.js";
import { changeAfter } from "../../commit/commit.js";
import type { SearchedFolders } from "../../edit/machine-key/application-root.js";
import { type ApplicationKey, keysOfOtherApplications, keysOfOtherFile } from "../../edit/machine-key/survey.js";
import { newFailure } from "../../errors.js";
import { realTarget, statIfAny } from "../../files/paths.js";
import { pathWord } from "../../hints.js";
import type { Applied } from "../../operations/apply-machine-key.js";
import type { AppliedFile, Failure, FileResult, FilesResult } from "../../results.js";
import type { Disk } from "../../site/disk.js";
import { isWebConfig } from "../../site/file-names.js";
import type { Batch } from "../batch.js";

/** Whether a file that could not be looked at may hold a key. */
export function mayHideKey({ error, file }: FileReport<unknown>, disk: Disk): boolean {
  if (!error) return false;
  if (/^(?:KEY_|PROVIDER_|DECRYPTION_|FILE_(?:ACCESS|LOCKED|IO))/.test(error.code)) return true;
  return disk.textOrEmpty(error.file ?? file).includes("<machineKey");
}

/** The options that leave these files out of the next run. */
export function excluding(files: readonly FileReport<unknown>[], { served }: Targets): string {
  const names = new Set(files.map(({ path }) => served?.get(path)?.[0]?.site ?? path));
  return Array.from(names, (name) => `--exclude ${pathWord(name)}`).join(" ");
}

/** The keys of the applications that the run leaves out: the other ones of IIS, and those that were excluded. */
export function keysLeftOut(
  { targets, environment }: Batch<AppliedFile>,
  found: readonly FileReport<unknown>[],
  isAskedFor: (site: string) => boolean = () => false,
): ApplicationKey[] {
  const given = new Set(found.flatMap(({ file }) => (statIfAny(file) ? realTarget(file) : [])));
  const excluded = targets.served ? [] : (targets.excluded ?? []);
  return [
    ...keysOfOtherApplications(given, isAskedFor, environment),
    ...excluded.flatMap((file) => keysOfOtherFile(file, environment)),
  ];
}

export function describeLeftBehind(name: string, fingerprint: string): string {
  return `${name} has the machineKey ${fingerprint} too, and keeps it, as it is not among the given files`;
}

/** A deployment may put a file back after it has got its key, which would leave it out of its group. */
export function lateChangeIn(
  files: readonly PlannedFile<unknown>[],
  result: FilesResult<FileResult>,
  dryRun = false,
): Failure | undefined {
  const change = result.ok && result.changed && !dryRun ? changeAfter(files.map(({ plan }) => plan)) : undefined;
  const reason = "someone else changed the file while the keys were written, so it may not have the key of the others";
  return change && newFailure("FILE_CHANGED", reason, { file: change.file, hint: "run the same command again" });
}

export function searchedBy({ targets }: { readonly targets: Targets }): SearchedFolders {
  return targets.isSearch
    ? new Set(targets.files.filter(isWebConfig).map((file) => resolve(dirname(file))))
    : undefined;
}

export function presentApplied(output: Applied = { sections: [] }): Applied {
  return output;
}
