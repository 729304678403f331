// Gives many files one machineKey. Their plans are committed together, so two runs at once cannot mix their keys.
import { expectOnlyOptions, TEXT } from "../../arguments.js";
import type { FileReport, PlannedFile } from "../../batch/plan-file.js";
import type { Targets } from "../../batch/targets.js";
import { Memo } from "../../collections.js";
import type { Searched } from "../../edit/machine-key/application-root.js";
import { type Application, type KeySource, keyToCopy, misfitOf, obstacleTo } from "../../edit/machine-key/apply.js";
import type { KeyFacts } from "../../edit/machine-key/facts.js";
import { newMachineKey } from "../../edit/machine-key/generate.js";
import { openInput } from "../../edit/open.js";
import { failureOf, newFailure, usageError, withPlace } from "../../errors.js";
import { command, shellWord } from "../../hints.js";
import { lossesOf, NEW_KEYS_ONLY } from "../../load/machine-key/dependants.js";
import { machineKeyFingerprint, weaknessesOf } from "../../load/rules/machine-key.js";
import { type Applied, applyKey } from "../../operations/apply-machine-key.js";
import { compareKeys } from "../../operations/compare-machine-keys.js";
import { emptyPlan } from "../../plan.js";
import type { AppliedFile, FilesResult } from "../../results.js";
import type { Disk } from "../../site/disk.js";
import type { Batch, JointPlan, Planner } from "../batch.js";
import { withError } from "../batch-result.js";
import { CHANGE, MACHINE_KEYS, PROTECT, protectionOf } from "../option-checks.js";
import type { ApplyOptions, Paths } from "../options.js";
import { withBatch } from "../with-batch.js";
import {
  describeLeftBehind,
  excluding,
  keysLeftOut,
  lateChangeIn,
  mayHideKey,
  presentApplied,
  searchedBy,
} from "./files.js";

type Options = ApplyOptions<AppliedFile>;
/** A file, with the key that it has now. */
type Found = FileReport<KeyFacts | undefined>;

/** The file whose key the others lack, as after a run that was stopped. */
function holderAmong(found: readonly Found[]): Found | undefined {
  const lacksKey = found.some(({ output }) => output && !output.heldKey);
  return lacksKey ? found.find(({ output }) => output?.fingerprint && output.faults.length === 0) : undefined;
}

/** The key for all, with what to say about the choice. `refusal` is the file whose key is not to be spread. */
interface Choice {
  readonly source: KeySource;
  readonly warnings: readonly string[];
  readonly refusal?: Found;
}

/** A new key, with the algorithms that were asked for, or else those that the files name or their frameworks need. */
function newKeyFor(facts: readonly KeyFacts[], { force, validation, decryption }: Options): Choice {
  const kept = (name: "validation" | "decryption"): string | undefined =>
    force ? undefined : facts.find(({ algorithms }) => algorithms[name])?.algorithms[name];
  const chosen = validation ?? kept("validation");
  const onClr2 = chosen === undefined ? facts.find(({ reachesClr2 }) => reachesClr2) : undefined;
  const key = newMachineKey(onClr2 ? "SHA1" : chosen, decryption ?? kept("decryption"));
  const reason =
    "validation is SHA1, as an application pool that reads this file runs .NET CLR 2.0, which has no HMACSHA256";
  return { source: { key }, warnings: onClr2 ? [withPlace(onClr2.place, reason)] : [] };
}

function weaknessesIn(found: readonly Found[], { key }: KeySource): string[] {
  return weaknessesOf(key, { isClr2: found.some(({ output: machineKey }) => machineKey?.reachesClr2) });
}

function chooseKey(batch: Batch<AppliedFile>, found: readonly Found[], options: Options): Choice {
  const { force, validation, decryption, location } = options;
  const facts = found.flatMap(({ output: machineKey }) => machineKey ?? []);
  const fresh = newKeyFor(facts, options);
  const holder = force || location ? undefined : holderAmong(found);
  if (!holder) return fresh;
  const source = keyToCopy(openInput(holder.path, batch.environment));
  const isAsAsked =
    (validation === undefined || fresh.source.key.validation === source.key.validation) &&
    (decryption === undefined || fresh.source.key.decryption === source.key.decryption);
  if (!isAsAsked) return fresh;
  // A weak algorithm is no surprise if the others would get it with a new key too.
  const keyless = facts.filter(({ heldKey }) => !heldKey);
  const expected = weaknessesIn(found, newKeyFor(keyless, options).source);
  const weakness = weaknessesIn(found, source).find((one) => !expected.includes(one));
  if (weakness === undefined) {
    const warning = `${holder.file} has a machineKey already, so the others get that one; --force makes a new one for all`;
    return { source, warnings: [warning] };
  }
  const error = newFailure("MACHINE_KEY_EXISTS", `this machineKey was not copied to the other files: ${weakness}`, {
    ...holder.output?.place,
    hint: `leave this file out to give the others a new key, or copy its key with --from ${shellWord(holder.file)}`,
  });
  return { source, warnings: [], refusal: { ...holder, error } };
}

