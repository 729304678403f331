import { type Command, Option } from "commander";
import { readSettings, readShellVariables } from "../../api/values/read.js";
import { shellQuote } from "../../hints.js";
import { addCommand } from "../command.js";
import { option, PATH_TO_READ, type SharedOptions } from "../options.js";
import type { Printer } from "../output/printer.js";
import { suppliedKeyOf } from "../prompts.js";

export function defineValues(program: Command, printer: Printer): void {
  addCommand(program, {
    name: "values",
    summary: "Print all app settings and connection strings, decrypted",
    example: "values site --format env",
    options: [
      option.location(),
      option.key(),
      new Option(
        "--format <format>",
        "json is the layout of appsettings.json; env is NAME=value lines for a POSIX shell",
      )
        .choices(["json", "env"])
        .default("json"),
      new Option("--json", "the same as --format json").conflicts("format"),
    ],
  })
    .argument(...PATH_TO_READ)
    .action(async (path: string, options: SharedOptions & { format: string }) => {
      const given = { location: options.location, key: await suppliedKeyOf(options), onNotice: printer.warn };
      if (options.format === "json") return printer.json(readSettings(path, given));
      printer.lines(readShellVariables(path, given).map(([name, value]) => `${name}=${shellQuote(value)}`));
    });
}
