// Runs a task on many files: a thread for each core, and in each thread several files on their way to the disk.
import type { MessagePort } from "node:worker_threads";
import { dropOwnLock } from "../files/lock.js";
import {
  abandonedFiles,
  close,
  drain,
  filesTaken,
  markChanged,
  queueFor,
  stopWaiting,
  wasChanged,
  type SharedQueue,
} from "./queue.js";
import { Runner, savesFiles, type FileReport, type Keys, type Task } from "./runner.js";
import { capacityFor, packKeys, startThread, unpackKeys, type PortableKeys } from "./threads.js";

const REPORT_EVERY_MS = 50;

interface Share {
  readonly task: Task;
  readonly queue: SharedQueue;
  readonly lanes: number;
}

type Delivery = [index: number, result: FileReport][];

function work({ queue, lanes }: Share, runner: Runner, deliver: (result: Delivery[number]) => void): Promise<void> {
  return drain(queue, lanes, async (path, index) => {
    const result = await runner.run(path, { overlaps: lanes > 1, onSaving: () => markChanged(queue, index) });
    deliver([index, result]);
  });
}

/** The whole life of a worker thread. */
export async function serve(workerData: unknown, port: MessagePort): Promise<void> {
  const share = workerData as Share & { keys: PortableKeys };
  const results: Delivery = [];
  let due = Date.now() + REPORT_EVERY_MS;
  await work(share, new Runner(share.task, unpackKeys(share.keys)), (result) => {
    results.push(result);
    if (Date.now() < due) return;
    port.postMessage(results.splice(0));
    due = Date.now() + REPORT_EVERY_MS;
  });
  port.postMessage(results);
}

interface BatchOptions {
  /** Stops the batch once the files in hand are done. */
  readonly signal: AbortSignal | undefined;
  /** Called in the order of the paths. If it throws, the batch stops too, and then rejects. */
  readonly onResult: (result: FileReport) => unknown;
}

export async function runBatch(
  task: Task,
  keys: Keys,
  paths: readonly string[],
  { signal, onResult }: BatchOptions,
): Promise<void> {
  if (signal?.aborted) return;
  const { threads, lanes } = capacityFor(paths.length, savesFiles(task));
  const queue = queueFor(paths, savesFiles(task) && threads * lanes > 1);
  const share = { task, queue, lanes };
  const stop = (): void => close(queue);
  const early = new Map<number, FileReport>();
  const thrown: unknown[] = [];
  let reported = 0;
  const deliver = ([index, result]: Delivery[number]): void => {
    early.set(index, result);
    for (let next = early.get(reported); next; next = early.get(reported)) {
      early.delete(reported++);
      try {
        if (thrown.length === 0) onResult(next);
      } catch (error) {
        thrown.push(error);
        stop();
      }
    }
  };
  // A thread that cannot start, or dies, leaves its files to the others.
  const helper = async (sent: PortableKeys): Promise<void> => {
    const worker = await startThread({ ...share, keys: sent }).catch(() => undefined);
    worker?.on("message", (results: Delivery) => results.forEach(deliver)).on("error", () => undefined);
    if (worker && (await new Promise((resolve) => worker.on("exit", resolve))) !== 0) stopWaiting(queue);
  };

  const sent = threads > 1 ? packKeys(keys) : undefined;
  const runner = new Runner(task, keys);
  signal?.addEventListener("abort", stop);
  try {
    await Promise.all([
      ...(sent ? Array.from({ length: threads - 1 }, () => helper(sent)) : []),
      work(share, runner, deliver),
    ]);
  } finally {
    signal?.removeEventListener("abort", stop);
  }
  for (const path of abandonedFiles(queue)) dropOwnLock(path);
  while (reported < filesTaken(queue)) {
    const result = await runner.run(paths[reported] ?? "");
    deliver([reported, { ...result, changed: result.changed || (!result.error && wasChanged(queue, reported)) }]);
  }
  if (thrown.length > 0) throw thrown[0];
}
