import type { Config } from "../edit/config.js";
import { ConfigSection } from "../edit/section.js";
import { allValues } from "../edit/values.js";
import { ConfigSealError } from "../errors.js";

/** The values as environment variables. Two values that would get one name are an error, not a silent choice. */
export function variablesOf(
  config: Config,
  location: string | undefined,
  rename = (name: string): string => name,
): [string, string][] {
  const connections = allValues(new ConfigSection(config, "connectionStrings", location));
  const entries = [
    ...allValues(new ConfigSection(config, "appSettings", location)),
    ...connections.map(([name, value]) => [`ConnectionStrings__${name}`, value] as const),
  ];
  const origins = new Map<string, string>();
  return entries.map(([name, value]) => {
    const variable = rename(name);
    const earlier = origins.get(variable);
    if (earlier !== undefined) {
      throw new ConfigSealError(
        "VALUE_INVALID",
        `"${earlier}" and "${name}" would both become the variable ${variable}`,
        {
          file: config.file.name,
          hint: "rename one of them, or use JSON",
        },
      );
    }
    origins.set(variable, name);
    return [variable, value];
  });
}
