// The entry point of the command line, and of its worker threads.
import { serveAsWorker, WORKER_FLAG } from "../api/worker.js";
import { failureOf } from "../errors.js";
import { runProgram } from "./program.js";
import { isRegiisFlag } from "./regiis/arguments.js";
import { runRegiis } from "./regiis/run.js";
import { fail } from "./report.js";
import { mendTrailingBackslashes } from "./trailing-backslash.js";
import { wordsFromFile } from "./arguments-file.js";

async function main(given: readonly string[]): Promise<void> {
  if (given[0] === WORKER_FLAG && (await serveAsWorker())) return;
  try {
    const words = wordsFromFile(given) ?? mendTrailingBackslashes(given);
    const [first = ""] = words;
    if (isRegiisFlag(first)) await runRegiis(words);
    else await runProgram(/^[-/]\?$/.test(first) ? ["--help"] : words);
  } catch (error) {
    fail(failureOf(error));
  }
}

void main(process.argv.slice(2));
