// Runs a task on many files. Threads draw the next file from a shared counter, so none sits idle.
import { availableParallelism } from "node:os";
import type { MessagePort } from "node:worker_threads";
import { writes } from "./jobs.js";
import { Runner, type FileResult, type Task } from "./runner.js";

/** Below this many files for each thread, starting and warming it costs more than it saves (docs/performance.md). */
const FILES_PER_THREAD = 75;
const MAX_THREADS = 6;
const REPORT_EVERY_MS = 50;
/** Keeps each thread's garbage from adding up. */
const YOUNG_GENERATION_MB = 16;

/** The first argument of a worker. Asking worker_threads instead would slow down every start. */
export const WORKER_FLAG = "--worker-thread";

export interface Assignment {
  readonly task: Task;
  readonly paths: readonly string[];
  /** The index of the next file. Setting it past the end stops everyone after the file in hand. */
  readonly next: Int32Array;
}

type Delivery = [index: number, result: FileResult][];

async function work({ task, paths, next }: Assignment, deliver: (results: Delivery) => void): Promise<void> {
  const runner = new Runner(task);
  let results: Delivery = [];
  let due = Date.now() + REPORT_EVERY_MS;
  for (;;) {
    const index = Atomics.add(next, 0, 1);
    const path = paths[index];
    if (path === undefined) return deliver(results);
    results.push([index, await runner.run(path)]);
    if (Date.now() < due) continue;
    deliver(results);
    results = [];
    await new Promise(setImmediate); // Lets signals and other threads' results in.
    due = Date.now() + REPORT_EVERY_MS;
  }
}

/** The whole life of a worker thread. */
export function serve(assignment: Assignment, port: MessagePort): Promise<void> {
  return work(assignment, (results) => port.postMessage(results));
}

function threadsFor({ job, dryRun }: Task, files: number): number {
  if (files < 2 * FILES_PER_THREAD) return 1;
  // A thread that waits for the disk leaves its core to another.
  const useful = availableParallelism() + (writes(job) && !dryRun ? 1 : 0);
  return Math.min(useful, MAX_THREADS, Math.floor(files / FILES_PER_THREAD));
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
  const assignment = { task, paths, next: new Int32Array(new SharedArrayBuffer(4)) };
  const stop = (): void => void Atomics.store(assignment.next, 0, paths.length);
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

  onStart(stop);
  const threads = [
    ...Array.from({ length: threadsFor(task, paths.length) - 1 }, startWorker),
    work(assignment, deliver),
  ];
  try {
    await Promise.all(threads);
  } catch (error) {
    stop();
    await Promise.allSettled(threads);
    throw error;
  }
}
