// What the operations on files share: finding them, running a job on each, and gathering the result.
import { isAbsolute } from "node:path";
import { expectType, PATHS, synchronous } from "../arguments.js";
import type { Job } from "../batch/jobs.js";
import { runBatch } from "../batch/loop.js";
import {
  failedFile,
  type FileReport,
  type Keys,
  type PlannedFile,
  reportAfter,
  Runner,
  type Task,
} from "../batch/plan-file.js";
import { findTargets, type Search, type Targets } from "../batch/targets.js";
import { commit } from "../commit/commit.js";
import type { AccessOptions } from "../edit/access/plan-grants.js";
import { ConfigSealError } from "../errors.js";
import { toRsaKey } from "../keys/formats/read-key.js";
import { once } from "../lazy.js";
import { Environment } from "../load/environment.js";
import type { ChangedFile, FileResult, FilesResult } from "../results.js";
import { PlannedChanges } from "../site/disk.js";
import type { KeyInput, NoticeHandler } from "../types.js";
import { isWindowsStore, locateStore } from "./keys/key-store.js";
import { gatherNotices, noticeHandlerOf } from "./option-checks.js";
import type { AccessOption, ChangeOptions, Paths, SearchOptions } from "./options.js";
import { runToOutput } from "./to-output.js";

type Options<File extends FileResult> = ChangeOptions<File> & {
  readonly output?: string | undefined;
  readonly force?: boolean | undefined;
  readonly toKey?: KeyInput | undefined;
};

/** The plans of all the files of a run, with the warnings that belong to no single file. */
export interface JointPlan {
  readonly files: readonly PlannedFile[];
  readonly warnings: readonly string[];
  /** Runs under the locks, after the warnings and before the first write. If it throws, nothing is written. */
  readonly beforeWriting?: () => void;
}

/** One call of an operation. Its options have been checked. */
export class Run<File extends FileResult> {
  readonly targets: Targets;
  readonly notify: NoticeHandler;
  readonly environment: Environment;
  private readonly announced = new Set<string>();
  /** The files so far, with what only the operation itself needs to know of them. */
  readonly reports: FileReport[] = [];
  private readonly files: File[] = [];
  private unmentioned = 0;
  private readonly warnings: string[];
  private readonly keys: Keys;
  private readonly base = process.cwd();
  private readonly onResult: Options<File>["onResult"];

  /** `partOf` picks what a file's result shows of its report. */
  constructor(
    paths: Paths | undefined,
    private readonly options: Options<File>,
    private readonly partOf: (report: FileReport) => Omit<File, keyof FileResult>,
    search: Search = {},
    /** In a dry run, what the plans so far would have done. */
    readonly planned = new PlannedChanges(),
  ) {
    const { key, toKey, keyStore, onResult, output } = options;
    const given = [expectType(paths ?? [], PATHS, "the paths")].flat();
    this.onResult = onResult && synchronous(onResult, "onResult");
    ({ warnings: this.warnings, notify: this.notify } = gatherNotices(options.onNotice));
    this.keys = {
      key: key === undefined ? undefined : toRsaKey(key),
      newKey: toKey === undefined ? undefined : toRsaKey(toKey),
      keyStore,
      storePlace: keyStore ? locateStore(keyStore) : { directory: undefined },
    };
    this.environment = new Environment({ ...options, key: this.keys.key });
    this.targets = findTargets(given, { ...options, ...search }, this.environment, this.notify);
    if (output !== undefined && (this.targets.files.length !== 1 || this.targets.isSearch)) {
      throw new ConfigSealError("USAGE", "-o takes one input file, and no -r");
    }
  }

  get isStopped(): boolean {
    return this.options.signal?.aborted ?? false;
  }

  /** Whether the result goes to standard output or to another file. */
  get hasOutput(): boolean {
    return this.options.output !== undefined || this.targets.files[0] === "-";
  }

  /** In a dry run, each runner sees what the earlier ones would have written. */
  runnerFor(job: Job): Runner {
    return new Runner(this.taskFor(job, this.options.dryRun ? "dry-run" : "commit"), this.keys, this.planned);
  }

  /** Plans a job for every file, each plan on top of those before it. Nothing is committed or reported. */
  async planAll(job: Job): Promise<PlannedFile[]> {
    const results: PlannedFile[] = [];
    const runner = new Runner(this.taskFor(job, this.options.dryRun ? "dry-run" : "collect"), this.keys);
    await runBatch(runner, this.targets.files, { signal: this.options.signal, onResult: (one) => results.push(one) });
    return results;
  }

