import type { Command } from "commander";
import { decryptFiles } from "../../api/sections/decrypt.js";
import { addCommand, PATHS, sectionOptionsOf, type SharedOptions } from "../options.js";
import { status } from "../output/printer.js";
import { foundNoSections, reportFiles, sectionReporting, type Hooks } from "../output/report.js";
import { suppliedKeyOf } from "../prompts.js";

export function defineDecrypt(program: Command): void {
  addCommand(program, {
    name: "decrypt",
    description: "Decrypt sections; by default all that are protected",
    example: "decrypt site/web.config -o -",
    shared: ["section", "location", "key", "output", "force", "recursive", "iis", "site", "dryRun"],
    changes: true,
  })
    .argument(...PATHS)
    .action(async (paths: string[], options: SharedOptions) => {
      const given = { ...sectionOptionsOf(paths, options), key: await suppliedKeyOf(options) };
      const result = await reportFiles(
        (hooks: Hooks) => decryptFiles(paths, { ...given, ...hooks }),
        sectionReporting(options),
      );
      if (foundNoSections(result)) status("nothing to decrypt: no protected section was found");
    });
}
