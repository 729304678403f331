import type { Command } from "commander";
import { ConfigSealError } from "../../errors.js";
import { portable } from "../../batch/runner.js";
import { suppliedKey } from "../key-input.js";
import { addCommand, PATHS, type SharedOptions } from "../options.js";
import { runTask } from "../../api/on-files.js";
import { findTargets } from "../../batch/targets.js";

export function define(program: Command): void {
  addCommand(program, {
    name: "encrypt",
    description: "Encrypt sections; by default connectionStrings and system.web/machineKey",
    example: "encrypt site -s connectionStrings -s appSettings --container Farm",
    shared: ["section", "location", "provider", "container", "key", "cipher", "output", "recursive", "dryRun"],
  })
    .argument(...PATHS)
    .action(async (paths: string[], options: SharedOptions) => {
      const { section: sections = [], location, provider, container, cipher, recursive, dryRun } = options;
      const job = {
        kind: "encrypt",
        selection: { sections, location, optional: recursive },
        options: { provider, container, cipher },
      } as const;
      const results = await runTask(
        { job, dryRun, key: portable(await suppliedKey(options.key)) },
        findTargets(paths, options),
        options,
      );
      // In a tree no single file has to have the section, but if none has it, the name is a mistake.
      if (sections.length > 0 && !process.exitCode && !results.some(({ outcomes }) => outcomes?.length)) {
        throw new ConfigSealError("SECTION_NOT_FOUND", `no file has ${sections.join(" or ")}`, {
          hint: "check the spelling; names are case-sensitive",
        });
      }
    });
}
