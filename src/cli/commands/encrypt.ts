import { encryptFiles } from "../../api/sections/encrypt.js";
import type { CommandSpec } from "../command.js";
import {
  LOCATION_DEFAULT,
  option,
  PATHS,
  refuseJsonWithStandardOutput,
  searchFlags,
  type SharedOptions,
  writeFlags,
} from "../options.js";
import { reportFiles, SECTION_REPORT } from "../output/report.js";

export const encryptCommand: CommandSpec = {
  name: "encrypt",
  summary: "Encrypt sections",
  example: "encrypt site -s connectionStrings -s appSettings --container Farm",
  arguments: [PATHS],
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
  async run(printer, options: SharedOptions, paths: string[]) {
    refuseJsonWithStandardOutput(options, paths);
    await reportFiles(printer, options, (given) => encryptFiles(paths, given), SECTION_REPORT);
  },
};
