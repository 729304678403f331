import type { Command } from "commander";
import { readValue } from "../../api/values/read.js";
import { addCommand, NAME, PATH, SECTION, type SharedOptions } from "../options.js";
import { printJson, printLines, warn } from "../output/printer.js";
import { suppliedKeyOf } from "../prompts.js";

export function defineGet(program: Command): void {
  addCommand(program, {
    name: "get",
    description: "Print one value as .NET reads it, decrypting if need be",
    example: "get site connectionStrings Main",
    shared: ["location", "key", "json"],
  })
    .argument(...PATH)
    .argument(...SECTION)
    .argument(...NAME)
    .action(async (path: string, section: string, name: string, options: SharedOptions) => {
      const value = readValue(path, section, name, {
        location: options.location,
        key: await suppliedKeyOf(options),
        onNotice: warn,
      });
      if (options.json) printJson(value);
      else printLines([value]);
    });
}
