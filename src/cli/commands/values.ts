import { Option } from "commander";
import { readSettings, readShellVariables } from "../../api/values/read.js";
import { shellQuote } from "../../hints.js";
import type { CommandSpec } from "../command.js";
import { option, PATH_TO_READ, type SharedOptions } from "../options.js";
import { readingOptionsOf } from "../prompts.js";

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
