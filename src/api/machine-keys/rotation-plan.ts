import { basename, dirname, join, resolve } from "node:path";
import type { FileReport, PlannedFile } from "../../batch/plan-file.js";
import type { Targets } from "../../batch/targets.js";
import { addTo, connectedSets } from "../../collections.js";
import {
  type BackupEntry,
  newSubfolderOf,
  type UnfinishedRotation,
  unfinishedRotationsIn,
  writeBackup,
} from "../../commit/key-backup.js";
import type { Searched } from "../../edit/machine-key/application-root.js";
import { groupByKey, type GroupOptions, type KeyAlgorithms, type KeyGroup } from "../../edit/machine-key/groups.js";
import type { KeyDefinition, KeySurvey } from "../../edit/machine-key/survey.js";
import { ConfigSealError, type Failure, newFailure, withPlace } from "../../errors.js";
import { realTarget, statIfAny } from "../../files/paths.js";
import { command } from "../../hints.js";
import { describeLosses } from "../../load/machine-key/dependants.js";
import type { Applied } from "../../operations/apply-machine-key.js";
import { replaceKeys, surveyKeys } from "../../operations/index.js";
import type { AppliedFile, ProtectOptions } from "../../types.js";
import type { Batch, JointPlan, Planner } from "../batch.js";
import { describeLeftBehind, excluding, keysLeftOut, mayHideKey } from "./files.js";

// Plans a machineKey rotation for all the files of a run. It only reads.

/** A file, with the keys that it has now. */
type Found = FileReport<KeySurvey | undefined>;

export interface RotationRequest extends Searched {
  readonly folder: string;
  readonly algorithms: KeyAlgorithms;
  readonly force: boolean;
  /** For the commands in hints. */
  readonly grant: boolean | undefined;
  readonly verify: boolean | undefined;
  readonly encrypt: ProtectOptions | undefined;
  readonly includesSite: (name: string) => boolean;
}

export interface PlannedGroup extends KeyGroup {
  /** The given files that hold its key or inherit it. */
  readonly files: readonly Found[];
  /** Empty if it was refused, unless an earlier run has begun it. */
  readonly backups: readonly BackupEntry[];
}

export interface RotationPlan extends JointPlan<Applied> {
  readonly groups: readonly PlannedGroup[];
  /** The subfolders of the unfinished runs that this one finishes. */
  readonly earlier: readonly string[];
  /** This run's own subfolder. */
  readonly subfolder: string;
}

/** A given file's element. */
type Owned = KeyDefinition & { readonly report: Found };

function realPathOf(file: string): string | undefined {
  return statIfAny(file) && realTarget(file);
}

function realPathsOf(reports: readonly Found[]): Set<string> {
  return new Set(reports.flatMap(({ file }) => realPathOf(file) ?? []));
}

/** The unfinished runs that worked on any of these files. All of their files are needed to finish them. */
function rotationsToFinish(folder: string, found: readonly Found[]): UnfinishedRotation[] {
  const [given, readable] = [realPathsOf(found), realPathsOf(found.filter(({ error }) => !error))];
  const rotations = unfinishedRotationsIn(folder).filter(({ entries }) =>
    entries.some(({ file }) => given.has(realPathOf(file) ?? "")),
  );
  for (const { subfolder, entries } of rotations) {
    const missing = entries.find(({ file }) => statIfAny(file) && !readable.has(realTarget(file)));
    if (!missing) continue;
    const cause = found.find(({ file }) => realPathOf(file) === realTarget(missing.file))?.error;
    throw new ConfigSealError(
      cause && cause.code !== "INTERNAL" ? cause.code : "USAGE",
      `an earlier rotation did not finish, and cannot be finished without ${missing.file}${cause ? `: ${cause.reason}` : ""}`,
      { file: subfolder, hint: cause?.hint ?? "run the command again with the same paths as then" },
    );
  }
  return rotations;
}

function elementsIn(found: readonly Found[]): Map<string, Owned> {
  const all = found.flatMap((report) => (report.output?.definitions ?? []).map((one) => ({ ...one, report })));
  // A configSource target is backed up through the first file that points to it.
  return new Map(all.toReversed().map((one) => [one.id, one]));
}

