import { dirname } from "node:path";
import { expectOnlyOptions, TEXT } from "../../arguments.js";
import { protectedFilesIn } from "../../batch/by-content.js";
import type { FileReport } from "../../batch/plan-file.js";
import { type Failure, usageError } from "../../errors.js";
import { rotate, type Rotated, type RotateInput } from "../../operations/rotate.js";
import type { ChangedFile, RotationResult } from "../../results.js";
import type { Batch } from "../batch.js";
import { sectionsIn } from "../batch-result.js";
import { CHANGE, CIPHER, KEY } from "../option-checks.js";
import type { Paths, RotateOptions } from "../options.js";
import { withBatch } from "../with-batch.js";
import { servicesWithOldKey } from "./services-left.js";

/** A parent's old declaration can go only after the files below it have moved, so such parents get a second visit. */
async function revisit(
  batch: Batch<ChangedFile>,
  input: RotateInput,
  reports: readonly FileReport<Rotated>[],
): Promise<{ visited: readonly FileReport<Rotated>[]; error?: Failure; childConfigs: string[] }> {
  const parents = batch.isStopped ? [] : reports.filter(({ output }) => output?.retained.length).reverse();
  const visited =
    reports.length > 1
      ? await batch.runSilently(
          rotate,
          input,
          parents.map(({ path }) => path),
        )
      : parents;
  const childConfigs: string[] = [];
  for (const { path, file, output } of visited) {
    for (const name of output?.retained ?? []) {
      if (!batch.targets.isSearch) {
        childConfigs.push(...protectedFilesIn([dirname(file)], batch.environment.disk, name));
      }
      batch.notify(
        `${path}: provider "${name}" stays declared, as other files may still use it; rotate those, then this one again`,
      );
    }
  }
  const failed = new Set(parents.filter(({ error }) => error).map(({ path }) => path));
  const error = visited.find((one) => one.error && !failed.has(one.path))?.error;
  return { visited, childConfigs, ...(error && { error }) };
}

function withLaterChanges(file: ChangedFile, visited: readonly FileReport<Rotated>[]): ChangedFile {
  const { changedFiles: later = [] } = visited.find(({ path }) => path === file.path) ?? {};
  if (later.length === 0) return file;
  return { ...file, changed: true, changedFiles: [...new Set([...(file.changedFiles ?? []), ...later])] };
}

/** @internal */
export function describeLeft(path: string): string {
  return `${path} was not rotated, and may still need the old key`;
}

/**
 * Moves every protected section to a new container, key or cipher, and writes no plaintext. If it is stopped, every file
 * still opens, and the same call finishes the job.
 */
export async function rotateFiles(paths: Paths, options: RotateOptions<ChangedFile>): Promise<RotationResult> {
  const checked = expectOnlyOptions(options, {
    ...CHANGE,
    from: TEXT,
    to: TEXT,
    toKey: KEY,
    cipher: CIPHER,
  });
  const { from, to: container, toKey, cipher } = checked;
  if (from !== undefined && checked.key !== undefined) {
    throw usageError("--from and --key both name the old key; give only one");
  }
  if ((from ?? container ?? toKey ?? cipher) === undefined) {
    throw usageError("say what to move to, with --to, --to-key or --cipher");
  }
  return withBatch(paths, checked, rotate.files, async (batch: Batch<ChangedFile>) => {
    const input = { from, container, cipher };
    const reports = await batch.run(rotate, input, sectionsIn);
    const { childConfigs, visited, ...second } = await revisit(batch, input, reports);
    const { files, links, skipped, skippedEncrypted } = batch.targets;
    const begun = new Set(reports.map(({ path }) => path));
    const left = [
      ...reports.filter(({ error }) => error).map(({ file }) => file),
      ...files.filter((path) => !begun.has(path)),
      ...skippedEncrypted,
      ...childConfigs,
      ...links,
      ...protectedFilesIn(skipped, batch.environment.disk),
    ];
    const changesKey = (from ?? container ?? toKey) !== undefined;
    const services = changesKey ? servicesWithOldKey(reports, toKey ? undefined : container, batch.environment) : [];
    const stillNeedOldKey = changesKey
      ? [...new Set([...left, ...services.flatMap(({ config }) => config ?? [])])]
      : [];
    // The command line warns of these, so they count.
    for (const path of checked.strict && !batch.isStopped ? stillNeedOldKey : []) batch.notify(describeLeft(path));
    const result = batch.result();
    return {
      ...second,
      ...result,
      ok: result.ok && !second.error,
      changed: result.changed || visited.some(({ changed }) => changed),
      files: result.files.map((file) => withLaterChanges(file, visited)),
      stillNeedOldKey,
      servicesWithOldKey: services.map(({ name }) => name),
    };
  });
}
