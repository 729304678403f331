// Commits a run site by site, and stops at the first site that fails.
import { type FileReport, type PlannedFile, reportAfter } from "../../batch/plan-file.js";
import type { Targets } from "../../batch/targets.js";
import type { Outcome } from "../../commit/commit.js";
import { type Failure, failureOf, strictError } from "../../errors.js";
import type { Environment } from "../../load/environment.js";
import type { FileResult, FilesResult, NoticeHandler } from "../../types.js";
import { withError } from "../batch-result.js";
import { works } from "./ask.js";
import { type Change, changeOf } from "./effects.js";
import { groupsOf, hasWrites, namesOf, partsOf } from "./groups.js";
import { filesWithoutPage, type Page, pagesOf } from "./pages.js";
import type { VerifySettings } from "./settings.js";
import { doubtAbout, Summary } from "./summary.js";
import { verifyCommits } from "./trial.js";
import { askBefore, type Asked, MOST_AT_ONCE } from "./waiting.js";

/** With more sites than this, their waits overlap, once some have passed one by one. */
const FEW_SITES = 6;
const PASSES_BEFORE_OVERLAP = 3;

/** Commits the files of one group. */
export type Commit<Output> = (files: readonly PlannedFile<Output>[]) => Promise<Outcome<PlannedFile<Output>>[]>;

/** Takes groups from the front of `waiting`, until `size` of them have something to write. */
function takeNext<Output>(waiting: Change<Output>[][], size: number): Change<Output>[][] {
  let count = 0;
  const last = waiting.findIndex((group) => hasWrites(group) && ++count === size);
  return waiting.splice(0, last < 0 ? waiting.length : last + 1);
}

export class Verifier {
  private readonly summary = new Summary();
  private refusal: Failure | undefined;
  private hasFailed = false;
  private hasSeveralParts = false;

  constructor(
    private readonly settings: VerifySettings,
    private readonly targets: Targets,
    private readonly environment: Environment,
    private readonly notify: NoticeHandler,
  ) {}

  get isStopped(): boolean {
    return this.hasFailed || this.refusal !== undefined || this.settings.signal?.aborted === true;
  }

  /** For a dry run: gives the warnings that need no request. */
  preview(files: readonly PlannedFile<unknown>[]): void {
    for (const group of this.groupsOf(files)) {
      this.warnOfDoubts(group, []);
      this.summary.addNotReached(this.pagesOf(group), []);
    }
  }

  /** A file is reported once its site has passed or failed. One that was not reached is not reported. */
  async carryOut<Output>(
    files: readonly PlannedFile<Output>[],
    commit: Commit<Output>,
    onReport: (report: FileReport<Output>) => void,
  ): Promise<void> {
    // From here on, only what is on the disk counts.
    this.environment.planned.clear();
    const waiting = this.groupsOf(files);
    const isMany = waiting.filter(hasWrites).length > FEW_SITES;
    this.hasSeveralParts ||= partsOf(waiting.flat(), this.targets).length > 1;
    if (this.settings.isStrict) await this.refuseIfDown(waiting.flat());
    for (let passes = 0; waiting.length > 0 && !this.isStopped;) {
      const next = takeNext(waiting, isMany && passes >= PASSES_BEFORE_OVERLAP ? Math.min(passes, MOST_AT_ONCE) : 1);
      // A page that was named may belong to any of them.
      const parts = this.settings.urls.length > 0 ? [next] : next.map((group) => [group]);
      const work = parts.map(async (groups) => {
        const { reports, asked } = await this.change(groups.flat(), commit);
        if (asked.some(({ before }) => works(before))) passes += groups.filter(hasWrites).length;
        return reports;
      });
      // No site may be left in the middle of its wait.
      await Promise.allSettled(work);
      for (const report of (await Promise.all(work)).flat()) onReport(report);
    }
    for (const group of waiting) this.skip(group);
  }

  addTo<File extends FileResult>(result: FilesResult<File>): FilesResult<File> {
    const error = this.refusal ?? this.summary.failure(this.hasSeveralParts && this.targets.isSearch);
    return withError({ ...result, verification: this.summary.verification }, error);
  }

  private async change<Output>(
    group: readonly Change<Output>[],
    commit: Commit<Output>,
  ): Promise<{ reports: FileReport<Output>[]; asked: readonly Asked[] }> {
    const { settings, environment } = this;
    const pages = this.pagesOf(group);
    const before = await askBefore(pages, settings);
    if (this.isStopped) {
      this.skip(group);
      return { reports: [], asked: [] };
    }
    this.warnOfDoubts(group, before);
    const outcomes = await commit(group);
    const [changed] = outcomes.filter(({ written }) => written.length > 0);
    if (!changed) return { reports: outcomes.map(reportAfter), asked: [] };
    if (!hasWrites(group)) this.warn(changed.planned.report.file, "someone else changed it while the command ran");
    const onFailure = (): void => void (this.hasFailed = true);
    const trial = await verifyCommits(outcomes, before, settings, environment.storedKeys.store, onFailure);
    if (!trial.undone) for (const one of trial.asked) this.warn(one.page.name, doubtAbout(one));
    this.summary.addTrial(trial, pages, trial.undone ? this.culpritsIn(group, trial.asked) : []);
    return trial;
  }

  /** What to give `--exclude`, to leave out the changes whose pages have failed. */
  private culpritsIn(group: readonly Change[], asked: readonly Asked[]): string[] {
    const failed = new Set(asked.flatMap(({ page, hasFailed }) => (hasFailed ? [page.id] : [])));
    return partsOf(group, this.targets)
      .filter((part) => this.pagesOf(part).some(({ id }) => failed.has(id)))
      .flatMap((part) => namesOf(part, this.targets));
  }

  /** `--strict` has to fail before the first write, so it asks every page first. */
  private async refuseIfDown(all: readonly Change[]): Promise<void> {
    const asked = await askBefore(this.pagesOf(all), this.settings);
    if (this.isStopped || asked.every(({ before }) => works(before))) return;
    this.warnOfDoubts([], asked);
    this.refusal = failureOf(strictError("the run was stopped"));
  }

  private warnOfDoubts(group: readonly Change[], asked: readonly Asked[]): void {
    for (const file of filesWithoutPage(group, this.settings)) this.warn(file, "no application of IIS loads it");
    for (const { name, doubt } of this.pagesOf(group)) this.warn(name, doubt);
    for (const one of asked) this.warn(one.page.name, doubtAbout(one));
  }

  private warn(name: string, doubt: string | undefined): void {
    if (doubt !== undefined) this.notify(`${name}: the change is not verified: ${doubt}`);
  }

  private skip(group: readonly Change[]): void {
    this.summary.addNotReached(this.pagesOf(group), namesOf(group, this.targets));
  }

  private groupsOf<Output>(files: readonly PlannedFile<Output>[]): Change<Output>[][] {
    const changes = files.map((file) => changeOf(file, this.targets, this.environment));
    return groupsOf(changes, this.targets);
  }

  private pagesOf(group: readonly Change[]): Page[] {
    return pagesOf(group, this.settings, this.environment.host);
  }
}
