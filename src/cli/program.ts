import { Command, CommanderError } from "commander";
import { ConfigSealError } from "../errors.js";
import { asksForHelp, pastedTextWarnings, refuseLongDashFlags } from "./arguments/mistakes.js";
import { hideArguments, refuseSecrets } from "./arguments/secrets.js";
import { addCommand, type CommandSpec, hasJsonResult } from "./command.js";
import { checkCommand } from "./commands/check.js";
import { completionCommand } from "./commands/completion.js";
import { decryptCommand } from "./commands/decrypt.js";
import { editCommand } from "./commands/edit.js";
import { encryptCommand } from "./commands/encrypt.js";
import { execCommand, withSeparator } from "./commands/exec.js";
import { getCommand } from "./commands/get.js";
import { gitCommand } from "./commands/git.js";
import { keyCommand } from "./commands/key.js";
import { listCommand } from "./commands/list.js";
import { machineKeyCommand } from "./commands/machinekey.js";
import { replaceCommand } from "./commands/replace.js";
import { rotateCommand } from "./commands/rotate.js";
import { secureCommand } from "./commands/secure.js";
import { setCommand, unsetCommand } from "./commands/set.js";
import { valuesCommand } from "./commands/values.js";
import { ExitCode, type Printer } from "./output/printer.js";
import { writeStderr } from "./output/terminal.js";

/** Every command, under its heading in the help. */
const COMMANDS: Readonly<Record<string, readonly CommandSpec[]>> = {
  "Protect configuration files": [secureCommand, encryptCommand, decryptCommand, rotateCommand],
  "Inspect and audit": [listCommand, checkCommand],
  "Read and change values": [
    getCommand,
    setCommand,
    unsetCommand,
    replaceCommand,
    editCommand,
    valuesCommand,
    execCommand,
  ],
  "Manage keys": [keyCommand, machineKeyCommand],
  "Set up other programs": [gitCommand, completionCommand],
};

const HELP_FOOTER = `
For the options of a command, run: configseal COMMAND --help
For the flags of aspnet_regiis (-pef, -pc and the others), run: configseal -pef /?
Exit codes: 0 success, 1 failure, 2 wrong usage, 3 secure, check or compare found a problem.

Example:
  configseal encrypt site/web.config -s connectionStrings`;

const USAGE_HINT = "add --help to see the usage";

/** To start faster, this defines only the command in use, unless all of them have to be listed. */
function defineCommands(program: Command, printer: Printer, name: string): void {
  const only = Object.values(COMMANDS)
    .flat()
    .find((spec) => spec.name === name && spec !== completionCommand);
  for (const [heading, group] of Object.entries(COMMANDS)) {
    program.commandsGroup(heading);
    for (const spec of group) if (!only || spec === only) addCommand(program, spec, printer);
  }
}

/** Shows the groups as one list, with a small heading above each. */
function formatHelpList(heading: string, items: string[]): string[] {
  if (!Object.hasOwn(COMMANDS, heading)) return items.length > 0 ? [heading, ...items, ""] : [];
  const headings = Object.keys(COMMANDS);
  const before = heading === headings[0] ? ["Commands:"] : [];
  const after = heading === headings.at(-1) ? [""] : [];
  return [...before, ` ${heading}`, ...items, ...after];
}

/** The command that the first arguments name, and the arguments after that name. */
function findCommand(parent: Command, args: readonly string[]): [Command, readonly string[]] {
  const child = parent.commands.find((command) => command.name() === args[0]);
  return child ? findCommand(child, args.slice(1)) : [parent, args];
}

function beforeAction(command: Command, printer: Printer): void {
  const options = command.opts<{ quiet?: boolean; json?: boolean }>();
  printer.isQuiet ||= options.quiet === true;
  printer.printsJsonResult = options.json === true && hasJsonResult(command);
  const mayBeSecret = (index: number): boolean =>
    ["value", "command"].includes(command.registeredArguments[index]?.name() ?? "");
  refuseSecrets([
    ...(command.processedArgs as unknown[]).filter((_, index) => !mayBeSecret(index)),
    ...Object.values(options),
  ]);
  pastedTextWarnings(command).forEach(printer.warn);
}

export async function runProgram(given: readonly string[], printer: Printer): Promise<void> {
  let usageError = "";
  const program = new Command("configseal")
    .description("Encrypt, decrypt and audit sections of .NET Framework configuration files.")
    .version(CONFIGSEAL_VERSION, "-V, --version", "print the version")
    .helpOption("-h, --help", "show this help")
    .enablePositionalOptions()
    .exitOverride()
    .configureHelp({
      formatItemList: formatHelpList,
      subcommandTerm: (command) => command.name(),
      // `help COMMAND` works, but needs no line of its own.
      visibleCommands: (command) => [...command.commands],
    })
    .configureOutput({
      writeOut: (text) => printer.write(text),
      writeErr: (text) => (usageError += text),
      outputError: (message, print) => print(hideArguments(message)),
    })
    .showHelpAfterError(`  hint: ${USAGE_HINT}`)
    .hook("preAction", (_, command) => beforeAction(command, printer))
    .addHelpText("after", HELP_FOOTER);

  const [name = ""] = given;
  const args = name === "exec" ? withSeparator(given) : given;
  defineCommands(program, printer, name);
  const [command, rest] = findCommand(program, args);
  // Decided before parsing, so that a usage error is reported as JSON too.
  const flags = rest.includes("--") ? rest.slice(0, rest.indexOf("--")) : rest;
  printer.printsJsonResult = hasJsonResult(command) && flags.includes("--json");
  if (asksForHelp(command, rest)) return command.outputHelp();
  refuseLongDashFlags(command, rest);
  try {
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode !== 0 && (printer.printsJsonResult || printer.logsJson)) {
      throw new ConfigSealError("USAGE", usageError.replace(/^error: |\n[^]*/g, ""), { hint: USAGE_HINT });
    }
    writeStderr(usageError);
    if (error.exitCode !== 0) process.exitCode = ExitCode.usage;
  }
}