  /** Plans and commits a job file by file. One file's failure does not stop the rest. */
  async perform(job: Job): Promise<void> {
    const { output = "-", force, signal } = this.options;
    const { files } = this.targets;
    const runner = this.runnerFor(job);
    // An account that will be locked out has to be named before that happens.
    const beforeWriting =
      job.access &&
      ((planned: readonly PlannedFile[]): void => this.announce(planned.flatMap(({ plan }) => plan.warnings)));
    this.reportSearchErrors();
    if (this.isStopped) return;
    if (this.hasOutput) this.report(await runToOutput(runner, files[0] ?? "", output, force));
    else await runBatch(runner, files, { signal, beforeWriting, onResult: ({ report }) => this.report(report) });
  }

  /**
   * For plans that depend on each other: commits them under one set of locks, and gives all their warnings before the
   * first write. `plan` runs again if a file changes meanwhile, and its last result is returned.
   */
  async performTogether<Joint extends JointPlan>(plan: () => Promise<Joint>): Promise<Joint> {
    const { dryRun, signal } = this.options;
    let joint = await plan();
    const announce = (): void => {
      joint.warnings.forEach(this.notify);
      this.announce(joint.files.flatMap(({ report }) => report.warnings));
    };
    const begin = once(() => {
      announce();
      this.reportSearchErrors();
    });
    const report = (file: FileReport): void => {
      begin();
      this.report(file);
    };
    if (dryRun) {
      for (const file of joint.files) if (!this.isStopped) report(file.report);
    } else if (!this.isStopped) {
      await commit(joint.files, {
        keyStore: this.environment.storedKeys.store,
        planAgain: async () => (joint = await plan()).files,
        signal,
        beforeWriting: () => {
          announce();
          joint.beforeWriting?.();
        },
        onOutcome: (outcome) => report(reportAfter(outcome)),
      });
    }
    if (!this.isStopped) begin();
    return joint;
  }

  report(report: FileReport): void {
    const { file, path, changed, warnings } = report;
    this.reports.push(report);
    // A file that nobody loads cannot fail the run, and is mentioned only if there is something to show for it.
    const isUnloaded = this.targets.unloaded.has(path);
    if (isUnloaded && !changed && !report.findings) {
      this.unmentioned++;
      return;
    }
    const error = isUnloaded ? undefined : report.error;
    const served = this.targets.served?.get(path);
    const result = {
      file,
      path,
      changed,
      warnings,
      ...(error && { error }),
      ...(served && { served }),
      ...this.partOf(report),
    } as File;

    this.files.push(result);
    this.onResult?.(result, { done: this.files.length, total: this.total });
    this.announce(warnings);
  }

  result(): FilesResult<File> {
    const { files, warnings, isStopped: stopped } = this;
    const ok = !stopped && !files.some(({ error }) => error);
    const changed = files.some((file) => file.changed);
    return { ok, changed, files, warnings, stopped, remaining: this.total - files.length };
  }

  private get total(): number {
    return this.targets.files.length + this.targets.errors.length - this.unmentioned;
  }

  private reportSearchErrors(): void {
    for (const error of this.targets.errors) this.report(failedFile(error.file ?? "", error));
  }

  /** Passes the warnings of files on, each once. */
  private announce(warnings: readonly string[]): void {
    for (const warning of warnings) {
      if (!this.announced.has(warning)) noticeHandlerOf(this.options.onNotice)?.(warning);
      this.announced.add(warning);
    }
  }

  private taskFor(job: Job, plans: Task["plans"]): Task {
    const { machineConfig, applicationHost } = this.options;
    const { served, unloaded, files } = this.targets;
    const hasRelativeNames = job.kind === "check" && !served && !files.some((file) => isAbsolute(file));
    return { job, plans, machineConfig, applicationHost, base: this.base, served, unloaded, hasRelativeNames };
  }
}

export function sectionsIn({ sections = [], grants }: FileReport): Omit<ChangedFile, keyof FileResult> {
  return { sections, ...(grants && { grants }) };
}

/** Undefined where there is nothing to find out about access to the keys. */
export function accessOptionsOf({
  grant = false,
  iis,
  sites = [],
  keyStore,
}: SearchOptions<never> & AccessOption): AccessOptions | undefined {
  if (!iis && sites.length === 0) {
    if (!grant) return undefined;
    throw new ConfigSealError("USAGE", "--grant needs --iis or --site, which say whom to grant", {
      hint: "for another account, run: configseal key grant NAME ACCOUNT",
    });
  }
  const usesWindowsStore = isWindowsStore(keyStore);
  return grant || usesWindowsStore ? { grant, usesWindowsStore } : undefined;
}
