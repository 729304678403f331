import type { Config } from "../edit/config.js";
import { changeConfig, loadConfig, type ChangeOptions } from "../edit/open.js";
import { failureOf } from "../errors.js";
import { Keyring } from "../keys/keyring.js";
import type { RsaKey } from "../keys/rsa-key.js";
import { Environment } from "../site/environment.js";
import type { SitePath } from "../site/iis/application-host.js";
import type { KeyStore, Serving } from "../types.js";
import { performJob, writes, type Job, type Report } from "./jobs.js";

/** Plain data, for worker threads. */
export interface Task {
  readonly job: Job;
  readonly dryRun?: boolean | undefined;
  readonly machineConfig?: string | undefined;
  readonly applicationHost?: string | undefined;
  /** The folder that relative paths start from, whatever the program does meanwhile. */
  readonly base: string;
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

export function savesFiles({ job, dryRun }: Task): boolean {
  return writes(job) && !dryRun;
}

export function failedFile(path: string, error: unknown): FileReport {
  return { path, file: path, changed: false, warnings: [], error: failureOf(error, path) };
}

/** Does the task's job in memory. */
type Perform = (config: Config) => Report;

/** Runs one task on files, with shared keys and caches. */
export class Runner {
  readonly environment: Environment;
  private readonly newKeyring: Keyring;
  /** Those of the file whose job ran last. Jobs are synchronous, so they do not mix. */
  private notices = new Set<string>();

  constructor(
    readonly task: Task,
    { key, newKey, keyStore }: Keys,
  ) {
    const { job, dryRun, machineConfig, applicationHost } = task;
    const notify = (message: string): void => void this.notices.add(message);
    this.environment = new Environment({ key, keyStore, dryRun, machineConfig, applicationHost, onNotice: notify });
    const hasNewKey = job.kind === "rotate" && (newKey !== undefined || job.container !== undefined);
    this.newKeyring = hasNewKey ? new Keyring({ key: newKey, keyStore, dryRun, notify }) : this.environment.keyring;
  }

  /** Does the job on a file, and saves it. */
  run(path: string, given: ChangeOptions = {}): Promise<FileReport> {
    const { environment, task } = this;
    const options = {
      served: this.placeOf(path),
      borrowsProviders: task.job.kind === "rotate" || task.job.kind === "find-uses",
      base: process.cwd() === task.base ? undefined : task.base,
      ...given,
    };
    return this.attempt(path, (perform) =>
      savesFiles(task)
        ? changeConfig(path, environment, perform, options)
        : perform(loadConfig(path, environment, options)),
    );
  }

  /** Gathers the report, notices and failure of some work on one file. */
  async attempt(path: string, work: (perform: Perform) => Report | Promise<Report>): Promise<FileReport> {
    const { job, dryRun = false } = this.task;
    const notices = new Set<string>();
    let opened: Config | undefined;
    const perform: Perform = (config) => {
      opened = config;
      this.notices = notices;
      const report = performJob(job, config, { dryRun, newKeyring: this.newKeyring });
      return { changed: config.files.inUse().some((file) => file.isChanged || file.wasSaved), ...report };
    };
    let report: Report;
    try {
      report = await work(perform);
    } catch (error) {
      report = { error: failureOf(error, path), changed: opened?.files.inUse().some((file) => file.wasSaved) ?? false };
    }
    const file = opened?.file.name ?? path;
    // Copied, since a name that was cut from a file would keep the whole text in memory.
    return JSON.parse(JSON.stringify({ changed: false, ...report, path, file, warnings: [...notices] })) as FileReport;
  }

  private placeOf(path: string): SitePath | undefined {
    const [place] = this.task.served?.get(path) ?? [];
    return place && this.environment.requireHost().resolve(place.site, place.virtualPath);
  }
}
