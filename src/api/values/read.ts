// Reads values as .NET sees them. The only operations whose results hold secrets.
import type { Config } from "../../edit/config.js";
import { openInput } from "../../edit/open.js";
import { ConfigSection } from "../../edit/section.js";
import { allValues, entryAt, getValue, hintForMiss } from "../../edit/values/values.js";
import { connectionVariable, shellName } from "../../edit/values/variable-names.js";
import { ConfigSealError } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import { command } from "../../hints.js";
import { Environment } from "../../load/environment.js";
import type { OpenOptions } from "../../types.js";

export type ReadOptions = OpenOptions & { readonly location?: string | undefined };

function open(path: string, options: ReadOptions): Config {
  return openInput(path, new Environment(options));
}

export function readValue(path: string, sectionPath: string, given: string, options: ReadOptions): string {
  const [section, name] = entryAt(open(path, options), sectionPath, given, options.location);
  const value = getValue(section, name);
  if (value !== undefined) return value;
  throw new ConfigSealError("VALUE_NOT_FOUND", `${section.label} has no "${name}"`, {
    ...section.place,
    hint: hintForMiss(section, name) ?? `check the name and --location, or add it with: ${command("set")}`,
  });
}

/** Both kinds of name as `appsettings.json` has them: settings at the top, connection strings in their own object. */
export function readSettings(path: string, options: ReadOptions): object {
  const config = open(path, options);
  const settings = allValues(new ConfigSection(config, "appSettings", options.location));
  if (settings.some(([name]) => sameName(name, "ConnectionStrings"))) {
    const reason = "an app setting is named ConnectionStrings, which appsettings.json reserves";
    throw new ConfigSealError("VALUE_INVALID", reason, {
      file: config.file.name,
      hint: "use --format env, or rename it",
    });
  }
  return {
    ...Object.fromEntries(settings),
    ConnectionStrings: Object.fromEntries(allValues(new ConfigSection(config, "connectionStrings", options.location))),
  };
}

/** The values as environment variables. Two values that would get one name are an error, not a silent choice. */
export function readVariables(
  path: string,
  options: ReadOptions,
  rename = (name: string): string => name,
): [string, string][] {
  const config = open(path, options);
  const connections = allValues(new ConfigSection(config, "connectionStrings", options.location));
  const entries = [
    ...allValues(new ConfigSection(config, "appSettings", options.location)),
    ...connections.map(([name, value]) => [connectionVariable(name), value] as const),
  ];
  const origins = new Map<string, string>();
  return entries.map(([name, value]) => {
    const variable = rename(name);
    const earlier = origins.get(variable);
    if (earlier !== undefined) {
      const reason = `"${earlier}" and "${name}" would both become the variable ${variable}`;
      throw new ConfigSealError("VALUE_INVALID", reason, {
        file: config.file.name,
        hint: "rename one of them, or use JSON",
      });
    }
    origins.set(variable, name);
    return [variable, value];
  });
}

/** The same, with names that a POSIX shell accepts. */
export function readShellVariables(path: string, options: ReadOptions): [string, string][] {
  return readVariables(path, options, shellName);
}
