import type { Command } from "commander";
import { changeValue } from "../../edit/values.js";
import { addCommand, type SharedOptions } from "../options.js";
import { changeEntry, entryAt, refuseStdin, withEntryArguments } from "../single-file.js";

export function define(program: Command): void {
  const command = addCommand(program, {
    name: "unset",
    description: "Remove one value; a protected section stays protected",
    example: "unset site appSettings SmtpPassword",
    shared: ["location", "key"],
  });
  withEntryArguments(command).action(
    async (path: string, sectionPath: string, given: string, options: SharedOptions) => {
      refuseStdin(path);
      await changeEntry(path, options, (config) => {
        const [section, name] = entryAt(config, sectionPath, given, options);
        return [section, changeValue(section, name, undefined) ? `removed ${name}` : `there is no ${name}`];
      });
    },
  );
}
