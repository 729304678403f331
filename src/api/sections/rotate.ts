import { dirname } from "node:path";
import { expectOnlyOptions, SWITCH, TEXT } from "../../arguments.js";
import { protectedFilesIn } from "../../batch/by-content.js";
import type { Job } from "../../batch/jobs.js";
import { ConfigSealError, type Failure } from "../../errors.js";
import type { ChangedFile, RotationResult } from "../../results.js";
import { CHANGE, CIPHER, KEY } from "../option-checks.js";
import type { Paths, RotateOptions } from "../options.js";
import { accessOptionsOf, Run, sectionsIn } from "../batch.js";

/** A parent's old declaration can go only after the files below it have moved, so such parents get a second visit. */
async function revisit(
  run: Run<ChangedFile>,
  job: Job,
): Promise<{ changed: boolean; error?: Failure; childConfigs: string[] }> {
  const runner = run.runnerFor(job);
  const childConfigs: string[] = [];
  let changed = false;
  let failure: Failure | undefined;
  for (const first of run.reports.filter(({ retained }) => retained?.length).reverse()) {
    if (run.isStopped) break;
    const second = run.reports.length > 1 ? (await runner.run(first.path)).report : first;
    changed ||= second.changed;
    if (!first.error) failure ??= second.error;
    for (const name of second.retained ?? []) {
      if (!run.targets.isSearch) {
        childConfigs.push(...protectedFilesIn([dirname(first.file)], runner.environment.disk, name));
      }
      run.notify(
        `${first.path}: provider "${name}" stays declared, as other files may still use it; rotate those, then this one again`,
      );
    }
  }
  return { changed, childConfigs, ...(failure && { error: failure }) };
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
    grant: SWITCH,
  });
  const { from, to: container, toKey, cipher } = checked;
  if (from !== undefined && checked.key !== undefined) {
    throw new ConfigSealError("USAGE", "--from and --key both name the old key; give only one");
  }
  if ((from ?? container ?? toKey ?? cipher) === undefined) {
    throw new ConfigSealError("USAGE", "say what to move to, with --to, --to-key or --cipher");
  }
  const run = new Run(paths, checked, sectionsIn, { otherFiles: "protected" });
  const job = { kind: "rotate", from, container, cipher } as const;
  await run.perform({ ...job, access: accessOptionsOf(checked) });
  const { childConfigs, ...second } = await revisit(run, job);
  const result = run.result();
  const { files, links, skipped, skippedEncrypted } = run.targets;
  const begun = new Set(run.reports.map(({ path }) => path));
  const left = [
    ...run.reports.filter(({ error }) => error).map(({ file }) => file),
    ...files.filter((path) => !begun.has(path)),
    ...skippedEncrypted,
    ...childConfigs,
    ...links,
    ...protectedFilesIn(skipped, run.environment.disk),
  ];
  return {
    ...result,
    ...second,
    ok: result.ok && !second.error,
    changed: result.changed || second.changed,
    stillNeedOldKey: (from ?? container ?? toKey) === undefined ? [] : [...new Set(left)],
  };
}