/** How a command names a group and nothing else. Only with sites can it grant and verify. */
function namesFor(
  files: readonly Found[],
  found: readonly Found[],
  { served }: Targets,
): { files: string[]; sites: string[] } {
  const siteOf = ({ path }: Found): string | undefined => served?.get(path)?.[0]?.site;
  const sites = new Set(files.map(siteOf));
  const hasOtherKeys = found.some(
    (one) => sites.has(siteOf(one)) && !files.includes(one) && one.output?.definitions.length,
  );
  if (sites.has(undefined) || hasOtherKeys) return { files: files.map(({ file }) => file), sites: [] };
  return { files: [], sites: [...sites].filter((site) => site !== undefined) };
}

/** The command in the hint names only this group, since `--force` would override the refusals of the others too. */
function needsForce(
  { losses }: KeyGroup,
  { files, sites }: { files: readonly string[]; sites: readonly string[] },
  request: RotationRequest,
): Failure | undefined {
  const lasting = describeLosses(losses.filter(({ isLasting }) => isLasting));
  if (lasting === "" || request.force) return undefined;
  const { folder, algorithms, encrypt } = request;
  const forced = command("machinekey rotate", files, {
    "--site": sites,
    "--backup": folder,
    "--validation": algorithms.validation,
    "--decryption": algorithms.decryption,
    "--encrypt": encrypt !== undefined,
    "--provider": encrypt?.provider,
    "--container": encrypt?.container,
    "--cipher": encrypt?.cipher,
    "--grant": sites.length > 0 && request.grant,
    "--verify": sites.length > 0 && request.verify,
    "--force": true,
  });
  const reason = `the machineKey was not replaced, because with a new one, ${lasting}`;
  return newFailure("MACHINE_KEY_EXISTS", reason, {
    hint: `if you accept that, or have prepared for it, run: ${forced}`,
  });
}

/** Groups the keys. A file that cannot be read could belong to any group, and would be left with the old key. */
function groupsIn(
  batch: Batch<AppliedFile>,
  found: readonly Found[],
  request: RotationRequest,
  options: GroupOptions,
): PlannedGroup[] {
  const fileOfUse = new Map(
    found.flatMap((report) => (report.output?.uses ?? []).map((use) => [use, report] as const)),
  );
  const unread = request.force
    ? []
    : [...found, ...batch.searchErrors()].filter((report) => mayHideKey(report, batch.environment.disk));
  const blocked =
    unread[0] &&
    newFailure(
      "MACHINE_KEY_EXISTS",
      `the machineKey was not replaced, as ${unread[0].file} could not be read, and may have the same key`,
      { hint: `repair that file, or leave it out with ${excluding(unread, batch.targets)}` },
    );
  const others = keysLeftOut(batch, found, request.includesSite);
  return groupByKey([...fileOfUse.keys(), ...others], options).map((group) => {
    const files = [...new Set(group.uses.flatMap((use) => (use.isOwn ? (fileOfUse.get(use) ?? []) : [])))];
    const refusal =
      group.refusal ??
      (group.isBegun ? undefined : (needsForce(group, namesFor(files, found, batch.targets), request) ?? blocked));
    return { ...group, refusal, files, backups: [] };
  });
}

/** Plans the edits. A group with a file that fails is refused as a whole, and the rest is planned again without it. */
async function planEdits(
  plan: Planner,
  groups: readonly PlannedGroup[],
  request: RotationRequest,
): Promise<{ planned: PlannedFile<Applied>[]; groups: readonly PlannedGroup[] }> {
  const edits = new Map(groups.flatMap(({ refusal, edits: own }) => (refusal ? [] : [...own])));
  const planned = await plan(replaceKeys, { edits, encrypt: request.encrypt, searched: request.searched });
  const errors = new Map(planned.map(({ report }) => [report.path, report.error]));
  const checked = groups.map((group) => {
    const refusal = group.refusal ?? group.files.map(({ path }) => errors.get(path)).find(Boolean);
    return refusal === group.refusal ? group : { ...group, refusal };
  });
  return checked.every((group, index) => group === groups[index])
    ? { planned, groups }
    : planEdits(plan, checked, request);
}

/** A failure that names no file gets this one. */
function placedIn(fallback: string, failure: Failure): Failure {
  const { file = fallback, line, reason } = failure;
  return { ...failure, file, message: withPlace({ file, line }, reason) };
}

