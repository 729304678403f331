import type { Command } from "commander";
import { portable } from "../../batch/runner.js";
import { suppliedKey } from "../key-input.js";
import { addCommand, PATHS, type SharedOptions } from "../options.js";
import { status } from "../output.js";
import { runTask } from "../../api/on-files.js";
import { findTargets } from "../../batch/targets.js";

export function define(program: Command): void {
  addCommand(program, {
    name: "decrypt",
    description: "Decrypt sections; by default all that are protected",
    example: "decrypt site/web.config -o -",
    shared: ["section", "location", "key", "output", "recursive", "dryRun"],
  })
    .argument(...PATHS)
    .action(async (paths: string[], options: SharedOptions) => {
      const { section: sections = [], location, recursive, dryRun, output } = options;
      const ownFileOnly = output !== undefined && sections.length === 0;
      const job = { kind: "decrypt", selection: { sections, location, optional: recursive }, ownFileOnly } as const;
      const results = await runTask(
        { job, dryRun, key: portable(await suppliedKey(options.key)) },
        findTargets(paths, options),
        options,
      );
      if (results.every(({ outcomes }) => outcomes?.length === 0)) {
        status("nothing to decrypt: no protected section was found");
      }
    });
}
