// Runs a task on many files: a thread for each core, and in each thread several files on their way to the disk.
import { availableParallelism } from "node:os";
import type { MessagePort } from "node:worker_threads";
import { abandon, close, drain, queueFor, type SharedQueue } from "./queue.js";
import { Runner, savesFiles, type FileResult, type Task } from "./runner.js";

/** Below this many files for each thread, starting and warming it costs more than it saves (docs/performance.md). */
const FILES_PER_THREAD = 75;
/** A smaller batch is done strictly one file after another. */
const LARGE_BATCH = 2 * FILES_PER_THREAD;
const MAX_THREADS = 6;
const WRITES_PER_THREAD = 8;
const REPORT_EVERY_MS = 50;
/** Keeps each thread's garbage from adding up. */
const YOUNG_GENERATION_MB = 16;

/** The first argument of a worker. Asking worker_threads instead would slow down every start. */
export const WORKER_FLAG = "--worker-thread";

export interface Assignment {
  readonly task: Task;
  readonly queue: SharedQueue;
  /** Whether writes go on in the background. */
  readonly overlaps: boolean;
}

type Delivery = [index: number, result: FileResult][];

async function work({ task, queue, overlaps }: Assignment, deliver: (results: Delivery) => void): Promise<void> {
  const runner = new Runner(task);
  const results: Delivery = [];
  let due = Date.now() + REPORT_EVERY_MS;
  await drain(queue, overlaps ? WRITES_PER_THREAD : 1, async (path, index) => {
    const result = await runner.run(path, { overlaps });
    results.push([index, result]);
    if (Date.now() < due) return;
    deliver(results.splice(0));
    due = Date.now() + REPORT_EVERY_MS;
  });
  deliver(results);
}

/** The whole life of a worker thread. */
export function serve(assignment: Assignment, port: MessagePort): Promise<void> {
  return work(assignment, (results) => port.postMessage(results));
}

function threadsFor(paths: readonly string[]): number {
  if (paths.length < LARGE_BATCH) return 1;
  return Math.min(availableParallelism(), MAX_THREADS, Math.floor(paths.length / FILES_PER_THREAD));
}

interface BatchOptions {
  /** The script that calls `serve` when it finds itself in a worker. */
  readonly script: string;
  /** Is given a function that stops the batch once the files in hand are done. */
  readonly onStart: (stop: () => void) => void;
  /** Called in the order of the paths. */
  readonly onResult: (result: FileResult) => void;
}

export async function runBatch(
  task: Task,
  paths: readonly string[],
  { script, onStart, onResult }: BatchOptions,
): Promise<void> {
  const overlaps = savesFiles(task) && paths.length >= LARGE_BATCH;
  const queue = queueFor(paths, overlaps);
  const assignment = { task, queue, overlaps };
  const early = new Map<number, FileResult>();
  let reported = 0;
  const deliver = (results: Delivery): void => {
    for (const [index, result] of results) early.set(index, result);
    for (let result = early.get(reported); result; result = early.get(reported)) {
      early.delete(reported++);
      onResult(result);
    }
  };
  const startWorker = async (): Promise<void> => {
    const { Worker } = await import("node:worker_threads");
    const worker = new Worker(script, {
      argv: [WORKER_FLAG],
      workerData: assignment,
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
    });
    await new Promise((resolve, reject) => worker.on("message", deliver).on("error", reject).on("exit", resolve));
  };

  onStart(() => close(queue));
  const threads = [...Array.from({ length: threadsFor(paths) - 1 }, startWorker), work(assignment, deliver)];
  try {
    await Promise.all(threads);
  } catch (error) {
    abandon(queue);
    await Promise.allSettled(threads);
    throw error;
  }
}
