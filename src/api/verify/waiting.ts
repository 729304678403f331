// How long to ask a page, and how often.
import { setTimeout as sleep } from "node:timers/promises";
import { type Address, type Answer, ask, isSuccess, TIMED_OUT, works } from "./ask.js";
import type { Page } from "./pages.js";
import type { VerifySettings } from "./settings.js";

/** In milliseconds. Tests shorten them. */
export const WAITS = {
  /** The old application may still answer for this long after a write. */
  restart: 3000,
  betweenRequests: 400,
  /** A server may answer 503 for a moment during a restart. */
  unavailable: 5000,
  /** The broken application may still answer for this long after its files were put back. */
  recovery: 15_000,
  betweenMessages: 10_000,
};

/** Each request may start an application, which keeps a processor busy. */
export const MOST_AT_ONCE = 8;

/** A page, with the address that is used for it and its answers so far. */
export interface Asked {
  readonly page: Page;
  readonly address: Address;
  readonly before: Answer;
  readonly after?: Answer | undefined;
  /** Undefined if the wait was cut short. */
  readonly hasFailed?: boolean | undefined;
  readonly afterPutBack?: Answer | undefined;
}

function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return sleep(Math.max(ms, 0), undefined, { signal }).catch(() => undefined);
}

/** Works on a few items at a time. It says what it waits for, and again now and then. `stop` cuts the waits short. */
async function waitForEach<Item, Result>(
  items: readonly Item[],
  what: string,
  settings: VerifySettings,
  work: (item: Item, settings: VerifySettings, stop: () => void) => Promise<Result>,
): Promise<Result[]> {
  if (items.length === 0) return [];
  const startedAt = performance.now();
  const [own, ended] = [new AbortController(), new AbortController()];
  const signal = AbortSignal.any([own.signal, ...(settings.signal ? [settings.signal] : [])]);
  const results: Result[] = [];
  const queue = items.entries();
  const takeTurns = async (): Promise<void> => {
    for (const [index, item] of queue) results[index] = await work(item, { ...settings, signal }, () => own.abort());
  };
  settings.onWait(what);
  const done = Promise.all(Array.from({ length: MOST_AT_ONCE }, takeTurns));
  try {
    while (!(await Promise.race([done, pause(WAITS.betweenMessages, ended.signal)]))) {
      settings.onWait(`still ${what} (${Math.round((performance.now() - startedAt) / 1000)} seconds)`);
    }
    return results;
  } finally {
    own.abort();
    ended.abort();
  }
}

function describePages(pages: readonly Page[]): string {
  const names = pages.map(({ name }) => name);
  return names.length > 3 ? `${names[0] ?? ""} and ${names.length - 1} others` : names.join(", ");
}

/** Finds the address whose answer shows most: one binding often only redirects to another. */
async function chooseAddress(page: Page, { limitMs, signal }: VerifySettings): Promise<Asked | undefined> {
  const tried: Asked[] = [];
  for (const address of page.addresses) {
    const before = await ask(address, limitMs, signal);
    if (isSuccess(before)) return { page, address, before };
    tried.push({ page, address, before });
    if (before.problem === TIMED_OUT) break;
  }
  return tried.find(({ before }) => works(before)) ?? tried[0];
}

/**
 * Asks until a request that is made after `settledAt` works, or until the page has been broken for too long.
 * `patienceFor` says how long that is for a status. Without any answer, it is the time limit.
 */
async function keepAsking(
  address: Address,
  settledAt: number,
  patienceFor: (status: number) => number,
  { limitMs, signal }: VerifySettings,
): Promise<{ last: Answer | undefined; isFinal: boolean }> {
  let last: Answer | undefined;
  for (let badSince: number | undefined; ; await pause(WAITS.betweenRequests, signal)) {
    const askedAt = performance.now();
    badSince ??= askedAt;
    const answer = await ask(address, limitMs, signal);
    if (signal?.aborted) return { last, isFinal: false };
    last = answer;
    if (works(answer)) {
      if (askedAt >= settledAt) return { last, isFinal: true };
      badSince = undefined;
    } else {
      const patience = answer.status === null ? limitMs : Math.min(patienceFor(answer.status), limitMs);
      if (answer.problem === TIMED_OUT || performance.now() - badSince >= patience) return { last, isFinal: true };
    }
  }
}

/** It leaves out the pages that have no address. */
export async function askBefore(all: readonly Page[], settings: VerifySettings): Promise<Asked[]> {
  const pages = all.filter(({ addresses }) => addresses.length > 0);
  const asked = await waitForEach(pages, `asking ${describePages(pages)} before the change`, settings, chooseAddress);
  return asked.filter((one) => one !== undefined);
}

/** Waits for the answers of the restarted applications. The first failure ends the wait for all. */
export function askAfter(asked: readonly Asked[], settings: VerifySettings): Promise<Asked[]> {
  const writtenAt = performance.now();
  const what = `waiting for ${describePages(asked.map(({ page }) => page))} after the change`;
  return waitForEach(asked, what, settings, async (one, own, stop) => {
    const settledAt = writtenAt + WAITS.restart + one.page.delayMs;
    if (!works(one.before)) {
      // This answer decides nothing, so it is not worth a long wait.
      await pause(settledAt - performance.now(), own.signal);
      const after = await ask(one.address, Math.min(own.limitMs, WAITS.unavailable), own.signal);
      return own.signal?.aborted ? one : { ...one, after, hasFailed: false };
    }
    const patienceFor = (status: number): number => (status === 503 ? WAITS.unavailable : 0);
    const { last, isFinal } = await keepAsking(one.address, settledAt, patienceFor, own);
    const hasFailed = isFinal && last ? !works(last) : undefined;
    if (hasFailed) stop();
    return { ...one, after: last, hasFailed };
  });
}

export function askAfterPutBack(asked: readonly Asked[], settings: VerifySettings): Promise<Asked[]> {
  const what = `waiting for ${describePages(asked.map(({ page }) => page))} after the change was undone`;
  return waitForEach(asked, what, settings, async (one, own) => {
    if (!works(one.before)) return one;
    const { last, isFinal } = await keepAsking(one.address, 0, () => WAITS.recovery + one.page.delayMs, own);
    return { ...one, afterPutBack: isFinal ? last : undefined };
  });
}
