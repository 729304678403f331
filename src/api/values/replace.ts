// Changes one secret in many files, as one change.
import { resolve } from "node:path";
import { expectOnlyOptions, TEXT } from "../../arguments.js";
import type { PlannedFile } from "../../batch/plan-file.js";
import type { Targets } from "../../batch/targets.js";
import { warningForSecret } from "../../edit/values/doubtful-values.js";
import type { Replacement } from "../../edit/values/replace-secret.js";
import { type Failure, newFailure, usageError, withPlace } from "../../errors.js";
import { splitPath } from "../../files/paths.js";
import { replace, type Replaced } from "../../operations/replace.js";
import { emptyPlan } from "../../plan.js";
import type { FilesResult, ReplacedFile } from "../../results.js";
import { isWebConfig } from "../../site/file-names.js";
import { servicesLeftOut } from "../../site/find-services.js";
import { isOtherSettings } from "../../site/other-settings.js";
import { isCopy } from "../../site/unloaded.js";
import type { ReplacedValue } from "../../types.js";
import type { Batch, JointPlan } from "../batch.js";
import { withError } from "../batch-result.js";
import { refuseStandardInput, SEARCH, WRITE } from "../option-checks.js";
import type { Paths, ReplaceOptions } from "../options.js";
import { withBatch } from "../with-batch.js";

type Planned = PlannedFile<Replaced>;

function replacementFrom({ oldValue, newValue, login, dryRun }: Partial<ReplaceOptions>): Replacement {
  if (!oldValue?.trim()) throw usageError("the old value is missing or empty");
  if (newValue === undefined ? !dryRun : !newValue.trim()) throw usageError("the new value is missing or empty");
  if (newValue === oldValue) throw usageError("the new value is the same as the old one");
  if (login?.trim() === "") throw usageError("the login is empty");
  return { oldValue, newValue, login };
}

function nothingFound({ oldValue, login }: Replacement): Failure {
  const hint = /[\r\n]/.test(oldValue)
    ? "the old value has a line end; check the step that supplies it"
    : "if it has been replaced already, all is done; if not, check the value and the paths";
  const reason = `no setting has the old value${login === undefined ? "" : " with that login"}`;
  return newFailure("VALUE_NOT_FOUND", reason, { hint });
}

/**
 * A child application may repeat a connection string of its parent, which .NET accepts only while the two are equal.
 * So the child goes first, and stops inheriting it.
 */
function putChildrenFirst({ files, served }: Targets): void {
  const depthOf = (file: string): number => {
    if (!isWebConfig(file)) return 0;
    const paths = served ? (served.get(file) ?? []).map(({ virtualPath }) => `site/${virtualPath}`) : [resolve(file)];
    return Math.max(0, ...paths.map((path) => splitPath(path).length));
  };
  const depths = new Map(files.map((file) => [file, depthOf(file)]));
  files.sort((a, b) => (depths.get(b) ?? 0) - (depths.get(a) ?? 0));
}

/** Several files can link to one. Plans from other threads, and plans that only list, each have its places. */
function withoutRepeats(files: readonly Planned[]): Planned[] {
  const listed = new Set<string>();
  const written = new Map<string | undefined, Uint8Array>();
  const keyOf = ({ file = "", section, location, name }: ReplacedValue): string =>
    [resolve(file), section, location, name].join("\n");
  return files.map(({ plan, report }) => {
    const values = report.output?.values.filter((value) => !listed.has(keyOf(value))) ?? [];
    const writes = plan.writes.filter(({ realPath }) => !written.has(realPath));
    const reads = plan.reads.map((read) => {
      const bytes = written.get(read.realPath);
      return bytes ? { ...read, bytes, isPlanned: true } : read;
    });
    for (const value of values) listed.add(keyOf(value));
    for (const { realPath, bytes } of writes) written.set(realPath, bytes);
    const output = report.output && { ...report.output, values };
    return { plan: { ...plan, reads, writes }, report: { ...report, output, changed: values.length > 0 } };
  });
}

/** The result leaves out the files that .NET does not load, so the warnings name them. */
function warningsOfUnloaded(files: readonly Planned[], { targets }: Batch<ReplacedFile>): string[] {
  // A search cannot see that a file is linked from an encrypted section, or from another linked file.
  const values = files.flatMap(({ report }) => report.output?.values ?? []);
  const linked = new Set(values.map(({ file = "" }) => resolve(file)));
  return files.flatMap(({ report: { path, file, output, error } }) => {
    const why = targets.unloaded.get(path);
    if (why && error) return `${error.message}; the file was not searched`;
    if (output?.isClosed && !output.isLeft) {
      return withPlace({ file }, "an encrypted section of this file does not open here, and may hold the old value");
    }
    if (!output?.isLeft || linked.has(resolve(path))) return [];
    if (isCopy(why)) return withPlace({ file }, "this copy still holds the old value; delete it, or make it again");
    const advice = isOtherSettings(why)
      ? "; change it there with a text editor"
      : ", but .NET does not load it; name it to change it too, or edit it";
    return withPlace({ file }, `this file still holds the old value${advice}`);
  });
}

/** All the files are changed, or none is. */
function decide(
  planned: readonly Planned[],
  batch: Batch<ReplacedFile>,
  replacement: Replacement,
  dryRun: boolean,
): JointPlan<Replaced> & { readonly error: Failure | undefined } {
  const { unloaded, errors } = batch.targets;
  const files = withoutRepeats(planned);
  const warnings = warningsOfUnloaded(files, batch);
  const failure = errors[0] ?? files.find(({ report }) => report.error && !unloaded.has(report.path))?.report.error;
  if (!failure) {
    const error = files.some(({ report }) => report.output?.values.length) ? undefined : nothingFound(replacement);
    return { files: files.map((file) => ({ ...file, set: 0 })), warnings, error };
  }
  const reason = dryRun ? "a real run would change nothing, as a file failed" : "no file was changed, as one failed";
  const hint = "correct that error, or leave the file out with --exclude";
  const error = { code: failure.code, message: reason, reason, hint };
  if (dryRun) return { files, warnings, error };
  const untouched = files.map(({ plan, report }) => ({
    plan: emptyPlan(plan.reads),
    report: { ...report, changed: false, warnings: [], output: undefined },
  }));
  return { files: untouched, warnings: [], error };
}

/**
 * Changes a secret wherever it is a whole value, or the password in a connection string or URL. Nothing is written if
 * a section does not open. Finding no place is a failure, with the code `VALUE_NOT_FOUND`.
 */
export async function replaceValues(paths: Paths, options: ReplaceOptions): Promise<FilesResult<ReplacedFile>> {
  const checked = expectOnlyOptions(options, { ...SEARCH, ...WRITE, oldValue: TEXT, newValue: TEXT, login: TEXT });
  const replacement = replacementFrom(checked);
  const { oldValue: old, newValue: value } = replacement;
  const doubt = value && warningForSecret({ what: "the new value", value, old, isVariable: true });
  return withBatch(paths, checked, replace.files, async (batch: Batch<ReplacedFile>, { dryRun = false }) => {
    batch.targets.files.forEach(refuseStandardInput);
    putChildrenFirst(batch.targets);
    if (doubt) batch.notify(doubt);
    const services = servicesLeftOut(checked, batch.environment);
    if (services !== undefined) batch.notify(`${services}; to include them, add --services`);
    const { joint } = await batch.runTogether(
      async (plan) => decide(await plan(replace, replacement), batch, replacement, dryRun),
      (output: Replaced | undefined) => ({ values: output?.values ?? [] }),
    );
    const result = batch.result();
    return result.stopped ? result : withError(result, joint.error);
  });
}
