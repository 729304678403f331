// The way into every command that writes configurations. What must hold for a command as a whole is done here.
import { failureOf, strictError } from "../errors.js";
import type { FileKinds } from "../operations/operation.js";
import type { FileResult, FilesResult } from "../results.js";
import { Batch, type BatchOptions } from "./batch.js";
import { withError } from "./batch-result.js";
import { noticeHandlerOf } from "./option-checks.js";
import type { Paths } from "./options.js";

function warningsIn({ warnings, files }: FilesResult<FileResult>): string[] {
  return [...new Set([...warnings, ...files.flatMap((file) => file.warnings)])];
}

/**
 * Runs `steps`, which must take their options from their second argument. With `strict` they are tried as a dry run
 * first, since some warnings come only after all files have been looked at.
 */
export async function withBatch<
  File extends FileResult,
  Options extends BatchOptions<File>,
  Result extends FilesResult<File>,
>(
  paths: Paths,
  options: Options & BatchOptions<File>,
  kinds: FileKinds,
  steps: (batch: Batch<File>, options: Options) => Promise<Result>,
): Promise<Result> {
  const run = (changes: BatchOptions<File> = {}): Promise<Result> => {
    const changed = { ...options, ...changes };
    return steps(new Batch(paths, changed, kinds), changed);
  };
  if (!options.strict) return run();
  const unseen = { onResult: undefined, onNotice: undefined };
  const warnings = warningsIn(await run({ ...unseen, dryRun: true, strict: false }));
  if (warnings.length > 0) {
    for (const warning of warnings) noticeHandlerOf(options.onNotice)?.(warning);
    // A run that is stopped at once gives the command's own kind of result, with nothing done.
    const nothing = await run({ ...unseen, dryRun: true, signal: AbortSignal.abort() });
    return { ...nothing, stopped: false, remaining: 0, warnings, error: failureOf(strictError("nothing was changed")) };
  }
  const result = await run();
  // A file may have changed since the dry run. One whose own plan has a warning is not written.
  if (!result.ok || warningsIn(result).length === 0) return result;
  return withError(result, failureOf(strictError("the run is not counted as a success")));
}
