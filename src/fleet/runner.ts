import type { KeyObject, X509Certificate } from "node:crypto";
import type { SitePath } from "../config/application-host.js";
import type { Config } from "../config/config.js";
import { Environment } from "../config/environment.js";
import { changeConfig, loadConfig } from "../config/open.js";
import { ConfigSealError, type ErrorCode, type Place } from "../errors.js";
import { Keyring } from "../keys/keyring.js";
import { RsaKey } from "../keys/rsa-key.js";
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

export interface Failure extends Place {
  readonly code: ErrorCode | "INTERNAL";
  readonly reason: string;
  readonly hint: string | undefined;
}

export interface FileResult extends Report {
  readonly path: string;
  readonly notices: readonly string[];
  readonly failure?: Failure;
}

export function portable(key: RsaKey | undefined): PortableKey | undefined {
  return key && { key: key.keyObject(), certificate: key.provenance.certificate };
}

function revive(key: PortableKey | undefined): RsaKey | undefined {
  return key && RsaKey.from(key.key, { certificate: key.certificate });
}

/** An error that is not ours may quote a secret, so only its kind and origin are kept. */
export function failureOf(error: unknown, file?: string): Failure {
  if (error instanceof ConfigSealError) {
    return { code: error.code, reason: error.reason, file: error.file ?? file, line: error.line, hint: error.hint };
  }
  const { name, code, stack } = error as Partial<NodeJS.ErrnoException>;
  const origin = /^\s+at .*[\\/]([\w.]+:\d+:\d+)\)?$/m.exec(stack ?? "")?.[1] ?? "an unknown place";
  return {
    code: "INTERNAL",
    reason: `internal error: ${code ?? name ?? "unknown"} at ${origin}`,
    file,
    hint: "please report this as a bug",
  };
}

/** Runs one task on files, one at a time, with shared keys and caches. */
export class Runner {
  readonly environment: Environment;
  private readonly newKeyring: Keyring;
  private readonly notices = new Set<string>();

  constructor(private readonly task: Task) {
    const { job, dryRun, newKey } = task;
    const notify = (message: string): void => void this.notices.add(message);
    this.environment = new Environment({ key: revive(task.key), dryRun, onNotice: notify });
    const hasNewKey = job.kind === "rotate" && (newKey !== undefined || job.container !== undefined);
    this.newKeyring = hasNewKey ? new Keyring({ key: revive(newKey), dryRun, notify }) : this.environment.keyring;
  }

  /** Does the job in memory. */
  perform(config: Config): Report {
    return performJob(this.task.job, config, { dryRun: this.task.dryRun ?? false, newKeyring: this.newKeyring });
  }

  /** Does the job on a file, and saves it. */
  run(path: string, served?: SitePath): Promise<FileResult> {
    const { environment, task } = this;
    return this.attempt(path, () =>
      writes(task.job) && !task.dryRun
        ? changeConfig(path, environment, (config) => this.perform(config), served)
        : this.perform(loadConfig(path, environment, served)),
    );
  }

  /** Gathers the report, notices and failure of some work on one file. */
  async attempt(path: string, work: () => Report | Promise<Report>): Promise<FileResult> {
    try {
      // Copied, since a name that was cut from a file would keep the whole text in memory.
      return { ...(JSON.parse(JSON.stringify(await work())) as Report), path, notices: [...this.notices] };
    } catch (error) {
      return { path, notices: [...this.notices], failure: failureOf(error, path) };
    } finally {
      this.notices.clear();
    }
  }
}
