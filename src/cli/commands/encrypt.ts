import type { Command } from "commander";
import { encryptFiles } from "../../api/sections/encrypt.js";
import { addCommand, PATHS, pick, sectionOptionsOf, type SharedOptions } from "../options.js";
import { reportFiles, sectionReporting, type Hooks } from "../output/report.js";
import { suppliedKeyOf } from "../prompts.js";

export function defineEncrypt(program: Command): void {
  addCommand(program, {
    name: "encrypt",
    description: "Encrypt sections; by default connectionStrings and system.web/machineKey",
    example: "encrypt site -s connectionStrings -s appSettings --container Farm",
    shared: [
      "section",
      "location",
      "provider",
      "container",
      "key",
      "cipher",
      "output",
      "force",
      "recursive",
      "iis",
      "site",
      "dryRun",
    ],
    changes: true,
  })
    .argument(...PATHS)
    .action(async (paths: string[], options: SharedOptions) => {
      const given = {
        ...sectionOptionsOf(paths, options),
        ...pick(options, "provider", "container", "cipher"),
        key: await suppliedKeyOf(options),
      };
      await reportFiles((hooks: Hooks) => encryptFiles(paths, { ...given, ...hooks }), sectionReporting(options));
    });
}
