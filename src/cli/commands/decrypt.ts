import { decryptFiles } from "../../api/sections/decrypt.js";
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
import { foundNoSections, reportFiles, SECTION_REPORT } from "../output/report.js";

export const decryptCommand: CommandSpec = {
  name: "decrypt",
  summary: "Decrypt sections",
  example: "decrypt site/web.config -o -",
  arguments: [PATHS],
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
  async run(printer, options: SharedOptions, paths: string[]) {
    refuseJsonWithStandardOutput(options, paths);
    const result = await reportFiles(printer, options, (given) => decryptFiles(paths, given), SECTION_REPORT);
    if (foundNoSections(result)) printer.status("nothing to decrypt: no protected section was found");
  },
};
