// The entry point of the command line, and of its worker threads.
import { serve, WORKER_FLAG, type Assignment } from "../batch/run.js";
import { failureOf } from "../batch/failure.js";
import { ExitCode, formatFailure, write } from "./output.js";
import { runProgram } from "./program.js";
import { isRegiisFlag } from "./regiis/arguments.js";
import { runRegiis } from "./regiis/run.js";

async function main(words: readonly string[]): Promise<void> {
  const [first = ""] = words;
  if (first === WORKER_FLAG) {
    const threads = await import("node:worker_threads");
    if (threads.parentPort) return serve(threads.workerData as Assignment, threads.parentPort);
  }
  try {
    if (isRegiisFlag(first)) await runRegiis(words);
    else await runProgram(/^[-/]\?$/.test(first) ? ["--help"] : words);
  } catch (error) {
    const failure = failureOf(error);
    write(2, formatFailure(failure));
    process.exitCode = failure.code === "USAGE" ? ExitCode.usage : ExitCode.failed;
  }
}

void main(process.argv.slice(2));
