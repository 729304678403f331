import type { Command } from "commander";
import { ConfigSealError } from "../../errors.js";
import { portable, Runner, type FileResult, type Task } from "../../batch/runner.js";
import { loadKey, suppliedKey } from "../key-input.js";
import { addCommand, PATHS, type SharedOptions } from "../options.js";
import { ExitCode, formatFailure, status, warn, write } from "../output.js";
import { runTask } from "../../api/on-files.js";
import { findTargets } from "../../batch/targets.js";

interface Options extends SharedOptions {
  readonly to?: string;
  readonly toKey?: string;
}

/** A parent's old declaration can go only after the files below it have moved, so such parents get a second visit. */
async function revisit(task: Task, results: readonly FileResult[]): Promise<void> {
  const runner = new Runner(task);
  for (const first of results.filter(({ retained }) => retained?.length).reverse()) {
    const { path, retained = [], failure } = results.length > 1 ? await runner.run(first.path) : first;
    if (failure) {
      write(2, formatFailure(failure));
      process.exitCode = ExitCode.failed;
    }
    for (const name of retained) {
      warn(
        `${path}: provider "${name}" stays declared, as other files may still use it; rotate those, then this one again`,
      );
    }
  }
}

export function define(program: Command): void {
  addCommand(program, {
    name: "rotate",
    description: "Move every protected section to a new container, key or cipher",
    example: "rotate -r sites --to Farm2027 --cipher aes256",
    shared: ["key", "cipher", "recursive", "dryRun"],
  })
    .argument(...PATHS)
    .option("--to <container>", "the container to move to")
    .option("--to-key <file>", "the new key itself; a public key is enough")
    .action(async (paths: string[], options: Options) => {
      const { to: container, toKey, cipher, dryRun } = options;
      if ((container ?? toKey ?? cipher) === undefined) {
        throw new ConfigSealError("USAGE", "say what to move to, with --to, --to-key or --cipher");
      }
      const key = portable(await suppliedKey(options.key));
      const newKey = portable(toKey === undefined ? undefined : await loadKey(toKey));
      const task: Task = { job: { kind: "rotate", container, cipher }, dryRun, key, newKey };
      const results = await runTask(task, findTargets(paths, options), options);
      if (results.every(({ outcomes }) => outcomes?.length === 0)) {
        status("nothing to rotate: no protected section was found");
      }
      if (process.exitCode !== ExitCode.interrupted) await revisit(task, results);
    });
}
