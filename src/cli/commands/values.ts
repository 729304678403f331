import { Option, type Command } from "commander";
import type { Config } from "../../edit/config.js";
import { ConfigSection } from "../../edit/section.js";
import { allValues } from "../../edit/values.js";
import { ConfigSealError, shellQuote } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import { addCommand, PATH, type SharedOptions } from "../options.js";
import { printJson, printLines } from "../output.js";
import { openForReading } from "../single-file.js";
import { variablesOf } from "../../api/read-values.js";

/** Both kinds of name as `appsettings.json` has them: settings at the top, connection strings in their own object. */
function toJson(config: Config, { location }: SharedOptions): object {
  const settings = allValues(new ConfigSection(config, "appSettings", location));
  if (settings.some(([name]) => sameName(name, "ConnectionStrings"))) {
    throw new ConfigSealError(
      "VALUE_INVALID",
      "an app setting is named ConnectionStrings, which appsettings.json reserves",
      {
        file: config.file.name,
        hint: "use --format env, or rename it",
      },
    );
  }
  return {
    ...Object.fromEntries(settings),
    ConnectionStrings: Object.fromEntries(allValues(new ConfigSection(config, "connectionStrings", location))),
  };
}

/** A shell takes only letters, digits and underscores in a name. `:` becomes `__`, as in .NET's own convention. */
function shellName(name: string): string {
  return name
    .replaceAll(":", "__")
    .replace(/\W/g, "_")
    .replace(/^(?=\d|$)/, "_");
}

export function define(program: Command): void {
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
      const config = await openForReading(path, options);
      if (options.format === "json") return printJson(toJson(config, options));
      printLines(
        variablesOf(config, options.location, shellName).map(([name, value]) => `${name}=${shellQuote(value)}`),
      );
    });
}
