// Values that arrive as environment variables.
import type { Assignment } from "../../edit/values/match-names.js";
import { ConfigSealError, usageError } from "../../errors.js";
import { sameName } from "../../files/paths.js";

export const OLD_VALUE = "CONFIGSEAL_OLD_VALUE";
export const NEW_VALUE = "CONFIGSEAL_NEW_VALUE";

/** These are not meant for any one file, so no prefix may copy them into it. */
export const OWN_SECRETS = ["CONFIGSEAL_KEY", "CONFIGSEAL_KEY_FILE", "CONFIGSEAL_PASSPHRASE", OLD_VALUE, NEW_VALUE];

export function variable(name: string): string | undefined {
  const value = process.env[name];
  // Node has already replaced any invalid bytes with this character.
  if (!value?.includes("\uFFFD")) return value;
  throw new ConfigSealError("ENCODING_INVALID", `the variable ${name} is not valid text`, {
    hint: "set it as UTF-8, or store it as base64",
  });
}

/** The variables that start with `prefix`, in any letter case as in .NET, under their names without it. */
export function variablesWith(prefix: string, flag: string): [name: string, value: string][] {
  if (prefix.trim() === "") {
    throw usageError(`${flag} needs a prefix, or any variable could be written to the file`);
  }
  return Object.keys(process.env)
    .filter((name) => name.length > prefix.length && sameName(name.slice(0, prefix.length), prefix))
    .filter((name) => !OWN_SECRETS.some((own) => sameName(own, name)))
    .sort()
    .map((name) => [name.slice(prefix.length), variable(name) ?? ""]);
}

export function assignmentsInEnvironment(prefix: string): Assignment[] {
  const variables = variablesWith(prefix, "--from-env");
  if (variables.length > 0) return variables.map(([name, value]) => ({ section: "appSettings", name, value }));
  throw new ConfigSealError("VALUE_NOT_FOUND", `no environment variable starts with "${prefix}", so nothing was set`, {
    hint: "check the prefix; a pipeline may pass a secret variable only to a step that names it",
  });
}
