// Undoes commits. Their writes are made again backwards, so the site loads after each one, as it did on the way there.
import { commitOne, type Outcome, type Planned } from "../../commit/commit.js";
import { ConfigSealError, type Failure, failureOf, newFailure } from "../../errors.js";
import { emptyPlan, type FileWrite, type Plan } from "../../plan.js";
import type { KeyStore } from "../../types.js";
import { filesReadBy, filesWrittenBy } from "./groups.js";

/** It expects each file to hold what was written last, so it replaces nobody else's work. */
function planToUndo({ planned: { plan }, written }: Outcome<Planned>): Plan {
  const contents = new Map(plan.reads.map(({ realPath, bytes }) => [realPath, bytes]));
  const last = new Map<string, FileWrite>();
  const writes = written.map((write) => {
    const bytes = last.get(write.realPath)?.bytes ?? contents.get(write.realPath);
    if (!bytes) throw new Error("a file was written that had not been read");
    last.set(write.realPath, write);
    return { ...write, bytes };
  });
  const newKeys = new Set(plan.usedContainers?.map(({ fingerprint }) => fingerprint));
  return {
    ...emptyPlan([...last.values()].map((write) => ({ ...write, isPlanned: false }))),
    // During the wait no file needs the old key, so it may have been deleted. The loss of the new key is no obstacle.
    usedContainers: (plan.openedContainers ?? []).filter(({ fingerprint }) => !newKeys.has(fingerprint)),
    writes: writes.reverse(),
  };
}

function restsOn({ planned }: Outcome<Planned>, { written: writes }: Outcome<Planned>): boolean {
  return filesReadBy(planned.plan).some((file) => filesWrittenBy({ writes }).includes(file));
}

function reasonFor(error: unknown): Failure {
  if (!(error instanceof ConfigSealError) || error.code !== "FILE_CHANGED") return failureOf(error);
  return newFailure(error.code, "someone else has changed the file meanwhile", { file: error.file });
}

/**
 * Returns the commits that stay, each with the reason. If one stays, so do those of its parent and child files: one of
 * them may declare a provider that the other needs.
 */
export async function putBack<O extends Outcome<Planned>>(
  outcomes: readonly O[],
  keyStore: () => KeyStore,
): Promise<Map<O, Failure>> {
  const kept = new Map<O, Failure>();
  for (const outcome of outcomes.filter(({ written }) => written.length > 0).reverse()) {
    const [, obstacle] = [...kept].find(([other]) => restsOn(other, outcome) || restsOn(outcome, other)) ?? [];
    if (obstacle) kept.set(outcome, obstacle);
    else {
      const { error } = await commitOne({ plan: planToUndo(outcome) }, { keyStore });
      if (error !== undefined) kept.set(outcome, reasonFor(error));
    }
  }
  return kept;
}