/** Adds each group's refusal to its files, and ties together the plans that must not be carried out in part. */
function filesOf(
  planned: readonly PlannedFile<Applied>[],
  found: readonly Found[],
  groups: readonly PlannedGroup[],
): PlannedFile<Applied>[] {
  const errors = new Map(found.map(({ path, error }) => [path, error]));
  const links = new Map<string, string[]>();
  groups.forEach(({ files, refusal }, index) => {
    for (const { path, file } of files) {
      if (!refusal) addTo(links, path, `group ${index}`);
      else if (!errors.get(path)) errors.set(path, placedIn(file, refusal));
    }
  });
  const linksOf = ({ plan, report }: PlannedFile<Applied>): string[] =>
    plan.writes.length === 0
      ? []
      : [
          ...(links.get(report.path) ?? []),
          ...plan.writes.map(({ realPath }) => realPath),
          ...plan.reads.flatMap(({ path, isPlanned }) => (isPlanned ? [realTarget(path)] : [])),
        ];
  const setOf = new Map(
    connectedSets(planned, linksOf).flatMap((set, index) => set.map((one) => [one, index] as const)),
  );
  return planned.map((one) => {
    const error = errors.get(one.report.path) ?? one.report.error;
    return { ...one, report: { ...one.report, error }, set: setOf.get(one) };
  });
}

export function applicationsOf({ uses }: PlannedGroup): string[] {
  return [...new Set(uses.flatMap(({ name, isOwn }) => (isOwn ? [name] : [])))];
}

function warningsFor(group: PlannedGroup): string[] {
  const { fingerprint, losses, leftBehind, refusal } = group;
  if (refusal || losses.length === 0) return [];
  const applications = applicationsOf(group);
  const who = applications.length === 1 ? "gets a new machineKey" : "share a machineKey, and get one new key";
  return [
    `${applications.join(", ")} ${who} in place of ${fingerprint}: ${describeLosses(losses)}`,
    ...leftBehind.map((name) => describeLeftBehind(name, fingerprint)),
  ];
}

/** Gives each element a backup file. One that an unfinished run has saved keeps that file, as it may have changed since. */
function withBackups(
  groups: readonly PlannedGroup[],
  elements: ReadonlyMap<string, Owned>,
  earlier: readonly UnfinishedRotation[],
  subfolder: string,
): { groups: PlannedGroup[]; texts: Map<string, string> } {
  const saved = new Map(earlier.flatMap(({ entries }) => entries.map((entry) => [entry.id, entry] as const)));
  const texts = new Map<string, string>();
  const entriesFor = ({ edits, refusal, isBegun }: PlannedGroup): BackupEntry[] =>
    [...edits.keys()].flatMap((id) => {
      const [old, element] = [saved.get(id), elements.get(id)];
      if (isBegun && old) return [old];
      if (refusal || !element) return [];
      const file = resolve(element.report.file);
      const name = basename(dirname(file))
        .replace(/[^\w-]+/g, "_")
        .slice(0, 60);
      const backup = join(subfolder, `${texts.size + 1}-${name}.config`);
      texts.set(backup, element.backup);
      return [{ id, file, location: element.location, backup }];
    });
  return { groups: groups.map((group) => ({ ...group, backups: entriesFor(group) })), texts };
}

export async function planRotation(
  batch: Batch<AppliedFile>,
  plan: Planner,
  request: RotationRequest,
): Promise<RotationPlan> {
  const { folder } = request;
  const subfolder = newSubfolderOf(folder);
  const surveyed = await plan(surveyKeys, { searched: request.searched });
  if (batch.isStopped) return { files: [], warnings: [], groups: [], earlier: [], subfolder };
  const found = surveyed.map(({ report }) => report);
  const earlier = rotationsToFinish(folder, found);
  const elements = elementsIn(found);
  const algorithms = {
    validation: request.algorithms.validation ?? earlier.at(-1)?.algorithms.validation,
    decryption: request.algorithms.decryption ?? earlier.at(-1)?.algorithms.decryption,
  };
  const replaced = new Map(earlier.flatMap((one) => one.replaced));
  const options = { given: new Set(elements.keys()), algorithms, replaced };
  const { planned, groups: checked } = await planEdits(plan, groupsIn(batch, found, request, options), request);

  const { groups, texts } = withBackups(checked, elements, earlier, subfolder);
  const record = {
    entries: groups.flatMap(({ backups }) => backups),
    replaced: groups.flatMap((group) => (group.backups.length > 0 ? [...group.replaced] : [])),
    algorithms,
  };
  const finishing = earlier
    .slice(-1)
    .map(
      (one) =>
        `the rotation in ${one.subfolder} did not finish; this run finishes it, and leaves the keys that are new already`,
    );
  return {
    files: filesOf(planned, found, groups),
    warnings: [...finishing, ...groups.flatMap(warningsFor)],
    beforeWriting: (): void => writeBackup(subfolder, texts, record),
    groups,
    earlier: earlier.map((one) => one.subfolder),
    subfolder,
  };
}
