// One operation on one file, with the steps that all operations share.
import { resolve } from "node:path";
import { commitOne, type CommitOptions, obstacleToWriting, type Outcome, type Planned } from "../commit/commit.js";
import { type AccessOptions, planGrants } from "../edit/access/plan-grants.js";
import { servicesToRestart } from "../edit/access/restarts.js";
import type { Config } from "../edit/config.js";
import { parentReadsOf, planOf } from "../edit/make-plan.js";
import { configFrom, type LoadOptions, readConfig } from "../edit/open.js";
import { ConfigSealError, failureOf, strictError } from "../errors.js";
import type { RsaKey } from "../keys/rsa-key.js";
import type { Environment } from "../load/environment.js";
import type { Operation } from "../operations/operation.js";
import { emptyPlan, type FileRead, type FileWrite } from "../plan.js";
import type { ChangedFile, Failure } from "../results.js";
import { ConfigFile } from "../site/config-file.js";
import type { ServerOptions } from "../site/server.js";
import type { Targets } from "./targets.js";

/** What all the files of a pass have in common. It is plain data, for worker threads. */
export interface Settings extends ServerOptions, Partial<Pick<Targets, "unloaded" | "served">> {
  /** Whether each plan is committed, or dropped as in a dry run, or collected for the caller to commit. */
  readonly plans: "commit" | "dry-run" | "collect";
  /** The folder that relative paths start from, whatever the program does meanwhile. */
  readonly base: string;
  /** The paths that the user gave, if other files may have been found. */
  readonly named?: ReadonlySet<string> | undefined;
  /** Undefined if the pass writes no ciphertext that a reader here will need. */
  readonly access?: AccessOptions | undefined;
  /** Whether a plan with a warning is refused. */
  readonly isStrict?: boolean | undefined;
}

/** One operation with its input, on its way over the files. */
export interface Pass<Input, Output> {
  readonly operation: Operation<Input, Output>;
  readonly input: Input;
  readonly settings: Settings;
  readonly environment: Environment;
  readonly newKey?: RsaKey | undefined;
}

export interface FileReport<Output> extends Pick<
  ChangedFile,
  "file" | "path" | "changed" | "changedFiles" | "warnings" | "notes" | "grants" | "restartServices"
> {
  readonly error?: Failure | undefined;
  /** Absent if the file failed as a whole, unless the operation could still work on its text. */
  readonly output?: Output | undefined;
}

export interface PlannedFile<Output> extends Planned {
  /** What there is to say once the plan has been committed. */
  readonly report: FileReport<Output>;
}

export function failedFile(path: string, error: unknown, file = path): FileReport<never> {
  return { path, file, changed: false, warnings: [], error: failureOf(error, path) };
}

export function changesOf(writes: readonly FileWrite[]): Pick<FileReport<never>, "changed" | "changedFiles"> {
  return { changed: writes.length > 0, changedFiles: [...new Set(writes.map(({ name }) => name))] };
}

export function reportAfter<Output>({
  planned: { report },
  written,
  error,
}: Outcome<PlannedFile<Output>>): FileReport<Output> {
  if (error === undefined) return { ...report, ...changesOf(written) };
  const { warnings, restartServices } = report;
  return { ...failedFile(report.path, error, report.file), ...changesOf(written), warnings, restartServices };
}

/** Runs the operation, and sees to it that the readers of its sections can open their keys. */
function perform<Input, Output>(
  { operation, input, settings: { access, unloaded, served }, newKey }: Pass<Input, Output>,
  path: string,
  config: Config,
): Pick<FileReport<Output>, "output" | "error" | "grants"> {
  const context = { newKey, access, unloaded: unloaded?.get(path), isAboveSites: served?.has(path) === false };
  if (!operation.writes) return { output: operation.run(config, input, context) };
  const output = operation.run(config, input, context);
  if (!access) return { output, error: output.error };
  const lockout = planGrants(config, output.sections, access);
  const grants = Array.from(config.workspace.grants.values(), ({ container, account, site, pool, service }) => ({
    container,
    account,
    site,
    pool,
    service,
  }));
  return {
    ...(lockout ? { error: failureOf(lockout) } : { output, error: output.error }),
    ...(access.grant && { grants }),
  };
}

