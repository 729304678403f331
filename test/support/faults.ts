import { join } from "node:path";

/** Options that run the command line under faults.cjs. */
export function withFault(env) {
  return { env: { NODE_OPTIONS: `--require ${JSON.stringify(join(__dirname, "faults.cjs"))}`, ...env } };
}

/** Runs the command once, and returns the calls by which it changes the disk. */
export function stepsOf(box, args) {
  box.ok(args, withFault({ FAULT_LOG: box.path("steps.log") }));
  return box.read("steps.log").trimEnd().split("\n");
}
