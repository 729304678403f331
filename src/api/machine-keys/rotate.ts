import { resolve } from "node:path";
import { expectOnlyOptions, TEXT } from "../../arguments.js";
import type { FileReport } from "../../batch/plan-file.js";
import { keepInRecords, markFinished, restoreCommand } from "../../commit/key-backup.js";
import { newMachineKey } from "../../edit/machine-key/generate.js";
import { usageError } from "../../errors.js";
import { mayExist, sameName } from "../../files/paths.js";
import type { Applied } from "../../operations/apply-machine-key.js";
import { replaceKeys } from "../../operations/index.js";
import type { AppliedFile, MachineKeyRotationResult } from "../../results.js";
import type { Batch } from "../batch.js";
import { withError } from "../batch-result.js";
import { CHANGE, MACHINE_KEYS, PROTECT, protectionOf, refuseStandardInput } from "../option-checks.js";
import type { Paths, RotateMachineKeysOptions } from "../options.js";
import { withBatch } from "../with-batch.js";
import { checkBackupFolder } from "./backup-folder.js";
import { lateChangeIn, presentApplied, searchedBy } from "./files.js";
import {
  applicationsOf,
  type PlannedGroup,
  planRotation,
  type RotationPlan,
  type RotationRequest,
} from "./rotation-plan.js";

// Replaces machine keys, group by group, after it has saved the old ones.

type Options = RotateMachineKeysOptions<AppliedFile>;

function requestFrom(options: Partial<Options>): Omit<RotationRequest, "searched"> {
  const { backup, validation, decryption, force = false } = options;
  const encrypt = protectionOf(options);
  if (!backup) {
    throw usageError(
      "--backup is required, so that the old keys can be put back",
      "name a folder that no web site serves",
    );
  }
  const spelt = newMachineKey(validation, decryption);
  return {
    folder: resolve(backup),
    algorithms: { validation: validation && spelt.validation, decryption: decryption && spelt.decryption },
    force,
    grant: options.grant,
    verify: options.verify,
    encrypt,
    includesSite: (name) => options.iis === true || (options.sites ?? []).some((site) => sameName(site, name)),
  };
}

/** How far a group has come, once the plans have been carried out. */
function progressOf(
  { files, refusal, isBegun }: PlannedGroup,
  outcomes: ReadonlyMap<string, FileReport<Applied>>,
  plan: RotationPlan,
): "none" | "part" | "all" {
  if (refusal) return isBegun ? "part" : "none";
  const toWrite = new Set(plan.files.flatMap(({ report }) => (report.changed ? [report.path] : [])));
  const written = files.filter(({ path }) => toWrite.has(path)).map(({ path }) => outcomes.get(path));
  // A file can have the error of another group, and is then still reported with its sections.
  if (written.every((outcome) => outcome?.output)) return "all";
  return isBegun || written.some((outcome) => outcome?.changed) ? "part" : "none";
}

/**
 * Gives each group of applications that share a machineKey one new key, where the key is defined. The old keys are
 * saved in the folder `backup` first. After a run that did not finish, a call with the same folder finishes it.
 */
export async function rotateMachineKeys(paths: Paths, options: Options): Promise<MachineKeyRotationResult> {
  const checked = expectOnlyOptions(options, { ...CHANGE, ...PROTECT, backup: TEXT, ...MACHINE_KEYS });
  const request = requestFrom(checked);
  return withBatch(paths, checked, replaceKeys.files, async (batch: Batch<AppliedFile>, { dryRun }) => {
    batch.targets.files.forEach(refuseStandardInput);
    checkBackupFolder(request.folder, batch.targets.files, batch.environment);

    const searched = searchedBy(batch);
    const { joint: plan, reports } = await batch.runTogether(
      (planner) => planRotation(batch, planner, { ...request, searched }),
      presentApplied,
    );
    const outcomes = new Map(reports.map((report) => [report.path, report]));
    const progress = plan.groups.map((group) => progressOf(group, outcomes, plan));
    const wasSaved = !dryRun && mayExist(plan.subfolder);
    const subfolders = [...plan.earlier, ...(wasSaved ? [plan.subfolder] : [])];
    if (!dryRun && batch.isStopped && batch.result().verification) {
      const begun = plan.groups.flatMap((group, index) =>
        group.isBegun || progress[index] !== "none" ? group.backups : [],
      );
      keepInRecords(request.folder, subfolders, new Set(begun.map(({ id }) => id)));
    }
    const lateChange = lateChangeIn(plan.files, batch.result(), dryRun);
    if (progress.includes("part") || lateChange) {
      batch.notify(
        "some applications that share a key have the new key and others the old; to finish, run the same command again",
      );
    } else if (!dryRun && !batch.isStopped) {
      subfolders.forEach(markFinished);
    }
    const groups = plan.groups.map((group, index) => ({
      fingerprint: group.fingerprint,
      applications: applicationsOf(group),
      losses: group.losses.map(({ text }) => text),
      rotated: progress[index] === "all" && !group.files.some(({ file }) => file === lateChange?.file),
      ...(group.refusal && { error: group.refusal }),
      backups: (dryRun || progress[index] === "none" ? [] : group.backups).map((entry) => {
        const { file, location, backup } = entry;
        return { file, location, backup, command: restoreCommand(entry) };
      }),
    }));
    // A site without a web.config has no file that could show the error.
    const error = lateChange ?? plan.groups.find(({ files, refusal }) => refusal && files.length === 0)?.refusal;
    return withError({ ...batch.result(), groups }, error);
  });
}
