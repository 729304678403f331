import type { Command } from "commander";
import { readValue } from "../../api/values/read.js";
import { addCommand } from "../command.js";
import { NAME, option, PATH_TO_READ, SECTION, type SharedOptions } from "../options.js";
import type { Printer } from "../output/printer.js";
import { suppliedKeyOf } from "../prompts.js";

export function defineGet(program: Command, printer: Printer): void {
  addCommand(program, {
    name: "get",
    summary: "Print one value, decrypted, as .NET reads it",
    example: "get site connectionStrings Main",
    options: [option.location(), option.key(), option.json("the value")],
  })
    .argument(...PATH_TO_READ)
    .argument(...SECTION)
    .argument(...NAME)
    .action(async (path: string, section: string, name: string, options: SharedOptions) => {
      const value = readValue(path, section, name, {
        location: options.location,
        key: await suppliedKeyOf(options),
        onNotice: printer.warn,
      });
      if (options.json) printer.json(value);
      else printer.lines([value]);
    });
}
