// The files of a batch, in memory that all its threads share. Each draws the next one, so none sits idle.
import { basename, dirname, resolve } from "node:path";
import { baseNameOf, isMainConfigName } from "../site/file-names.js";
import { foldCase, statIfAny } from "../files/paths.js";

const POLL_MS = 1;

/** Plain data, for worker threads. */
export interface SharedQueue {
  readonly paths: readonly string[];
  /** For each file, the index of an earlier one that has to be finished first. */
  readonly parents: readonly (number | undefined)[];
  /** One number: the index of the next file. */
  readonly next: Int32Array;
  readonly finished: Uint8Array;
}

/** Among the paths before each: its base file if it is a transform, or else the nearest `web.config` in a folder above. */
function parentsOf(paths: readonly string[]): (number | undefined)[] {
  const seen = new Map<string, number>();
  const keyOf = (folder: string, name: string): string => `${foldCase(name)} ${folder}`;
  const above = (folder: string): number | undefined => {
    const next = dirname(folder);
    return next === folder ? undefined : (seen.get(keyOf(next, "web.config")) ?? above(next));
  };
  return paths.map((path, index) => {
    const isFolder = !isMainConfigName(basename(path)) && statIfAny(path)?.isDirectory();
    const file = resolve(path, isFolder ? "web.config" : "");
    const [folder, name] = [dirname(file), basename(file)];
    const base = baseNameOf(name);
    seen.set(keyOf(folder, name), index);
    return (base === undefined ? undefined : seen.get(keyOf(folder, base))) ?? above(folder);
  });
}

/** With `parentsFirst`, no file overtakes the one that it inherits from, whose new provider it would then miss. */
export function queueFor(paths: readonly string[], parentsFirst: boolean): SharedQueue {
  return {
    paths,
    parents: parentsFirst ? parentsOf(paths) : [],
    next: new Int32Array(new SharedArrayBuffer(4)),
    finished: new Uint8Array(new SharedArrayBuffer(paths.length)),
  };
}

/** Draws files and works on them, `width` at a time, until none is left. */
export async function drain(
  { paths, parents, next, finished }: SharedQueue,
  width: number,
  work: (path: string, index: number) => Promise<void>,
): Promise<void> {
  let turn = Promise.resolve();
  const lane = async (): Promise<void> => {
    for (;;) {
      const index = Atomics.add(next, 0, 1);
      const [path, parent] = [paths[index], parents[index]];
      if (path === undefined) return;
      while (parent !== undefined && !Atomics.load(finished, parent)) {
        await new Promise((resume) => setTimeout(resume, POLL_MS));
      }
      await work(path, index);
      Atomics.store(finished, index, 1);
      if (index + 1 === paths.length) return; // Spares a run on one file the turn below.
      // One new file for each turn of the event loop lets signals in, and keeps the lanes from all waiting at once.
      await (turn = turn.then(() => new Promise<void>(setImmediate)));
    }
  };
  await Promise.all(Array.from({ length: width }, lane));
}

/** Stops every thread after the files in hand. */
export function close({ paths, next }: SharedQueue): void {
  Atomics.store(next, 0, paths.length);
}

/** Like `close`, for when a thread has died, and will never finish the files that others wait for. */
export function abandon(queue: SharedQueue): void {
  close(queue);
  queue.finished.fill(1);
}
