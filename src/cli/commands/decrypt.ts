import type { Command } from "commander";
import { decryptFiles } from "../../api/sections/decrypt.js";
import { addCommand } from "../command.js";
import {
  LOCATION_DEFAULT,
  option,
  PATHS,
  searchFlags,
  sectionOptionsOf,
  type SharedOptions,
  writeFlags,
} from "../options.js";
import type { Printer } from "../output/printer.js";
import { foundNoSections, reportFiles, sectionReport, type Shared } from "../output/report.js";
import { suppliedKeyOf } from "../prompts.js";

export function defineDecrypt(program: Command, printer: Printer): void {
  addCommand(program, {
    name: "decrypt",
    summary: "Decrypt sections",
    example: "decrypt site/web.config -o -",
    options: [
      option.section("decrypt", "every encrypted section"),
      option.location(LOCATION_DEFAULT),
      option.key(),
      option.output("change the file itself"),
      option.forceOutput(),
      ...searchFlags(),
      ...writeFlags(),
    ],
    changes: true,
  })
    .argument(...PATHS)
    .action(async (paths: string[], options: SharedOptions) => {
      const given = { ...sectionOptionsOf(paths, options), key: await suppliedKeyOf(options) };
      const result = await reportFiles(
        printer,
        options,
        (shared: Shared) => decryptFiles(paths, { ...shared, ...given }),
        sectionReport(options),
      );
      if (foundNoSections(result)) printer.status("nothing to decrypt: no protected section was found");
    });
}
