// Gives many files one machineKey. All are looked at before the first is written, so a stopped run can be run again.
import { expectOnlyOptions, SWITCH, TEXT } from "../../arguments.js";
import type { Job } from "../../batch/jobs.js";
import { failedFile, type FileReport } from "../../batch/runner.js";
import { foldersWithWebConfig } from "../../edit/machine-key/application-root.js";
import { keyToCopy, misfitOf, obstacleTo, type KeySource } from "../../edit/machine-key/apply.js";
import { newMachineKey } from "../../edit/machine-key/generate.js";
import { openInput } from "../../edit/open.js";
import { ConfigSealError, failureOf } from "../../errors.js";
import { weaknessesOf } from "../../load/rules/machine-key.js";
import { readAsText } from "../../site/file-references.js";
import type { AppliedFile, FilesResult } from "../../types.js";
import { CHANGE, PROTECT, refuseUnusedProtectOptions } from "../option-checks.js";
import type { ApplyOptions, Paths } from "../options.js";
import { Run } from "../run.js";

type Options = ApplyOptions<AppliedFile>;

/** Whether a file that could not be looked at may hold a key. */
function mayHideKey({ error, file }: FileReport): boolean {
  if (!error) return false;
  if (/^(?:KEY_|PROVIDER_|DECRYPTION_|FILE_(?:ACCESS|LOCKED|IO))/.test(error.code)) return true;
  const text = readAsText(error.file ?? file);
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

function chooseKey(run: Run<AppliedFile>, found: readonly FileReport[], options: Options): KeySource {
  const { from, force, validation, decryption } = options;
  if (from !== undefined) return keyToCopy(openInput(from, run.environment));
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
  run.notify(`${holder.file} has a machineKey already, so the others get that one; --force makes a new one for all`);
  return source;
}

/** The files that stand in the way of one key for all, each with its error. */
function obstacles(found: readonly FileReport[], { key }: KeySource, { force, from }: Options): FileReport[] {
  if (force) return [];
  return found.flatMap((file) => {
    if (from === undefined && mayHideKey(file)) return [file];
    const facts = file.machineKey?.isBelowRoot ? undefined : file.machineKey;
    const obstacle = facts && (obstacleTo(key, facts) ?? (found.length > 1 ? misfitOf(key, facts) : undefined));
    return obstacle ? [{ ...file, error: failureOf(obstacle) }] : [];
  });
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
  const { force = false, provider, container, cipher } = checked;
  const run = new Run(paths, checked, ({ sections = [], skipped }) => ({
    sections,
    ...(skipped && { skipped }),
  }));
  const { files, errors, isSearch } = run.targets;
  const searched = isSearch ? foldersWithWebConfig(files) : undefined;
  // Standard input can be read only once, and has no others to agree with.
  const found = force || files[0] === "-" ? [] : await run.survey({ kind: "compare", searched });
  if (run.isStopped) return run.result();
  const source = chooseKey(run, found, checked);
  const blocked = new Map(obstacles(found, source, checked).map((file) => [file.path, file]));
  if (blocked.size > 0) {
    for (const error of errors) run.report(failedFile(error.file ?? "", error));
    for (const { path, file } of found) {
      run.report({ changed: false, path, file, error: blocked.get(path)?.error, warnings: [] });
    }
    if (found.length > 1) run.notify("no file was changed, as they could not all have got the same key");
    return run.result();
  }
  weaknessesOf(source.key).forEach(run.notify);
  const encrypt = checked.encrypt ? { provider, container, cipher } : undefined;
  await run.perform({ kind: "apply", source, force, encrypt, searched } satisfies Job);
  return run.result();
}
