// Runs a task on many files. A small batch is a plain loop. A large one has a thread for each core, and in each thread
// several sites on their way to the disk.
import type { MessagePort } from "node:worker_threads";
import { releaseLocksOf } from "../commit/commit.js";
import { writes } from "./jobs.js";
import { commitsEachFile, type PlannedFile, Runner, type Task } from "./plan-file.js";
import { groupBySite } from "./sites.js";
import { type Capacity, capacityFor, packKeys, type PortableKeys, startThread, unpackKeys } from "./threads.js";

const REPORT_EVERY_MS = 50;
/** The places in `counters`. */
const [NEXT_SITE, IS_STOPPED] = [0, 1];
/** The states of a file, after 0. */
const [STARTED, WRITING] = [1, 2];

/** What all threads know of a batch. The typed arrays are shared memory. */
interface SharedBatch {
  readonly task: Task;
  readonly paths: readonly string[];
  /** The indexes of each site's files. */
  readonly sites: readonly (readonly number[])[];
  readonly sitesAtOnce: number;
  readonly counters: Int32Array;
  readonly states: Uint8Array;
}

type Deliver = (index: number, result: PlannedFile) => void;

export interface BatchOptions {
  /** Stops the batch once the files in hand are done. */
  readonly signal: AbortSignal | undefined;
  /** Called in the order of the paths. If it throws, the batch stops too, and then rejects. */
  readonly onResult: (result: PlannedFile) => unknown;
  /** Called before each plan is written. It makes the batch a plain loop, since threads cannot wait for it. */
  readonly beforeWriting?: ((planned: readonly PlannedFile[]) => void) | undefined;
}

function nextTurn(): Promise<void> {
  return new Promise(setImmediate);
}

/** One thread's share: it draws sites until none is left. */
async function drawSites(batch: SharedBatch, runner: Runner, deliver: Deliver): Promise<void> {
  const { paths, sites, sitesAtOnce, counters, states } = batch;
  let turn = Promise.resolve();
  const work = async (): Promise<void> => {
    for (let site; (site = sites[Atomics.add(counters, NEXT_SITE, 1)]);) {
      for (const index of site) {
        if (Atomics.load(counters, IS_STOPPED)) return;
        Atomics.store(states, index, STARTED);
        const beforeWriting = (): void => void Atomics.store(states, index, WRITING);
        deliver(index, await runner.run(paths[index] ?? "", { inBackground: sitesAtOnce > 1, beforeWriting }));
        // One new file for each turn of the event loop lets signals in, and keeps the sites from all waiting at once.
        await (turn = turn.then(nextTurn));
      }
    }
  };
  await Promise.all(Array.from({ length: sitesAtOnce }, work));
}

/** The whole life of a worker thread. */
export async function serve(workerData: unknown, port: MessagePort): Promise<void> {
  const batch = workerData as SharedBatch & { keys: PortableKeys };
  const results: Parameters<Deliver>[] = [];
  let due = Date.now() + REPORT_EVERY_MS;
  await drawSites(batch, new Runner(batch.task, unpackKeys(batch.keys)), (...result) => {
    results.push(result);
    if (Date.now() < due) return;
    port.postMessage(results.splice(0));
    due = Date.now() + REPORT_EVERY_MS;
  });
  port.postMessage(results);
}

/** Resolves when the thread has ended. One that cannot start, or dies, leaves its files to the others. */
async function runThread(batch: SharedBatch, keys: PortableKeys, deliver: Deliver): Promise<void> {
  const worker = await startThread({ ...batch, keys }).catch(() => undefined);
  if (!worker) return;
  worker.on("message", (results: Parameters<Deliver>[]) => results.forEach((result) => deliver(...result)));
  await new Promise((resolve) => worker.on("error", () => undefined).on("exit", resolve));
}

async function runInParallel(
  runner: Runner,
  paths: readonly string[],
  { threads, sitesAtOnce }: Capacity,
  options: BatchOptions,
): Promise<void> {
  const { task } = runner;
  const sites = writes(task.job) ? groupBySite(paths, task.served) : paths.map((_, index) => [index]);
  const counters = new Int32Array(new SharedArrayBuffer(8));
  const states = new Uint8Array(new SharedArrayBuffer(paths.length));
  const batch = { task, paths, sites, sitesAtOnce, counters, states };
  const stop = (): void => void Atomics.store(counters, IS_STOPPED, 1);

  const waiting = new Map<number, PlannedFile>();
  const thrown: unknown[] = [];
  let next = 0;
  const reportInOrder = (): void => {
    for (let result; (result = waiting.get(next)); waiting.delete(next++)) {
      try {
        if (thrown.length === 0) options.onResult(result);
      } catch (error) {
        thrown.push(error);
        stop();
      }
    }
  };
  const deliver: Deliver = (index, result) => {
    runner.environment.planned.add(result.plan);
    waiting.set(index, result);
    reportInOrder();
  };

  const keys = Math.min(threads, sites.length) > 1 ? packKeys(runner.keys) : undefined;
  options.signal?.addEventListener("abort", stop);
  try {
    const others = keys ? Array.from({ length: threads - 1 }, () => runThread(batch, keys, deliver)) : [];
    await Promise.all([...others, drawSites(batch, runner, deliver)]);
    // What is still missing was left by a thread that died, or by a stop.
    for (; next < paths.length; reportInOrder()) {
      const [path = "", state] = [paths[next], states[next]];
      if (state === 0 && Atomics.load(counters, IS_STOPPED)) next++;
      else {
        releaseLocksOf(runner.plan(path).plan);
        const { plan, report } = await runner.run(path);
        deliver(next, { plan, report: { ...report, changed: report.changed || (!report.error && state === WRITING) } });
      }
    }
  } finally {
    options.signal?.removeEventListener("abort", stop);
  }
  if (thrown.length > 0) throw thrown[0];
}

export async function runBatch(runner: Runner, paths: readonly string[], options: BatchOptions): Promise<void> {
  const { signal, onResult, beforeWriting } = options;
  const capacity = capacityFor(paths.length, commitsEachFile(runner.task));
  // A thread would not know what an earlier step of a dry run has planned.
  const needsOneLoop = beforeWriting !== undefined || !runner.environment.planned.isEmpty;
  if (capacity.threads * capacity.sitesAtOnce > 1 && !needsOneLoop && !signal?.aborted) {
    return runInParallel(runner, paths, capacity, options);
  }
  for (const [index, path] of paths.entries()) {
    if (index > 0) await nextTurn(); // Lets a signal in.
    if (signal?.aborted) return;
    onResult(await runner.run(path, { beforeWriting }));
  }
}
