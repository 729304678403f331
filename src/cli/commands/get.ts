// The commands that print values.
import { Option } from "commander";
import { readSettings, readShellVariables, readValue } from "../../api/values/read.js";
import { shellQuote } from "../../hints.js";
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

export const valuesCommand: CommandSpec = {
  name: "values",
  summary: "Print all app settings and connection strings, decrypted",
  example: "values site --format env",
  arguments: [PATH_TO_READ],
  options: [
    option.location(),
    option.key(),
    new Option("--format <format>", "json is the layout of appsettings.json; env is NAME=value lines for a POSIX shell")
      .choices(["json", "env"])
      .default("json"),
    new Option("--json", "the same as --format json").conflicts("format"),
  ],
  async run(printer, options: SharedOptions & { format: string }, path: string) {
    const given = await readingOptionsOf(printer, options);
    if (options.format === "json") return printer.json(readSettings(path, given));
    printer.lines(readShellVariables(path, given).map(([name, value]) => `${name}=${shellQuote(value)}`));
  },
};
