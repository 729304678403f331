import { readValue } from "../../api/values/read.js";
import type { CommandSpec } from "../command.js";
import { NAME, option, PATH_TO_READ, SECTION, type SharedOptions } from "../options.js";
import { readingOptionsOf } from "../prompts.js";

export const getCommand: CommandSpec = {
  name: "get",
  summary: "Print one value, decrypted, as .NET reads it",
  example: "get site connectionStrings Main",
  arguments: [PATH_TO_READ, SECTION, NAME],
  options: [option.location(), option.key(), option.json("the value")],
  async run(printer, options: SharedOptions, path: string, section: string, name: string) {
    const value = readValue(path, section, name, await readingOptionsOf(printer, options));
    if (options.json) printer.json(value);
    else printer.lines([value]);
  },
};
