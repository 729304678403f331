import type { Command } from "commander";
import { encryptFiles } from "../../api/sections/encrypt.js";
import { addCommand } from "../command.js";
import {
  LOCATION_DEFAULT,
  option,
  PATHS,
  pick,
  searchFlags,
  sectionOptionsOf,
  type SharedOptions,
  writeFlags,
} from "../options.js";
import type { Printer } from "../output/printer.js";
import { reportFiles, sectionReport, type Shared } from "../output/report.js";
import { suppliedKeyOf } from "../prompts.js";

export function defineEncrypt(program: Command, printer: Printer): void {
  addCommand(program, {
    name: "encrypt",
    summary: "Encrypt sections",
    example: "encrypt site -s connectionStrings -s appSettings --container Farm",
    options: [
      option.section("encrypt", "connectionStrings and system.web/machineKey"),
      option.location(LOCATION_DEFAULT),
      option.provider(),
      option.container(),
      option.key("encrypt with the key in this file; a public key is enough"),
      option.cipher(),
      option.output("change the file itself"),
      option.forceOutput(),
      ...searchFlags(),
      option.grant(),
      ...writeFlags(),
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
      await reportFiles(
        printer,
        options,
        (shared: Shared) => encryptFiles(paths, { ...shared, ...given }),
        sectionReport(options),
      );
    });
}
