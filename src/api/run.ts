// What the operations on files share: finding them, running a job on each, and gathering the result.
import { expectType, PATHS, synchronous } from "../arguments.js";
import type { Job } from "../batch/jobs.js";
import { runBatch } from "../batch/run.js";
import { failedFile, Runner, type FileReport, type Keys, type Task } from "../batch/runner.js";
import { findTargets, type Search, type Targets } from "../batch/targets.js";
import { ConfigSealError } from "../errors.js";
import { toRsaKey } from "../keys/formats/read-key.js";
import { Environment } from "../site/environment.js";
import type { FileResult, FilesResult, KeyInput, NoticeHandler } from "../types.js";
import { locateStore } from "./keys/key-store.js";
import { gatherNotices, noticeHandlerOf } from "./option-checks.js";
import type { ChangeOptions, Paths } from "./options.js";
import { runToOutput } from "./to-output.js";

type Options<File extends FileResult> = ChangeOptions<File> & {
  readonly output?: string | undefined;
  readonly force?: boolean | undefined;
  readonly toKey?: KeyInput | undefined;
};

/** One call of an operation. Its options have been checked. */
export class Run<File extends FileResult> {
  readonly targets: Targets;
  readonly notify: NoticeHandler;
  readonly environment: Environment;
  /** The files so far, with what only the operation itself needs to know of them. */
  readonly reports: FileReport[] = [];
  private readonly files: File[] = [];
  private readonly warnings: string[];
  private readonly keys: Keys;
  private readonly base = process.cwd();
  private readonly onResult: Options<File>["onResult"];

  /** `partOf` picks what a file's result shows of its report. */
  constructor(
    paths: Paths | undefined,
    private readonly options: Options<File>,
    private readonly partOf: (reports: FileReport) => Omit<File, keyof FileResult>,
    search: Search = {},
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
    this.environment = new Environment({ ...options, key: this.keys.key, onNotice: this.notify });
    this.targets = findTargets(given, { ...options, ...search }, this.environment);
    if (output !== undefined && (this.targets.files.length !== 1 || this.targets.isSearch)) {
      throw new ConfigSealError("USAGE", "-o takes one input file, and no -r");
    }
  }

  get isStopped(): boolean {
    return this.options.signal?.aborted ?? false;
  }

  /** For work on single files beside the run itself. */
  runnerFor(job: Job): Runner {
    return new Runner(this.taskFor(job), this.keys);
  }

  /** Runs a job that only reads, and reports it to nobody. */
  async survey(job: Job): Promise<FileReport[]> {
    const results: FileReport[] = [];
    await runBatch(this.taskFor(job), this.keys, this.targets.files, {
      signal: this.options.signal,
      onResult: (result) => results.push(result),
    });
    return results;
  }

  /** One file's failure does not stop the rest. */
  async perform(job: Job): Promise<void> {
    const { output, force, signal } = this.options;
    const { files, errors } = this.targets;
    const [first = ""] = files;
    for (const error of errors) this.report(failedFile(error.file ?? "", error));
    if (this.isStopped) return;
    if (output !== undefined || first === "-") {
      this.report(await runToOutput(this.runnerFor(job), first, output ?? "-", force));
    } else await runBatch(this.taskFor(job), this.keys, files, { signal, onResult: (result) => this.report(result) });
  }

  report(reports: FileReport): void {
    const { file, path, changed, warnings, error } = reports;
    const served = this.targets.served?.get(path);
    const result = {
      file,
      path,
      changed,
      warnings,
      ...(error && { error }),
      ...(served && { served }),
      ...this.partOf(reports),
    } as File;
    this.reports.push(reports);
    this.files.push(result);
    this.onResult?.(result, { done: this.files.length, total: this.total });
    for (const warning of warnings) noticeHandlerOf(this.options.onNotice)?.(warning);
  }

  result(): FilesResult<File> {
    const { files, warnings, isStopped: stopped } = this;
    const ok = !stopped && !files.some(({ error }) => error);
    const changed = files.some((file) => file.changed);
    return { ok, changed, files, warnings, stopped, remaining: this.total - files.length };
  }

  private get total(): number {
    return this.targets.files.length + this.targets.errors.length;
  }

  private taskFor(job: Job): Task {
    const { dryRun, machineConfig, applicationHost } = this.options;
    return { job, dryRun, machineConfig, applicationHost, base: this.base, served: this.targets.served };
  }
}

export function sectionsIn({ sections = [] }: FileReport): { sections: NonNullable<FileReport["sections"]> } {
  return { sections };
}
