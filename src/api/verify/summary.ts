// What a verification has seen, as data for the result and as sentences.
import { type Failure, newFailure } from "../../errors.js";
import { shellWord } from "../../hints.js";
import type { Verification, VerifiedApplication } from "../../results.js";
import { describeAnswer, isSuccess, shownUrl, works } from "./ask.js";
import type { Page } from "./pages.js";
import type { Trial } from "./trial.js";
import type { Asked } from "./waiting.js";

type Seen = Omit<VerifiedApplication, "name">;

/** From best to worst. A page that is asked for after several changes keeps its worst outcome. */
const OUTCOMES: readonly Seen["outcome"][] = ["verified", "not-verified", "not-reached", "put-back", "failed"];

function describeAnswers({ before, after = before }: Asked): string {
  return `${describeAnswer(before)} before the change, and ${describeAnswer(after)} after it`;
}

/** Why the answers prove nothing, as far as they are known. */
export function doubtAbout(asked: Asked): string | undefined {
  const { page, before, after = before } = asked;
  if (!works(before)) return `it ${describeAnswer(before)} before the change`;
  // With customErrors, an error becomes a redirect.
  if (isSuccess(before) && !isSuccess(after)) return `it ${describeAnswers(asked)}, which may be an error page`;
  return page.doubt;
}

function outcomeOf(asked: Asked, { undone }: Trial): Pick<Seen, "outcome" | "note"> {
  if (asked.hasFailed) return { outcome: "failed", note: `it ${describeAnswers(asked)}` };
  if (undone?.isWhole) return { outcome: "put-back" };
  if (undone) return { outcome: "not-verified", note: "not all of the change could be undone" };
  const { after = asked.before } = asked;
  const mayNotBeTheSite = "IIS can give this answer without starting the application; name a page with --verify-url";
  const note = doubtAbout(asked) ?? (isSuccess(after) ? undefined : mayNotBeTheSite);
  return note === undefined ? { outcome: "verified" } : { outcome: "not-verified", note };
}

function describeRecovery({ page, hasFailed, afterPutBack }: Asked): string[] {
  if (!afterPutBack || (works(afterPutBack) && !hasFailed)) return [];
  return [`${page.name} ${works(afterPutBack) ? "recovered" : "did not recover"}: it ${describeAnswer(afterPutBack)}`];
}

function describeFailure({ asked, undone }: Trial): string {
  const part = undone?.files.length ? "only a part of the change was undone" : "the change could not be undone";
  return [
    ...asked.filter(({ hasFailed }) => hasFailed).map((one) => `${one.page.name} ${describeAnswers(one)}`),
    undone?.isWhole ? "the old files were put back" : part,
    ...asked.flatMap(describeRecovery),
  ].join("; ");
}

export class Summary {
  private readonly byPage = new Map<string, VerifiedApplication>();
  private readonly putBack = new Set<string>();
  private readonly notReached = new Set<string>();
  private readonly failures: string[] = [];
  private readonly toExclude = new Set<string>();

  get verification(): Verification {
    return { applications: [...this.byPage.values()], putBack: [...this.putBack], notReached: [...this.notReached] };
  }

  /** `hasOthers` says that the command would still have files to work on without those that failed. */
  failure(hasOthers: boolean): Failure | undefined {
    if (this.failures.length === 0) return undefined;
    const flags = [...this.toExclude].map((name) => `--exclude ${shellWord(name)}`).join(" ");
    const without = hasOthers ? `; to go on with the other sites first, add ${flags}` : "";
    const hint = `find the cause in the server's event log, and run the command again${without}`;
    return newFailure("SITE_FAILED", this.failures.join("; "), { hint });
  }

  addTrial(trial: Trial, pages: readonly Page[], toExclude: readonly string[]): void {
    const { asked, undone } = trial;
    for (const one of asked) {
      const { page, address, before, after, afterPutBack } = one;
      this.add(page, {
        url: shownUrl(address.url),
        before: before.status,
        after: after?.status,
        ...outcomeOf(one, trial),
        ...(afterPutBack && { recovered: works(afterPutBack), afterPutBack: afterPutBack.status }),
      });
    }
    for (const page of pages.filter(({ addresses }) => addresses.length === 0)) {
      this.add(page, { url: undefined, outcome: undone?.isWhole ? "put-back" : "not-verified", note: page.doubt });
    }
    for (const file of undone?.files ?? []) this.putBack.add(file);
    if (!asked.some(({ hasFailed }) => hasFailed)) return;
    this.failures.push(describeFailure(trial));
    for (const name of toExclude) this.toExclude.add(name);
  }

  addNotReached(pages: readonly Page[], names: readonly string[]): void {
    for (const page of pages) {
      const [address] = page.addresses;
      this.add(page, { url: address && shownUrl(address.url), outcome: "not-reached" });
    }
    for (const name of names) this.notReached.add(name);
  }

  private add({ id, name }: Page, seen: Seen): void {
    const earlier = this.byPage.get(id);
    if (earlier && OUTCOMES.indexOf(earlier.outcome) > OUTCOMES.indexOf(seen.outcome)) return;
    this.byPage.set(id, { name, ...seen, ...(earlier?.before !== undefined && { before: earlier.before }) });
  }
}
