import { Option, type Command } from "commander";
import { readSettings, readVariables } from "../../api/values/read.js";
import { shellQuote } from "../../errors.js";
import { addCommand, PATH, type SharedOptions } from "../options.js";
import { printJson, printLines, warn } from "../output/printer.js";
import { suppliedKeyOf } from "../prompts.js";

/** A shell takes only letters, digits and underscores in a name. `:` becomes `__`, as in .NET's own convention. */
function shellName(name: string): string {
  return name
    .replaceAll(":", "__")
    .replace(/\W/g, "_")
    .replace(/^(?=\d|$)/, "_");
}

export function defineValues(program: Command): void {
  addCommand(program, {
    name: "values",
    description: "Print all app settings and connection strings, decrypted",
    example: "values site --format env",
    shared: ["location", "key"],
  })
    .argument(...PATH)
    .addOption(
      new Option("--format <format>", "appsettings.json, or lines for a POSIX shell")
        .choices(["json", "env"])
        .default("json"),
    )
    .addOption(new Option("--json", "the same as --format json").conflicts("format"))
    .action(async (path: string, options: SharedOptions & { format: string }) => {
      const given = { location: options.location, key: await suppliedKeyOf(options), onNotice: warn };
      if (options.format === "json") return printJson(readSettings(path, given));
      printLines(readVariables(path, given, shellName).map(([name, value]) => `${name}=${shellQuote(value)}`));
    });
}
