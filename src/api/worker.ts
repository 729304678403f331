import { serve } from "../batch/loop.js";

export { WORKER_FLAG } from "../batch/threads.js";

/** Does a worker thread's share of a batch. Returns false if this is no such thread. */
export async function serveAsWorker(): Promise<boolean> {
  const threads = await import("node:worker_threads");
  if (threads.parentPort) await serve(threads.workerData, threads.parentPort);
  return threads.parentPort !== null;
}
