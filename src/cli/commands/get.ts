import type { Command } from "commander";
import { getValue } from "../../edit/values.js";
import { ConfigSealError } from "../../errors.js";
import { addCommand, type SharedOptions } from "../options.js";
import { printJson, printLines } from "../output.js";
import { entryAt, openForReading, withEntryArguments } from "../single-file.js";

export function define(program: Command): void {
  const command = addCommand(program, {
    name: "get",
    description: "Print one value as .NET reads it, decrypting if need be",
    example: "get site connectionStrings Main",
    shared: ["location", "key", "json"],
  });
  withEntryArguments(command).action(
    async (path: string, sectionPath: string, given: string, options: SharedOptions) => {
      const [section, name] = entryAt(await openForReading(path, options), sectionPath, given, options);
      const value = getValue(section, name);
      if (value === undefined) {
        throw new ConfigSealError("VALUE_NOT_FOUND", `${section.label} has no "${name}"`, {
          ...section.place,
          hint: "check the name and --location, or add it with: configseal set",
        });
      }
      if (options.json) printJson(value);
      else printLines([value]);
    },
  );
}