/** Says so if applications that have different keys end up with one. */
function mergeWarnings(found: readonly Found[], planned: readonly FileReport<Applied>[]): string[] {
  const holders = found.filter(({ output: machineKey }, index) => machineKey?.heldKey && !planned[index]?.error);
  const keys = new Map(holders.toReversed().map(({ file, output: machineKey }) => [machineKey?.heldKey, file]));
  if (keys.size < 2) return [];
  return [
    `this merges ${keys.size} different keys into one (those of ${[...keys.values()].sort().join(", ")}), so these ` +
      `applications will accept each other's sign-ins; to keep them apart, use: ${command("machinekey rotate")}`,
  ];
}

/** Names the applications outside the run that keep a key which is replaced here. */
function splitWarnings(batch: Batch<AppliedFile>, found: readonly Found[], replaced: ReadonlySet<string>): string[] {
  return (replaced.size > 0 ? keysLeftOut(batch, found) : [])
    .filter(({ key }) => replaced.has(machineKeyFingerprint(key)))
    .map(({ name, key }) => describeLeftBehind(name, machineKeyFingerprint(key)));
}

function replacesKey({ error, output }: FileReport<Applied>): boolean {
  return !error && output?.sections.some(({ action }) => action === "replaced") === true;
}

/** The files that stand in the way of one key for all, each with its error. */
function obstacles(found: readonly Found[], { key }: KeySource, { force, from }: Options, disk: Disk): Found[] {
  if (force) return [];
  return found.flatMap((file) => {
    if (from === undefined && mayHideKey(file, disk)) return [file];
    const facts = file.output?.isBelowRoot ? undefined : file.output;
    const obstacle = facts && (obstacleTo(key, facts) ?? (found.length > 1 ? misfitOf(key, facts) : undefined));
    return obstacle ? [{ ...file, error: failureOf(obstacle) }] : [];
  });
}

/** `blocked` has the errors to report. */
function nothingWritten(
  found: readonly Found[],
  blocked: readonly FileReport<unknown>[],
  warnings: readonly string[],
): JointPlan<Applied> {
  const errors = new Map(blocked.map(({ path, error }) => [path, error]));
  const files = found.map(({ path, file }) => ({
    plan: emptyPlan(),
    report: { changed: false, path, file, error: errors.get(path), warnings: [] },
  }));
  const why = files.length > 1 ? ["no file was changed, because not all of the files can get the same key"] : [];
  return { files, warnings: [...warnings, ...why] };
}

/** For several files that have one key already, as after an earlier run. Only the new key differs from theirs. */
function haveOneKey(found: readonly Found[], blocked: readonly Found[]): JointPlan<Applied> | undefined {
  const [key, ...others] = found.flatMap(({ output, error }) => ((output ?? error) ? [output?.heldKey] : []));
  if (key === undefined || others.length === 0 || others.some((other) => other !== key)) return undefined;
  const reason = `all the files have the same machineKey (${key}) already, and keep it`;
  const reworded = blocked.map((file) => ({
    ...file,
    error: newFailure("MACHINE_KEY_EXISTS", reason, { ...file.output?.place, hint: file.error?.hint }),
  }));
  return { files: nothingWritten(found, reworded, []).files, warnings: [] };
}

/** `--force` applies to all files, so it is offered only after those are left out for which it would do lasting harm. */
function withSafeHints(blocked: readonly Found[], targets: Targets): Found[] {
  const isAtRisk = ({ output }: Found): boolean =>
    !output || lossesOf(output.dependants, NEW_KEYS_ONLY).some(({ isLasting }) => isLasting);
  const atRisk = blocked.filter(isAtRisk);
  return blocked.map((file) => {
    const others = atRisk.filter((other) => other !== file);
    if (others.length === 0 || file.error?.code !== "MACHINE_KEY_EXISTS") return file;
    const hint = `first leave out what a new key may harm, with ${excluding(others, targets)}`;
    return { ...file, error: { ...file.error, hint } };
  });
}

