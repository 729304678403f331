// The entry point of the command line, and of its worker threads.
import { serveAsWorker, WORKER_FLAG } from "../api/worker.js";
import { failureOf } from "../errors.js";
import { argumentsFromFile } from "./arguments/from-file.js";
import { repairTrailingBackslashes } from "./arguments/trailing-backslash.js";
import { Printer } from "./output/printer.js";
import { runProgram } from "./program.js";
import { isRegiisFlag } from "./regiis/arguments.js";
import { runRegiis } from "./regiis/run.js";

async function main(given: readonly string[]): Promise<void> {
  if (given[0] === WORKER_FLAG && (await serveAsWorker())) return;
  const printer = new Printer();
  // Node itself would print the error's message, which may quote a secret.
  process.once("uncaughtException", (error) => {
    printer.fail(failureOf(error));
    process.exit();
  });
  try {
    const args = argumentsFromFile(given) ?? repairTrailingBackslashes(given);
    await (isRegiisFlag(args[0] ?? "") ? runRegiis : runProgram)(args, printer);
  } catch (error) {
    printer.fail(failureOf(error));
  }
}

void main(process.argv.slice(2));
