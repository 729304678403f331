// Work that syncs files is written once, as a generator of the descriptors to sync, and can then be run in two ways.
import { fsync, fsyncSync } from "node:fs";

export type Steps<T = void> = Generator<number, T, undefined>;

/** Runs the steps with the thread standing still at each sync. */
export function blocking<T>(steps: Steps<T>): T {
  for (let next = steps.next(); ;) {
    if (next.done) return next.value;
    try {
      fsyncSync(next.value);
    } catch (error) {
      next = steps.throw(error);
      continue;
    }
    next = steps.next();
  }
}

/** Runs the steps with the syncs left to Node's thread pool. */
export async function inBackground<T>(steps: Steps<T>): Promise<T> {
  let next = steps.next();
  while (!next.done) {
    const descriptor = next.value;
    const error = await new Promise((resolve) => fsync(descriptor, resolve));
    next = error ? steps.throw(error) : steps.next();
  }
  return next.value;
}
