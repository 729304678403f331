// Turns the reports of files into a command's result, and tells the caller of each as it comes.
import type { FileReport } from "../batch/plan-file.js";
import type { Targets } from "../batch/targets.js";
import { foldCase } from "../files/paths.js";
import type { ChangedFile, Failure, FileResult, FilesResult, GrantedAccount, NoticeHandler, Result } from "../types.js";
import { gatherNotices, noticeHandlerOf } from "./option-checks.js";
import type { RunOptions } from "./options.js";

/** Picks what a file's result shows of an operation's output, which is absent if the file failed. */
export type Presenter<Output, File> = (output: Output | undefined) => Omit<File, keyof FileResult | "grants">;

export function sectionsIn(output: Pick<ChangedFile, "sections"> | undefined): Pick<ChangedFile, "sections"> {
  return { sections: output?.sections ?? [] };
}

/** Adds a failure that belongs to no single file, if there is one. */
export function withError<R extends Result>(result: R, error: Failure | undefined): R {
  return error ? { ...result, ok: false, error } : result;
}

export class ResultBuilder<File extends FileResult> {
  /** For a warning that belongs to no single file. */
  readonly notify: NoticeHandler;
  private readonly warnings: string[];
  private readonly files: File[] = [];
  private readonly announced = new Set<string>();
  private readonly granted = new Set<string>();
  private unmentioned = 0;

  constructor(
    private readonly onResult: RunOptions<File>["onResult"],
    private readonly onNotice: NoticeHandler | undefined,
    private readonly targets: () => Targets,
  ) {
    ({ warnings: this.warnings, notify: this.notify } = gatherNotices(onNotice));
  }

  /** A file that nobody loads cannot fail the command. Unless `showsUnloaded`, it is left out if it has not changed. */
  add<Output>(report: FileReport<Output>, present: Presenter<Output, File>, showsUnloaded = false): void {
    const { file, path, changed, changedFiles, warnings, notes, output, restartServices = [] } = report;
    const isUnloaded = this.targets().unloaded.has(path);
    if (isUnloaded && !changed && !(showsUnloaded && output)) {
      this.unmentioned++;
      return;
    }
    const error = isUnloaded ? undefined : report.error;
    const served = this.targets().served?.get(path);
    const grants = report.grants && this.firstGrants(report.grants);
    const result = {
      file,
      path,
      changed,
      ...(changedFiles && { changedFiles }),
      warnings,
      ...(notes && { notes }),
      ...(changed && restartServices.length > 0 && { restartServices }),
      ...(error && { error }),
      ...(served && { served }),
      ...present(output),
      ...(grants && { grants }),
    } as unknown as File;
    this.files.push(result);
    this.onResult?.(result, { done: this.files.length, total: this.total });
    this.announce(warnings);
  }

  /** Passes the warnings of files on, each once. */
  announce(warnings: readonly string[]): void {
    for (const warning of warnings) {
      if (!this.announced.has(warning)) noticeHandlerOf(this.onNotice)?.(warning);
      this.announced.add(warning);
    }
  }

  build(stopped: boolean): FilesResult<File> {
    const { files, warnings } = this;
    const ok = !stopped && !files.some(({ error }) => error);
    const changed = files.some((file) => file.changed);
    return { ok, changed, files, warnings, stopped, remaining: this.total - files.length };
  }

  /** Plans that were made at the same time have the same grant, and only the first one changes anything. */
  private firstGrants(grants: readonly GrantedAccount[]): GrantedAccount[] {
    const keyOf = ({ container, account }: GrantedAccount): string => foldCase(`${container}\n${account}`);
    const first = grants.filter((grant) => !this.granted.has(keyOf(grant)));
    for (const grant of first) this.granted.add(keyOf(grant));
    return first;
  }

  private get total(): number {
    const { files, errors } = this.targets();
    return files.length + errors.length - this.unmentioned;
  }
}
