// The two ways in which a batch commits, for one group of files at a time.
import { type Pass, planFile, type PlannedFile } from "../../batch/plan-file.js";
import { commit, commitOne, type CommitOptions, type Outcome } from "../../commit/commit.js";
import { hasCode } from "../../errors.js";
import { hasWrites } from "./groups.js";
import type { Commit } from "./verifier.js";

type Options<Output> = Pick<CommitOptions<PlannedFile<Output>>, "keyStore" | "basis" | "beforeWriting">;

/** Each file is planned again when its turn comes, which may be minutes after the first plan. */
export function eachByItself<Input, Output>(
  pass: Pass<Input, Output>,
  beforeWriting: Options<Output>["beforeWriting"],
): Commit<Output> {
  const { environment, settings } = pass;
  const keyStore = environment.storedKeys.store;
  return async (files) => {
    if (hasWrites(files)) environment.lookAgain(settings);
    const outcomes: Outcome<PlannedFile<Output>>[] = [];
    for (const { report } of files) {
      const plan = (): PlannedFile<Output> => planFile(pass, report.path);
      outcomes.push(await commitOne(plan(), { keyStore, planAgain: () => [plan()], beforeWriting }));
    }
    return outcomes;
  };
}

/**
 * For plans that were made together. They cannot be made again once some are committed, so a group whose files have
 * changed fails. `basis` and `beforeWriting` are for the first write of the run.
 */
export function asPlanned<Output>({ keyStore, basis = [], beforeWriting }: Options<Output>): Commit<Output> {
  let isBegun = false;
  const begin: typeof beforeWriting = (planned) => {
    if (!isBegun) beforeWriting?.(planned);
    isBegun = true;
  };
  return (files) =>
    commit(files, { keyStore, basis: isBegun || !hasWrites(files) ? [] : basis, beforeWriting: begin }).catch(
      (error: unknown) => {
        if (!hasCode(error, "FILE_CHANGED", "FILE_LOCKED")) throw error;
        return files.map((planned) => ({ planned, written: [], error }));
      },
    );
}
