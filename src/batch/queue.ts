// The files of a batch, in memory that all its threads share. Each draws the next one, so none sits idle.
import { basename, dirname, resolve } from "node:path";
import { ancestorsOf, foldCase, statIfAny } from "../files/paths.js";
import { baseNameOf, isMainConfigName } from "../site/file-names.js";

const POLL_MS = 1;
/** The places in `counters`. */
const [NEXT, CLOSED, UNORDERED] = [0, 1, 2];
/** The bits of a file's state. */
const [DONE, CHANGED] = [1, 2];

/** Plain data, for worker threads. */
export interface SharedQueue {
  readonly paths: readonly string[];
  /** For each file, the index of an earlier one that has to be finished first. */
  readonly parents: readonly (number | undefined)[];
  readonly counters: Int32Array;
  readonly states: Uint8Array;
}

/** Among the paths before each: its base file if it is a transform, or else the nearest `web.config` in a folder above. */
function parentsOf(paths: readonly string[]): (number | undefined)[] {
  const seen = new Map<string, number>();
  const fileKey = (folder: string, name: string): string => `${foldCase(name)} ${folder}`;
  return paths.map((path, index) => {
    const isFolder = !isMainConfigName(basename(path)) && statIfAny(path)?.isDirectory();
    const file = resolve(path, isFolder ? "web.config" : "");
    const [folder, name] = [dirname(file), basename(file)];
    const base = baseNameOf(name);
    seen.set(fileKey(folder, name), index);
    const candidates = [
      ...(base === undefined ? [] : [fileKey(folder, base)]),
      ...ancestorsOf(folder).map((above) => fileKey(above, "web.config")),
    ];
    return candidates.map((key) => seen.get(key)).find((found) => found !== undefined);
  });
}

/** With `parentsFirst`, no file overtakes the one that it inherits from, whose new provider it would then miss. */
export function queueFor(paths: readonly string[], parentsFirst: boolean): SharedQueue {
  return {
    paths,
    parents: parentsFirst ? parentsOf(paths) : [],
    counters: new Int32Array(new SharedArrayBuffer(12)),
    states: new Uint8Array(new SharedArrayBuffer(paths.length)),
  };
}

/** Draws files and works on them, `width` at a time, until none is left. */
export async function drain(
  { paths, parents, counters, states }: SharedQueue,
  width: number,
  work: (path: string, index: number) => Promise<void>,
): Promise<void> {
  let turn = Promise.resolve();
  const lane = async (): Promise<void> => {
    while (!Atomics.load(counters, CLOSED)) {
      const index = Atomics.add(counters, NEXT, 1);
      const [path, parent] = [paths[index], parents[index]];
      if (path === undefined) return;
      while (parent !== undefined && !(Atomics.load(states, parent) & DONE) && !Atomics.load(counters, UNORDERED)) {
        await new Promise((resume) => setTimeout(resume, POLL_MS));
      }
      await work(path, index);
      Atomics.or(states, index, DONE);
      if (index + 1 === paths.length) return; // Spares a run on one file the turn below.
      // One new file for each turn of the event loop lets signals in, and keeps the lanes from all waiting at once.
      await (turn = turn.then(() => new Promise<void>(setImmediate)));
    }
  };
  await Promise.all(Array.from({ length: width }, lane));
}

/** Stops every thread after the files in hand. */
export function close({ counters }: SharedQueue): void {
  Atomics.store(counters, CLOSED, 1);
}

/** For when a thread has died, and will never finish the files that others wait for. */
export function stopWaiting({ counters }: SharedQueue): void {
  Atomics.store(counters, UNORDERED, 1);
}

export function filesTaken({ counters, paths }: SharedQueue): number {
  return Math.min(Atomics.load(counters, NEXT), paths.length);
}

/** Once all threads have ended: the files that one had in hand when it died. */
export function abandonedFiles(queue: SharedQueue): string[] {
  return queue.paths.slice(0, filesTaken(queue)).filter((_, index) => !(Atomics.load(queue.states, index) & DONE));
}

/** Said before the write, so that the count is true even if the thread never reports it. */
export function markChanged({ states }: SharedQueue, index: number): void {
  Atomics.or(states, index, CHANGED);
}

export function wasChanged({ states }: SharedQueue, index: number): boolean {
  return (Atomics.load(states, index) & CHANGED) !== 0;
}
