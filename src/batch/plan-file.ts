import { resolve } from "node:path";
import { checkAsText } from "../check/unloaded.js";
import { commitOne, type CommitOptions, obstacleToWriting, type Outcome, type Planned } from "../commit/commit.js";
import type { Config } from "../edit/config.js";
import { parentReadsOf, planOf } from "../edit/make-plan.js";
import { configFrom, type LoadOptions, readConfig } from "../edit/open.js";
import { ConfigSealError, failureOf } from "../errors.js";
import type { RsaKey } from "../keys/rsa-key.js";
import { Environment } from "../load/environment.js";
import { emptyPlan, type FileRead } from "../plan.js";
import type { Serving } from "../results.js";
import { ConfigFile } from "../site/config-file.js";
import type { PlannedChanges } from "../site/disk.js";
import type { SitePath } from "../site/iis/application-host.js";
import type { Unloaded } from "../site/unloaded.js";
import type { KeyStore } from "../types.js";
import { type Job, performJob, type Report, writes } from "./jobs.js";

/** Plain data, for worker threads. */
export interface Task {
  readonly job: Job;
  /**
   * What happens to the plans of a job that writes. They are committed one by one, or not at all as in a dry run, or
   * collected for the caller to commit together.
   */
  readonly plans: "commit" | "dry-run" | "collect";
  readonly machineConfig?: string | undefined;
  readonly applicationHost?: string | undefined;
  /** The folder that relative paths start from, whatever the program does meanwhile. */
  readonly base: string;
  /** Those of the files that nobody loads. */
  readonly unloaded?: ReadonlyMap<string, Unloaded> | undefined;
  /** Whether parent files are named by relative paths, as the user's own are. */
  readonly hasRelativeNames?: boolean | undefined;
  /** For files that came from IIS: where each is served. */
  readonly served?: ReadonlyMap<string, readonly Serving[]> | undefined;
}

export interface Keys {
  readonly key: RsaKey | undefined;
  /** A rotation's new key. */
  readonly newKey?: RsaKey | undefined;
  readonly keyStore?: KeyStore | undefined;
  /** Where a thread finds that store. Undefined if it cannot. */
  readonly storePlace?: { readonly directory: string | undefined } | undefined;
}

export interface FileReport extends Report {
  readonly path: string;
  readonly file: string;
  readonly changed: boolean;
  readonly warnings: readonly string[];
}

export interface PlannedFile extends Planned {
  /** What there is to say once the plan has been committed. */
  readonly report: FileReport;
}

export function commitsEachFile({ job, plans }: Task): boolean {
  return writes(job) && plans === "commit";
}

export function failedFile(path: string, error: unknown, file = path): FileReport {
  return { path, file, changed: false, warnings: [], error: failureOf(error, path) };
}

export function reportAfter({ planned: { report }, written, error }: Outcome<PlannedFile>): FileReport {
  const changed = written.length > 0;
  if (error === undefined) return { ...report, changed };
  return { ...failedFile(report.path, error, report.file), changed, warnings: report.warnings };
}

/** Runs one task on files, which share its keys and what is known of the server. */
export class Runner {
  readonly environment: Environment;

  constructor(
    readonly task: Task,
    readonly keys: Keys,
    planned?: PlannedChanges,
  ) {
    const { job, machineConfig, applicationHost } = task;
    const { key, keyStore } = keys;
    this.environment = new Environment({
      key,
      keyStore,
      machineConfig,
      applicationHost,
      planned,
      isForWriting: writes(job),
      namesFrom: task.hasRelativeNames ? task.base : undefined,
    });
  }

  /** Plans the job for a file, and commits the plan if the task says so. The plan that comes back is then empty. */
  async run(
    path: string,
    options: LoadOptions & Pick<CommitOptions<PlannedFile>, "inBackground" | "beforeWriting"> = {},
  ): Promise<PlannedFile> {
    const planned = this.plan(path, options);
    if (!commitsEachFile(this.task)) return this.keep(planned);
    const { inBackground, beforeWriting } = options;
    const planAgain = (): PlannedFile[] => [this.plan(path, options)];
    const outcome = await commitOne(planned, {
      keyStore: this.environment.storedKeys.store,
      planAgain,
      inBackground,
      beforeWriting,
    });
    return { plan: emptyPlan(), report: reportAfter(outcome) };
  }

  /** Only reads. A failure gives a plan without writes, so that it is tried again if another run was the cause. */
  plan(path: string, given: LoadOptions = {}): PlannedFile {
    const { environment, task } = this;
    let read: FileRead | undefined;
    let config: Config | undefined;
    try {
      read = readConfig(path, environment, process.cwd() === task.base ? undefined : task.base);
      const borrowsProviders = task.job.kind === "rotate" || task.job.kind === "find-uses";
      config = configFrom(ConfigFile.parse(read), environment, {
        places: this.placesOf(path),
        borrowsProviders,
        ...given,
      });
      return this.planFor(path, config);
    } catch (error) {
      const unloaded = task.job.kind === "check" ? task.unloaded?.get(path) : undefined;
      if (unloaded) return { plan: emptyPlan(), report: this.searchAsText(path, unloaded) };
      const reads = config ? [...config.files.reads(), ...parentReadsOf(config)] : read && [read];
      return { plan: emptyPlan(reads), report: failedFile(path, error, read?.name) };
    }
  }

  /** The same for a file that is open already. It throws. */
  planFor(path: string, config: Config): PlannedFile {
    const done = performJob(this.task.job, config, {
      newKey: this.keys.newKey,
      unloaded: this.task.unloaded?.get(path),
      isAboveSites: this.task.served?.has(path) === false,
    });
    const whole = planOf(config);
    const plan = done.isCancelled ? { ...whole, writes: [] } : whole;
    const report = {
      ...done,
      path,
      file: config.file.name ?? path,
      changed: plan.writes.length > 0,
      warnings: plan.warnings,
    };
    return {
      plan: { ...plan, reads: [...plan.reads, ...parentReadsOf(config)] },
      // Copied, since a name that was cut from a file would keep the whole text in memory.
      report: JSON.parse(JSON.stringify(report)) as FileReport,
    };
  }

  private searchAsText(path: string, unloaded: Unloaded): FileReport {
    const text = this.environment.disk.textOf(resolve(this.task.base, path));
    const report = { path, file: path, changed: false, warnings: [] };
    if (typeof text !== "string") return { ...report, searched: "not at all" };
    const disclosed = this.task.job.kind === "check" ? this.task.job.disclosed : undefined;
    return { ...report, searched: "as text", findings: checkAsText(text, path, unloaded, disclosed) };
  }

  /** Lets later plans build on one that is not committed here. */
  private keep({ plan, report }: PlannedFile): PlannedFile {
    const error = obstacleToWriting(plan);
    const isCollected = this.task.plans === "collect";
    if (isCollected && error !== undefined) {
      return { plan: emptyPlan(plan.reads), report: failedFile(report.path, error, report.file) };
    }
    this.environment.planned.add(plan);
    if (isCollected) return { plan, report };
    const kept = { ...plan, reads: [] };
    if (!(error instanceof ConfigSealError)) return { plan: kept, report };
    // Only a warning, since the real run may be made by another account.
    const warnings = [...report.warnings, `${error.message}; a real run by this account would fail for this file`];
    return { plan: { ...kept, warnings }, report: { ...report, warnings } };
  }

  private placesOf(path: string): SitePath[] | undefined {
    return this.task.served
      ?.get(path)
      ?.map(({ site, virtualPath }) => this.environment.requireHost().resolve(site, virtualPath));
  }
}
