import { Option } from "commander";
import { NEW_VALUE, OLD_VALUE, variable } from "../../api/values/environment.js";
import { replaceValues } from "../../api/values/replace.js";
import { ConfigSealError, usageError, withPlace } from "../../errors.js";
import type { ReplacedFile } from "../../types.js";
import type { CommandSpec } from "../command.js";
import { option, PATHS_TO_CHANGE, searchFlags, type SharedOptions, writeFlags } from "../options.js";
import { sectionLabel } from "../output/format.js";
import type { Printer } from "../output/printer.js";
import { reportFiles } from "../output/report.js";
import { isTerminal } from "../output/terminal.js";
import { askHidden, suppliedKeyOf } from "../prompts.js";

function ask(question: string, name: string): Promise<string> {
  if (isTerminal(0)) return askHidden(question);
  throw usageError(
    `${name} is not set, and there is no terminal to ask for the value`,
    `set ${OLD_VALUE} and ${NEW_VALUE}; in PowerShell, use Update-ConfigSealSecret`,
  );
}

async function askNewValue(): Promise<string> {
  const value = await ask("New value: ", NEW_VALUE);
  if (value === (await askHidden("The same again: "))) return value;
  throw new ConfigSealError("VALUE_INVALID", "the two new values do not match, so nothing was changed", {
    hint: "try again",
  });
}

function linesOf({ values }: ReplacedFile, dryRun: boolean): string[] {
  return values.map((value) => {
    const { name, server, login } = value;
    const facts = [
      server && `server ${server}`,
      login && `login ${login}`,
      value.protected ? "protected" : "not protected",
    ];
    const what = `${dryRun ? "would replace" : "replaced"} ${name} in ${sectionLabel(value)}`;
    return withPlace(value, `${what} (${facts.filter(Boolean).join(", ")})`);
  });
}

async function replace(printer: Printer, options: SharedOptions, paths: string[]): Promise<void> {
  const key = await suppliedKeyOf(options);
  const oldValue = variable(OLD_VALUE) ?? (await ask("Old value: ", OLD_VALUE));
  // A pipeline may pass an empty variable to its dry run.
  const newValue = options.dryRun ? variable(NEW_VALUE) || undefined : (variable(NEW_VALUE) ?? (await askNewValue()));
  const secrets = { key, oldValue, newValue };
  await reportFiles(printer, options, (given) => replaceValues(paths, { ...given, ...secrets }), {
    linesOf,
    skipsKey: true,
  });
}

export const replaceCommand: CommandSpec = {
  name: "replace",
  summary: "Change one password wherever it is",
  details: `It asks for the old and the new value, or reads ${OLD_VALUE} and ${NEW_VALUE}. --dry-run needs only the old value.`,
  example: "replace --iis --login shop",
  arguments: [PATHS_TO_CHANGE],
  options: [
    new Option("--login <name>", "change only the passwords of this user name (default: those of any)"),
    option.key("decrypt and encrypt with the private key in this file"),
    ...searchFlags("*.config files"),
    ...writeFlags(),
  ],
  changes: true,
  run: replace,
};
