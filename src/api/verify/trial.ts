// Commits one group's change, and keeps it only if its pages still answer.
import { changesOf, type FileReport, type PlannedFile, reportAfter } from "../../batch/plan-file.js";
import type { Outcome } from "../../commit/commit.js";
import { type Failure, newFailure } from "../../errors.js";
import type { KeyStore } from "../../types.js";
import { filesWrittenBy } from "./groups.js";
import { putBack } from "./put-back.js";
import type { VerifySettings } from "./settings.js";
import { askAfter, askAfterPutBack, type Asked } from "./waiting.js";

export interface Trial {
  readonly asked: readonly Asked[];
  /** Set if the change was to be undone: the files that were put back, and whether those are all. */
  readonly undone?: { readonly files: readonly string[]; readonly isWhole: boolean };
}

type Committed<Output> = Outcome<PlannedFile<Output>>;

/** After a signal, a file that was put back counts as not begun. */
function reportsAfterPutBack<Output>(
  outcomes: readonly Committed<Output>[],
  kept: ReadonlyMap<Committed<Output>, Failure>,
  culprit: string | undefined,
): FileReport<Output>[] {
  const restored = new Set(outcomes.flatMap((one) => (kept.has(one) ? [] : filesWrittenBy({ writes: one.written }))));
  return outcomes.flatMap((outcome) => {
    const report = reportAfter(outcome);
    const obstacle = kept.get(outcome);
    const failure = (reason: string): Failure => newFailure("SITE_FAILED", reason, { file: report.file });
    if (obstacle) return [{ ...report, error: failure(`the change could not be undone: ${obstacle.message}`) }];
    // One that had nothing to write may have counted on a file that it shares with another.
    if (!outcome.planned.plan.reads.some(({ realPath = "" }) => restored.has(realPath))) return [report];
    if (culprit === undefined) return [];
    return [{ ...report, ...changesOf([]), output: undefined, error: failure(`put back, as ${culprit} failed`) }];
  });
}

/** `onFailure` is called at once, since the wait for the site to recover can be long. */
export async function verifyCommits<Output>(
  outcomes: readonly Committed<Output>[],
  before: readonly Asked[],
  settings: VerifySettings,
  keyStore: () => KeyStore,
  onFailure: () => void,
): Promise<Trial & { reports: FileReport<Output>[] }> {
  const asked = await askAfter(before, settings).catch(async (error: unknown) => {
    await putBack(outcomes, keyStore);
    throw error;
  });
  if (asked.every(({ hasFailed }) => hasFailed === false)) return { asked, reports: outcomes.map(reportAfter) };
  const culprit = asked.find(({ hasFailed }) => hasFailed)?.page.name;
  if (culprit !== undefined) onFailure();
  const kept = await putBack(outcomes, keyStore);
  const files = outcomes.flatMap((one) => (kept.has(one) ? [] : one.written.map(({ name }) => name)));
  return {
    asked: culprit !== undefined && files.length > 0 ? await askAfterPutBack(asked, settings) : asked,
    undone: { files, isWhole: kept.size === 0 },
    reports: reportsAfterPutBack(outcomes, kept, culprit),
  };
}
