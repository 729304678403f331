import type { Command } from "commander";
import { changeValues } from "../../api/values/set.js";
import { addCommand, NAME, PATH, SECTION, type SharedOptions } from "../options.js";
import { reportValues } from "../report-values.js";

export function defineUnset(program: Command): void {
  addCommand(program, {
    name: "unset",
    description: "Remove one value; a protected section stays protected",
    example: "unset site appSettings SmtpPassword",
    shared: ["location", "key", "dryRun"],
    changes: true,
  })
    .argument(...PATH)
    .argument(...SECTION)
    .argument(...NAME)
    .action((path: string, section: string, name: string, options: SharedOptions) =>
      reportValues(
        (given) => changeValues(path, [{ section, name, value: undefined }], given),
        options,
        (value) => `${!value.changed ? "there is no" : options.dryRun ? "would remove" : "removed"} ${value.name}`,
      ),
    );
}
