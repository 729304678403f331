// The entry point of the command line, and of its worker threads.
import { serveAsWorker, WORKER_FLAG } from "../api/worker.js";
import { failureOf } from "../errors.js";
import { argumentsFromFile } from "./arguments-file.js";
import { runProgram } from "./program.js";
import { isRegiisFlag } from "./regiis/arguments.js";
import { runRegiis } from "./regiis/run.js";
import { fail } from "./report.js";
import { repairTrailingBackslashes } from "./trailing-backslash.js";

async function main(given: readonly string[]): Promise<void> {
  if (given[0] === WORKER_FLAG && (await serveAsWorker())) return;
  try {
    const args = argumentsFromFile(given) ?? repairTrailingBackslashes(given);
    const [first = ""] = args;
    if (isRegiisFlag(first)) await runRegiis(args);
    else await runProgram(/^[-/]\?$/.test(first) ? ["--help"] : args);
  } catch (error) {
    fail(failureOf(error));
  }
}

void main(process.argv.slice(2));
