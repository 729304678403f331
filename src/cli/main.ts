// The entry point of the command line, and of its worker threads.
import { serveAsWorker, WORKER_FLAG } from "../api/worker.js";
import { failureOf } from "../errors.js";
import { argumentsFromFile } from "./arguments/from-file.js";
import { repairTrailingBackslashes } from "./arguments/trailing-backslash.js";
import { fail } from "./output/report.js";
import { runProgram } from "./program.js";
import { isRegiisFlag } from "./regiis/arguments.js";
import { runRegiis } from "./regiis/run.js";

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
