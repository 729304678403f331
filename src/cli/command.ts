// A command is one value. This turns it into a command of commander.
import { Argument, type Command, Option } from "commander";
import { option } from "./options.js";
import type { Printer } from "./output/printer.js";

/** The `--json` of a command that changes something. */
class JsonResultOption extends Option {
  constructor() {
    super("--json", "print only the result, as JSON, with any warnings and errors in it");
  }
}

export function hasJsonResult(command: Command): boolean {
  return command.options.some((one) => one instanceof JsonResultOption);
}

export interface CommandSpec {
  readonly name: string;
  /** One short line, for the list of commands. */
  readonly summary: string;
  /** More sentences, for the command's own help page. */
  readonly details?: string;
  readonly example: string;
  readonly arguments?: readonly (readonly [name: string, help: string, choices?: string[]])[];
  readonly options?: readonly Option[];
  /** Whether it changes something, and so has a result for `--json` to print. */
  readonly changes?: boolean;
  /** It gets the options, and then each argument. */
  readonly run?: (printer: Printer, options: never, ...args: never[]) => Promise<void> | void;
  /** For what the other fields cannot tell commander. */
  readonly configure?: (command: Command, printer: Printer) => void;
  /** For a command that only holds other commands. */
  readonly commands?: readonly CommandSpec[];
}

export function addCommand(parent: Command, spec: CommandSpec, printer: Printer): void {
  const { name, summary, details, example, run, commands } = spec;
  const command = parent
    .command(name)
    .summary(summary)
    .description(details ? `${summary}. ${details}` : `${summary}.`)
    .addHelpText("after", `\nExample:\n  configseal ${example}`);
  if (commands) return commands.forEach((child) => addCommand(command, child, printer));
  for (const [name, help, choices] of spec.arguments ?? []) {
    const argument = new Argument(name, help);
    command.addArgument(choices ? argument.choices(choices) : argument);
  }
  for (const one of spec.options ?? []) command.addOption(one);
  // Without --iis it is only refused, with a hint to use --verify-url.
  const named = (flag: string): Option | undefined => command.options.find(({ long }) => long === flag);
  if (!named("--iis")) named("--verify")?.hideHelp();
  if (spec.changes) command.addOption(new JsonResultOption());
  command.option("--quiet", "print no status lines; warnings and errors are still printed");
  if (run) command.action(() => run(printer, command.opts<never>(), ...(command.processedArgs as never[])));
  spec.configure?.(command, printer);
}

/** A command whose first argument is a key container. */
export function onContainer(spec: CommandSpec): CommandSpec {
  return {
    ...spec,
    arguments: [["<name>", "the name of the key container"], ...(spec.arguments ?? [])],
    options: [...(spec.options ?? []), option.user(), option.csp()],
  };
}