/** Files that have one key must not be written in part. */
function inSets(planned: readonly PlannedFile<Applied>[], found: readonly Found[]): PlannedFile<Applied>[] {
  const sets = new Memo<string, number>();
  return planned.map((one, index) => {
    const key = found[index]?.output?.heldKey;
    return key === undefined ? one : { ...one, set: sets.get(key, () => index) };
  });
}

function inputFor(batch: Batch<AppliedFile>, source: KeySource, options: Options): Application & Searched {
  const { force = false, location } = options;
  return { source, location, force, encrypt: protectionOf(options), searched: searchedBy(batch) };
}

/** Looks at all the files, chooses the key, and plans each file. `copied` is the key of `--from`. */
async function planKeys(
  batch: Batch<AppliedFile>,
  plan: Planner,
  options: Options,
  copied: KeySource | undefined,
): Promise<JointPlan<Applied>> {
  const surveyed = await plan(compareKeys, { searched: searchedBy(batch), location: options.location });
  const found = surveyed.map(({ report }) => report);
  const choice: Choice = copied ? { source: copied, warnings: [] } : chooseKey(batch, found, options);
  const { source, refusal, warnings } = choice;
  const blocked = refusal ? [refusal] : obstacles(found, source, options, batch.environment.disk);
  if (blocked.length > 0) {
    const refused = withSafeHints(blocked, batch.targets);
    return (!copied && haveOneKey(found, refused)) || nothingWritten(found, refused, warnings);
  }
  const planned = await plan(applyKey, inputFor(batch, source, options));
  const reports = planned.map(({ report }) => report);
  const keysWhere = (applies: (report: FileReport<Applied>) => boolean): string[] =>
    reports.flatMap((report, index) => (applies(report) ? (found[index]?.output?.heldKey ?? []) : []));
  const replaced = new Set(keysWhere(replacesKey));
  // A file that fails, such as a read-only one, must not be left with a key that another file gives up.
  const splitsGroup = keysWhere(({ error }) => error !== undefined).some((key) => replaced.has(key));
  if (splitsGroup) return nothingWritten(found, reports, warnings);
  return {
    files: inSets(planned, found),
    warnings: [
      ...warnings,
      ...mergeWarnings(found, reports),
      ...splitWarnings(batch, found, replaced),
      ...weaknessesIn(found, source),
    ],
  };
}

/**
 * Puts one machineKey into files; in a search, only into the roots of applications. Unless `force` is set, it replaces
 * no key and no algorithm, and writes nothing if it would have to.
 */
export async function applyMachineKey(
  paths: Paths,
  options?: ApplyOptions<AppliedFile>,
): Promise<FilesResult<AppliedFile>> {
  const kinds = { ...CHANGE, ...PROTECT, from: TEXT, location: TEXT, ...MACHINE_KEYS };
  const checked = expectOnlyOptions(options, kinds);
  protectionOf(checked); // It refuses the options that only go with --encrypt.
  if (checked.from !== undefined && (checked.validation ?? checked.decryption) !== undefined) {
    throw usageError("--from copies the algorithms too, so it does not go with --validation or --decryption");
  }

  return withBatch(paths, checked, applyKey.files, async (batch: Batch<AppliedFile>, { dryRun }) => {
    const copied = checked.from === undefined ? undefined : keyToCopy(openInput(checked.from, batch.environment));
    if (batch.hasOutput) {
      // Standard input can be read only once, and has no others to agree with.
      const source = copied ?? newKeyFor([], checked).source;
      weaknessesOf(source.key).forEach(batch.notify);
      await batch.run(applyKey, inputFor(batch, source, checked), presentApplied);
    } else {
      const { joint } = await batch.runTogether((plan) => planKeys(batch, plan, checked, copied), presentApplied);
      const error = lateChangeIn(joint.files, batch.result(), dryRun);
      if (error) return withError(batch.result(), error);
    }
    const result = batch.result();
    if (!result.ok || result.files.some(({ skipped }) => skipped === undefined)) return result;
    const reason = "no file could take a machineKey, as none is the web.config in the root of an application";
    const hint = "check the paths, or name the application's web.config without -r";
    return withError(result, newFailure("FILE_NOT_FOUND", reason, { hint }));
  });
}
