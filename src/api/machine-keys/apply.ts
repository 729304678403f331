// Gives many files one machineKey. Their plans are committed together, so two runs at once cannot mix their keys.
import { expectOnlyOptions, SWITCH, TEXT } from "../../arguments.js";
import type { Job } from "../../batch/jobs.js";
import type { FileReport } from "../../batch/runner.js";
import { foldersWithWebConfig } from "../../edit/machine-key/application-root.js";
import { type KeySource, keyToCopy, misfitOf, obstacleTo } from "../../edit/machine-key/apply.js";
import { newMachineKey } from "../../edit/machine-key/generate.js";
import { openInput } from "../../edit/open.js";
import { ConfigSealError, failureOf } from "../../errors.js";
import { weaknessesOf } from "../../load/rules/machine-key.js";
import { emptyPlan } from "../../plan.js";
import type { Disk } from "../../site/disk.js";
import type { AppliedFile, FilesResult } from "../../types.js";
import { CHANGE, PROTECT, refuseUnusedProtectOptions } from "../option-checks.js";
import type { ApplyOptions, Paths } from "../options.js";
import { type JointPlan, Run } from "../run.js";

type Options = ApplyOptions<AppliedFile>;

/** Whether a file that could not be looked at may hold a key. */
function mayHideKey({ error, file }: FileReport, disk: Disk): boolean {
  if (!error) return false;
  if (/^(?:KEY_|PROVIDER_|DECRYPTION_|FILE_(?:ACCESS|LOCKED|IO))/.test(error.code)) return true;
  const text = disk.textOf(error.file ?? file);
  return typeof text === "string" && text.includes("<machineKey");
}

function checkUsage(options: Options): void {
  const { from, validation, decryption } = options;
  refuseUnusedProtectOptions(options);
  if (from !== undefined && (validation ?? decryption) !== undefined) {
    throw new ConfigSealError(
      "USAGE",
      "--from copies the algorithms too, so it does not go with --validation or --decryption",
    );
  }
}

/** The file whose key the others lack, as after a run that was stopped. */
function holderAmong(found: readonly FileReport[]): FileReport | undefined {
  const lacksKey = found.some(({ machineKey }) => machineKey && !machineKey.holdsKey);
  return lacksKey
    ? found.find(({ machineKey }) => machineKey?.fingerprint && machineKey.faults.length === 0)
    : undefined;
}

function chooseKey(
  run: Run<AppliedFile>,
  found: readonly FileReport[],
  options: Options,
): KeySource & { warning?: string } {
  const { force, validation, decryption } = options;
  const kept = (name: "validation" | "decryption"): string | undefined =>
    force ? undefined : found.find(({ machineKey }) => machineKey?.algorithms[name])?.machineKey?.algorithms[name];
  const key = newMachineKey(validation ?? kept("validation"), decryption ?? kept("decryption"));
  const holder = force ? undefined : holderAmong(found);
  if (!holder) return { key, isEncrypted: false };
  const source = keyToCopy(openInput(holder.path, run.environment));
  const isAsAsked =
    (validation === undefined || key.validation === source.key.validation) &&
    (decryption === undefined || key.decryption === source.key.decryption);
  if (!isAsAsked) return { key, isEncrypted: false };
  return {
    ...source,
    warning: `${holder.file} has a machineKey already, so the others get that one; --force makes a new one for all`,
  };
}

/** The files that stand in the way of one key for all, each with its error. */
function obstacles(
  found: readonly FileReport[],
  { key }: KeySource,
  { force, from }: Options,
  disk: Disk,
): FileReport[] {
  if (force) return [];
  return found.flatMap((file) => {
    if (from === undefined && mayHideKey(file, disk)) return [file];
    const facts = file.machineKey?.isBelowRoot ? undefined : file.machineKey;
    const obstacle = facts && (obstacleTo(key, facts) ?? (found.length > 1 ? misfitOf(key, facts) : undefined));
    return obstacle ? [{ ...file, error: failureOf(obstacle) }] : [];
  });
}

function jobFor({ targets }: Run<AppliedFile>, source: KeySource, options: Options): Job {
  const { force = false, encrypt, provider, container, cipher } = options;
  const searched = targets.isSearch ? foldersWithWebConfig(targets.files) : undefined;
  return { kind: "apply", source, force, encrypt: encrypt ? { provider, container, cipher } : undefined, searched };
}

/** Looks at all the files, chooses the key, and plans each file. `copied` is the key of `--from`. */
async function planKeys(
  run: Run<AppliedFile>,
  options: Options,
  copied: KeySource | undefined,
  attemptsLeft = 10,
): Promise<JointPlan> {
  const { files, isSearch } = run.targets;
  const searched = isSearch ? foldersWithWebConfig(files) : undefined;
  const surveyed = options.force ? [] : await run.planAll({ kind: "compare", searched });
  const found = surveyed.map(({ report }) => report);
  const { warning, ...source } = copied ? { ...copied, warning: undefined } : chooseKey(run, found, options);
  const warnings = warning === undefined ? [] : [warning];
  const blocked = new Map(
    obstacles(found, source, options, run.environment.disk).map(({ path, error }) => [path, error]),
  );
  if (blocked.size > 0) {
    if (found.length > 1) warnings.push("no file was changed, as they could not all have got the same key");
    const unchanged = surveyed.map(({ plan, report: { path, file } }) => ({
      plan: emptyPlan(plan.reads),
      report: { changed: false, path, file, error: blocked.get(path), warnings: [] },
    }));
    return { files: unchanged, warnings };
  }
  const planned = await run.planAll(jobFor(run, source, options));
  // The choice of the key rests on the first look. If another run has written since, it has to be made again.
  const isCurrent = planned.every(({ plan }, index) => {
    const [now, before] = [plan.reads[0], surveyed[index]?.plan.reads[0]];
    return !now || !before || now.isPlanned || Buffer.compare(now.bytes, before.bytes) === 0;
  });
  if (!isCurrent && attemptsLeft > 0) return planKeys(run, options, copied, attemptsLeft - 1);
  return { files: planned, warnings: [...warnings, ...weaknessesOf(source.key)] };
}

/**
 * Puts one machineKey into files; in a search, only into the roots of applications. Unless `force` is set, it replaces
 * no key and no algorithm, and writes nothing if it would have to.
 */
export async function applyMachineKey(
  paths: Paths,
  options?: ApplyOptions<AppliedFile>,
): Promise<FilesResult<AppliedFile>> {
  const kinds = {
    ...CHANGE,
    ...PROTECT,
    from: TEXT,
    encrypt: SWITCH,
    force: SWITCH,
    validation: TEXT,
    decryption: TEXT,
  };
  const checked = expectOnlyOptions(options, kinds);
  checkUsage(checked);

  const run = new Run(paths, checked, ({ sections = [], skipped }) => ({
    sections,
    ...(skipped && { skipped }),
  }));
  const copied = checked.from === undefined ? undefined : keyToCopy(openInput(checked.from, run.environment));
  if (run.hasOutput) {
    // Standard input can be read only once, and has no others to agree with.
    const source = copied ?? chooseKey(run, [], checked);
    weaknessesOf(source.key).forEach(run.notify);
    await run.perform(jobFor(run, source, checked));
  } else await run.performTogether(() => planKeys(run, checked, copied));
  return run.result();
}
