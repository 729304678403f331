// How a command is defined.
import { type Command, Option } from "commander";
import { option } from "./options.js";

/** The `--json` of a command that changes something. */
class JsonResultOption extends Option {
  constructor() {
    super("--json", "print only the result, as JSON, with any warnings and errors in it");
  }
}

export function hasJsonResult(command: Command): boolean {
  return command.options.some((one) => one instanceof JsonResultOption);
}

interface CommandSpec {
  readonly name: string;
  /** One short line, for the list of commands. */
  readonly summary: string;
  /** More sentences, for the command's own help page. */
  readonly details?: string;
  readonly example: string;
  readonly options?: readonly Option[];
  /** Whether it changes something, and so has a result for `--json` to print. */
  readonly changes?: boolean;
}

/** Adds a command that only holds other commands. */
export function addCommandGroup(parent: Command, { name, summary, details, example }: CommandSpec): Command {
  return parent
    .command(name)
    .summary(summary)
    .description(details ? `${summary}. ${details}` : `${summary}.`)
    .addHelpText("after", `\nExample:\n  configseal ${example}`);
}

export function addCommand(parent: Command, spec: CommandSpec): Command {
  const command = addCommandGroup(parent, spec);
  for (const one of spec.options ?? []) command.addOption(one);
  // Without --iis it is only refused, with a hint to use --verify-url.
  const named = (flag: string): Option | undefined => command.options.find(({ long }) => long === flag);
  if (!named("--iis")) named("--verify")?.hideHelp();
  if (spec.changes) command.addOption(new JsonResultOption());
  return command.option("--quiet", "print no status lines; warnings and errors are still printed");
}

/** Adds a command whose first argument is a key container. */
export function addContainerCommand(parent: Command, { options = [], ...spec }: CommandSpec): Command {
  return addCommand(parent, { ...spec, options: [...options, option.user(), option.csp()] }).argument(
    "<name>",
    "the name of the key container",
  );
}
