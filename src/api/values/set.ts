import { expectOnlyOptions, expectString, type OptionTypes, SWITCH, TEXT } from "../../arguments.js";
import type { Assignment, NameSource } from "../../edit/values/match-names.js";
import { assignmentsIn } from "../../edit/values/settings-json.js";
import { ConfigSealError, usageError } from "../../errors.js";
import { readInput, shownName } from "../../files/read.js";
import { CONFIG_LIMIT } from "../../limits.js";
import { set } from "../../operations/index.js";
import type { FilesResult, FilledFile } from "../../results.js";
import { decodeValidText } from "../../xml/encoding.js";
import type { Batch } from "../batch.js";
import { PROTECT, protectionOf, refuseStandardInput, WRITE } from "../option-checks.js";
import type { SetOptions, Settings } from "../options.js";
import { withBatch } from "../with-batch.js";
import { assignmentsInEnvironment, variablesWith } from "./environment.js";

const SET: OptionTypes = { ...WRITE, ...PROTECT, location: TEXT, encrypt: SWITCH, fromEnv: TEXT, tokens: TEXT };

type Scalar = string | number | boolean;
type NotPlainObject = readonly unknown[] | ((...args: never[]) => unknown);
type ObjectOfScalars<T> = T extends NotPlainObject ? never : object & { readonly [Name in keyof T]: Scalar };
type SettingOf<T> = T extends Scalar ? T : ObjectOfScalars<T>;

/** `T`, if it has the shape of `Settings`. An interface has no index signature, so it is checked property by property. */
type SettingsLike<T> = T extends NotPlainObject ? never : object & { readonly [Name in keyof T]: SettingOf<T[Name]> };

/**
 * Sets values, or without a `value` removes them: all or none.
 * @internal
 */
export async function changeValues(
  path: string,
  assignments: readonly Assignment[],
  options?: SetOptions<FilledFile>,
  source?: NameSource,
): Promise<FilesResult<FilledFile>> {
  const checked = expectOnlyOptions(options, SET);
  const { location } = checked;
  const prefix = checked.tokens;
  const tokens = prefix === undefined ? undefined : { prefix, variables: variablesWith(prefix, "--tokens") };
  const encrypt = protectionOf(checked);
  refuseStandardInput(expectString(path, "a path"));
  return withBatch(path, checked, set.files, async (batch: Batch<FilledFile>) => {
    if (assignments.length === 0 && !tokens) {
      batch.notify(`no values were given, so nothing was set${encrypt ? " or encrypted" : ""}`);
    }
    const input = { assignments, source, tokens, location, encrypt };
    await batch.run(set, input, (output) => ({ sections: output?.sections ?? [], values: output?.values ?? [] }));
    return batch.result();
  });
}

/**
 * Sets app settings and connection strings, all or none, from an object or its JSON. With `encrypt`, their sections are
 * protected in the same write, for which a public key is enough.
 */
export async function setValues<Given = Settings>(
  path: string,
  values: Settings | string | (Given & SettingsLike<Given>),
  options?: SetOptions<FilledFile>,
): Promise<FilesResult<FilledFile>> {
  const assignments = assignmentsIn(values);
  const { fromEnv, tokens } = expectOnlyOptions(options, SET);
  if ([assignments[0], fromEnv, tokens].filter((source) => source !== undefined).length > 1) {
    throw usageError("with the option fromEnv or tokens, the values must be {}; give only one of them");
  }
  if (fromEnv !== undefined) return changeValues(path, assignmentsInEnvironment(fromEnv), options, "environment");
  return changeValues(path, assignments, options, tokens === undefined ? "json" : undefined);
}

// Values that arrive through a pipe or a file.

/** `-` is standard input. Nothing at all is what a failed command in a pipe gives, so it is never taken for a value. */
export function readText(path: string, what: string): string {
  const text = decodeValidText(readInput(path, { ...CONFIG_LIMIT, what }));
  const where = path === "-" ? "standard input" : shownName(path);
  if (text === undefined) {
    const reason = `${what} ${path === "-" ? "on" : "in"} ${where} is not UTF-8 or UTF-16`;
    throw new ConfigSealError("ENCODING_INVALID", reason, { hint: "convert it, or store it as base64" });
  }
  if (text !== "") return text;
  throw new ConfigSealError("VALUE_INVALID", `${where} is empty, so nothing was changed`, {
    hint: "check the command that should have written it; an empty value is given as an empty argument",
  });
}
