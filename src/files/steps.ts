// Work that waits for the disk is written once, as a generator of its waits, and can then be run in either of two ways.

interface Step {
  block(): void;
  start(): Promise<void>;
}

export type Steps<T = void> = Generator<Step, T, undefined>;

/** Runs the steps with the thread standing still at each. */
export function blocking<T>(steps: Steps<T>): T {
  for (let next = steps.next(); ;) {
    if (next.done) return next.value;
    try {
      next.value.block();
    } catch (error) {
      next = steps.throw(error);
      continue;
    }
    next = steps.next();
  }
}

/** Runs the steps with the waiting left to Node's thread pool. */
export async function inBackground<T>(steps: Steps<T>): Promise<T> {
  let next = steps.next();
  while (!next.done) {
    next = await next.value.start().then(
      () => steps.next(),
      (error: unknown) => steps.throw(error),
    );
  }
  return next.value;
}
