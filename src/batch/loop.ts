// Takes a pass over many files. A small one is a plain loop. A large one has a thread for each core, and in each thread
// several sites on their way to the disk.
import type { MessagePort } from "node:worker_threads";
import { releaseLocksOf } from "../commit/commit.js";
import { Environment } from "../load/environment.js";
import * as operations from "../operations/index.js";
import type { Operation } from "../operations/operation.js";
import { commitsEachFile, type Pass, planFile, type PlannedFile, runFile, type Settings } from "./plan-file.js";
import { groupBySite } from "./sites.js";
import {
  type Capacity,
  capacityFor,
  type Keys,
  packKeys,
  type PortableKeys,
  startThread,
  unpackKeys,
} from "./threads.js";

const REPORT_EVERY_MS = 50;
/** The places in `counters`. */
const [NEXT_SITE, IS_STOPPED] = [0, 1];
/** The states of a file, after 0. */
const [STARTED, WRITING] = [1, 2];

/** How the threads share the files. The typed arrays are shared memory. */
interface Sharing {
  readonly paths: readonly string[];
  /** The indexes of each site's files. */
  readonly sites: readonly (readonly number[])[];
  readonly sitesAtOnce: number;
  readonly counters: Int32Array;
  readonly states: Uint8Array;
}

interface WorkerData extends Sharing {
  readonly name: string;
  readonly input: unknown;
  readonly settings: Settings;
  readonly keys: PortableKeys;
}

type Deliver<Output> = (index: number, result: PlannedFile<Output>) => void;

export interface LoopOptions<Output> {
  readonly keys: Keys;
  /** Stops the pass once the files in hand are done. */
  readonly signal: AbortSignal | undefined;
  /** Called in the order of the paths. If it throws, the pass stops too, and then rejects. */
  readonly onResult: (result: PlannedFile<Output>) => unknown;
  /** Called before each plan is written. It makes the pass a plain loop, since threads cannot wait for it. */
  readonly beforeWriting?: ((planned: readonly PlannedFile<Output>[]) => void) | undefined;
}

function nextTurn(): Promise<void> {
  return new Promise(setImmediate);
}

/** One thread's share: it draws sites until none is left. */
async function drawSites<Input, Output>(
  pass: Pass<Input, Output>,
  sharing: Sharing,
  deliver: Deliver<Output>,
): Promise<void> {
  const { paths, sites, sitesAtOnce, counters, states } = sharing;
  let turn = Promise.resolve();
  const work = async (): Promise<void> => {
    for (let site; (site = sites[Atomics.add(counters, NEXT_SITE, 1)]);) {
      for (const index of site) {
        if (Atomics.load(counters, IS_STOPPED)) return;
        Atomics.store(states, index, STARTED);
        const beforeWriting = (): void => void Atomics.store(states, index, WRITING);
        deliver(index, await runFile(pass, paths[index] ?? "", { inBackground: sitesAtOnce > 1, beforeWriting }));
        // One new file for each turn of the event loop lets signals in, and keeps the sites from all waiting at once.
        await (turn = turn.then(nextTurn));
      }
    }
  };
  await Promise.all(Array.from({ length: sitesAtOnce }, work));
}

/** The whole life of a worker thread. */
export async function serve(workerData: unknown, port: MessagePort): Promise<void> {
  const { name, input, settings, keys, ...sharing } = workerData as WorkerData;
  const { newKey, ...others } = unpackKeys(keys);
  const operation = operations[name as keyof typeof operations] as Operation<unknown, unknown>;
  const pass = { operation, input, settings, newKey, environment: new Environment({ ...settings, ...others }) };
  const results: Parameters<Deliver<unknown>>[] = [];
  let due = Date.now() + REPORT_EVERY_MS;
  await drawSites(pass, sharing, (...result) => {
    results.push(result);
    if (Date.now() < due) return;
    port.postMessage(results.splice(0));
    due = Date.now() + REPORT_EVERY_MS;
  });
  port.postMessage(results);
}

/** Resolves when the thread has ended. One that cannot start, or dies, leaves its files to the others. */
async function runThread<Output>(data: WorkerData, deliver: Deliver<Output>): Promise<void> {
  const worker = await startThread(data).catch(() => undefined);
  if (!worker) return;
  worker.on("message", (results: Parameters<Deliver<Output>>[]) => results.forEach((result) => deliver(...result)));
  await new Promise((resolve) => worker.on("error", () => undefined).on("exit", resolve));
}

async function runInParallel<Input, Output>(
  pass: Pass<Input, Output>,
  name: string,
  paths: readonly string[],
  { threads, sitesAtOnce }: Capacity,
  options: LoopOptions<Output>,
): Promise<void> {
  const { operation, input, settings, environment } = pass;
  const sites = operation.writes ? groupBySite(paths, settings.served) : paths.map((_, index) => [index]);
  const counters = new Int32Array(new SharedArrayBuffer(8));
  const states = new Uint8Array(new SharedArrayBuffer(paths.length));
  const sharing = { paths, sites, sitesAtOnce, counters, states };
  const stop = (): void => void Atomics.store(counters, IS_STOPPED, 1);

  const waiting = new Map<number, PlannedFile<Output>>();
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
  const deliver: Deliver<Output> = (index, result) => {
    environment.planned.add(result.plan);
    waiting.set(index, result);
    reportInOrder();
  };

  const keys = Math.min(threads, sites.length) > 1 ? packKeys(options.keys) : undefined;
  options.signal?.addEventListener("abort", stop);
  try {
    const data = keys && { ...sharing, name, input, settings, keys };
    const others = data ? Array.from({ length: threads - 1 }, () => runThread(data, deliver)) : [];
    await Promise.all([...others, drawSites(pass, sharing, deliver)]);
    // What is still missing was left by a thread that died, or by a stop.
    for (; next < paths.length; reportInOrder()) {
      const [path = "", state] = [paths[next], states[next]];
      if (state === 0 && Atomics.load(counters, IS_STOPPED)) next++;
      else {
        releaseLocksOf(planFile(pass, path).plan);
        const { plan, report } = await runFile(pass, path);
        deliver(next, { plan, report: { ...report, changed: report.changed || (!report.error && state === WRITING) } });
      }
    }
  } finally {
    options.signal?.removeEventListener("abort", stop);
  }
  if (thrown.length > 0) throw thrown[0];
}

export async function runFiles<Input, Output>(
  pass: Pass<Input, Output>,
  paths: readonly string[],
  options: LoopOptions<Output>,
): Promise<void> {
  const { signal, onResult, beforeWriting } = options;
  const [name] = Object.entries<unknown>(operations).find(([, one]) => one === pass.operation) ?? [];
  if (name === undefined) throw new Error("the operation is not in operations/index.ts");
  const capacity = capacityFor(paths.length, commitsEachFile(pass));
  // A thread would not know what an earlier pass has planned.
  const needsOneLoop = beforeWriting !== undefined || !pass.environment.planned.isEmpty;
  if (capacity.threads * capacity.sitesAtOnce > 1 && !needsOneLoop && !signal?.aborted) {
    return runInParallel(pass, name, paths, capacity, options);
  }
  for (const [index, path] of paths.entries()) {
    if (index > 0) await nextTurn(); // Lets a signal in.
    if (signal?.aborted) return;
    onResult(await runFile(pass, path, { beforeWriting }));
  }
}
