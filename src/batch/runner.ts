import type { KeyObject, X509Certificate } from "node:crypto";
import type { Config } from "../edit/config.js";
import { Environment } from "../site/environment.js";
import { changeConfig, loadConfig, type ChangeOptions } from "../edit/open.js";
import { Keyring } from "../keys/keyring.js";
import { RsaKey } from "../keys/rsa-key.js";
import { failureOf } from "./failure.js";
import { performJob, writes, type Job, type Report } from "./jobs.js";

/** A key in a form that can be sent to a thread, so that it is parsed, and its passphrase asked for, only once. */
interface PortableKey {
  readonly key: KeyObject;
  readonly certificate: X509Certificate | undefined;
}

export interface Task {
  readonly job: Job;
  readonly dryRun?: boolean | undefined;
  readonly key?: PortableKey | undefined;
  /** A rotation's new key. */
  readonly newKey?: PortableKey | undefined;
}

export interface FileResult extends Report {
  readonly path: string;
  readonly notices: readonly string[];
}

export function portable(key: RsaKey | undefined): PortableKey | undefined {
  return key && { key: key.keyObject(), certificate: key.provenance.certificate };
}

function revive(key: PortableKey | undefined): RsaKey | undefined {
  return key && RsaKey.from(key.key, { certificate: key.certificate });
}

export function savesFiles({ job, dryRun }: Task): boolean {
  return writes(job) && !dryRun;
}

/** Does the task's job in memory. */
type Perform = (config: Config) => Report;

/** Runs one task on files, with shared keys and caches. */
export class Runner {
  readonly environment: Environment;
  private readonly newKeyring: Keyring;
  /** Those of the file whose job ran last. Jobs are synchronous, so they do not mix. */
  private notices = new Set<string>();

  constructor(private readonly task: Task) {
    const { job, dryRun, newKey } = task;
    const notify = (message: string): void => void this.notices.add(message);
    this.environment = new Environment({ key: revive(task.key), dryRun, onNotice: notify });
    const hasNewKey = job.kind === "rotate" && (newKey !== undefined || job.container !== undefined);
    this.newKeyring = hasNewKey ? new Keyring({ key: revive(newKey), dryRun, notify }) : this.environment.keyring;
  }

  /** Does the job on a file, and saves it. */
  run(path: string, options: ChangeOptions = {}): Promise<FileResult> {
    const { environment } = this;
    return this.attempt(path, (perform) =>
      savesFiles(this.task)
        ? changeConfig(path, environment, perform, options)
        : perform(loadConfig(path, environment, options.served)),
    );
  }

  /** Gathers the report, notices and failure of some work on one file. */
  async attempt(path: string, work: (perform: Perform) => Report | Promise<Report>): Promise<FileResult> {
    const { job, dryRun = false } = this.task;
    const notices = new Set<string>();
    const perform: Perform = (config) => {
      this.notices = notices;
      return performJob(job, config, { dryRun, newKeyring: this.newKeyring });
    };
    try {
      // Copied, since a name that was cut from a file would keep the whole text in memory.
      return Object.assign(JSON.parse(JSON.stringify(await work(perform))) as Report, { path, notices: [...notices] });
    } catch (error) {
      return { path, notices: [...notices], failure: failureOf(error, path) };
    }
  }
}