/** For a file that is open already. It throws. */
export function planConfig<Input, Output>(
  pass: Pass<Input, Output>,
  path: string,
  config: Config,
): PlannedFile<Output> {
  const done = perform(pass, path, config);
  const { reads, writes: wanted, ...plan } = planOf(config);
  if (wanted.length > 0 && !pass.operation.writes) throw new Error("an operation that only reads has edited a file");
  if (pass.settings.isStrict && wanted.length > 0 && plan.warnings.length > 0) {
    const refused = failedFile(path, strictError("the file was left as it is"), config.file.name);
    return { plan: emptyPlan(reads), report: { ...refused, warnings: plan.warnings } };
  }
  const writes = done.output === undefined ? [] : wanted;
  const changes = pass.operation.writes ? changesOf(writes) : { changed: false };
  const notes = writes.length > 0 && config.workspace.notes.size > 0 ? [...config.workspace.notes] : undefined;
  const report = {
    ...done,
    path,
    file: config.file.name ?? path,
    ...changes,
    warnings: plan.warnings,
    notes,
    restartServices: servicesToRestart(config),
  };
  return {
    plan: { ...plan, writes, reads: [...reads, ...parentReadsOf(config)] },
    // Copied, since a name that was cut from a file would keep the whole text in memory.
    report: JSON.parse(JSON.stringify(report)) as FileReport<Output>,
  };
}

/** Where IIS serves a file that was found through IIS. Undefined for any other file. */
export function placesInIis(path: string, served: Targets["served"], environment: Environment): LoadOptions["places"] {
  return served?.get(path)?.map(({ site, virtualPath }) => environment.requireHost().resolve(site, virtualPath));
}

/** Only reads. A failure gives a plan without writes, so that it is tried again if another run was the cause. */
export function planFile<Input, Output>(
  pass: Pass<Input, Output>,
  path: string,
  given?: LoadOptions,
): PlannedFile<Output> {
  const { operation, input, settings, environment } = pass;
  const { base, served } = settings;
  let read: FileRead | undefined;
  let config: Config | undefined;
  try {
    read = readConfig(path, environment, process.cwd() === base ? undefined : base);
    const places = placesInIis(path, served, environment);
    const { borrowsProviders = false } = operation;
    config = configFrom(ConfigFile.parse(read), environment, {
      places,
      borrowsProviders,
      wasFound: settings.named?.has(path) === false,
      isDryRun: settings.plans === "dry-run",
      ...given,
    });
    return planConfig(pass, path, config);
  } catch (error) {
    const { disk } = environment;
    const [unloaded, name = path] = [settings.unloaded?.get(path), read?.name];
    const text = (unloaded ?? read) && operation.runOnText && disk.textOf(resolve(base, name));
    const why = unloaded ?? failureOf(error, name);
    const output = typeof text === "string" ? operation.runOnText?.(text, input, { path: name, why, disk }) : undefined;
    if (unloaded && output) {
      return { plan: emptyPlan(), report: { path, file: path, changed: false, warnings: [], output } };
    }
    const reads = config ? [...config.files.reads(), ...parentReadsOf(config)] : read && [read];
    return { plan: emptyPlan(reads), report: { ...failedFile(path, error, name), output } };
  }
}

/** Lets later plans build on one that is not committed here. */
function keep<Output>(
  { plan, report }: PlannedFile<Output>,
  { plans }: Settings,
  environment: Environment,
): PlannedFile<Output> {
  const error = obstacleToWriting(plan);
  if (plans === "collect" && error !== undefined) {
    return { plan: emptyPlan(plan.reads), report: failedFile(report.path, error, report.file) };
  }
  environment.planned.add(plan);
  if (plans === "collect") return { plan, report };
  const kept = { ...plan, reads: [] };
  if (!(error instanceof ConfigSealError)) return { plan: kept, report };
  // Only a warning, since the real run may be made by another account.
  const warnings = [...report.warnings, `${error.message}; a real run by this account would fail for this file`];
  return { plan: kept, report: { ...report, warnings } };
}

export function commitsEachFile<Input, Output>({ operation, settings }: Pass<Input, Output>): boolean {
  return operation.writes && settings.plans === "commit";
}

/** Plans a file, and commits the plan if the pass says so. The plan that comes back is then empty. */
export async function runFile<Input, Output>(
  pass: Pass<Input, Output>,
  path: string,
  options: LoadOptions & Pick<CommitOptions<PlannedFile<Output>>, "inBackground" | "beforeWriting"> = {},
): Promise<PlannedFile<Output>> {
  const { settings, environment } = pass;
  const plan = (): PlannedFile<Output> => planFile(pass, path, options);
  if (!commitsEachFile(pass)) return keep(plan(), settings, environment);
  const { inBackground, beforeWriting } = options;
  const keyStore = environment.storedKeys.store;
  const outcome = await commitOne(plan(), { keyStore, planAgain: () => [plan()], inBackground, beforeWriting });
  return { plan: emptyPlan(), report: reportAfter(outcome) };
}
