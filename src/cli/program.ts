import { Command, CommanderError } from "commander";
import { ConfigSealError } from "../errors.js";
import { hideArguments, refuseSecrets } from "./arguments/secrets.js";
import { defineCheck } from "./commands/check.js";
import { defineCompletion } from "./commands/completion.js";
import { defineDecrypt } from "./commands/decrypt.js";
import { defineEdit } from "./commands/edit.js";
import { defineEncrypt } from "./commands/encrypt.js";
import { defineExec, withSeparator } from "./commands/exec.js";
import { defineGet } from "./commands/get.js";
import { defineKey } from "./commands/key.js";
import { defineList } from "./commands/list.js";
import { defineMachineKey } from "./commands/machinekey.js";
import { defineRotate } from "./commands/rotate.js";
import { defineSet, defineUnset } from "./commands/set.js";
import { defineValues } from "./commands/values.js";
import { changesSomething } from "./options.js";
import { ExitCode, mode, write } from "./output/printer.js";

/** Set by the build. */
declare const CONFIGSEAL_VERSION: string;

const COMMANDS = {
  encrypt: defineEncrypt,
  decrypt: defineDecrypt,
  rotate: defineRotate,
  list: defineList,
  check: defineCheck,
  get: defineGet,
  set: defineSet,
  unset: defineUnset,
  edit: defineEdit,
  values: defineValues,
  exec: defineExec,
  key: defineKey,
  machinekey: defineMachineKey,
  completion: defineCompletion,
};

const EPILOGUE = `
The aspnet_regiis flags work too: -pef -pdf -pe -pd -pc -pz -pi -px -pa -pr.
Exit codes: 0 done, 1 failed, 2 wrong usage, 3 check or compare found something.

Example:
  configseal encrypt site/web.config -s connectionStrings`;

/** Decided before the words are parsed, so that a mistake among them is answered in JSON too. */
function asksForResult(program: Command, args: readonly string[]): boolean {
  const below = (parent: Command | undefined, name: string | undefined): Command | undefined =>
    parent?.commands.find((child) => child.name() === name);
  const first = below(program, args[0]);
  const command = below(first, args[1]) ?? first;
  const options = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
  return command !== undefined && changesSomething(command) && options.includes("--json");
}

function prepare(command: Command): void {
  const options = command.opts<{ quiet?: boolean; json?: boolean }>();
  mode.isQuiet ||= options.quiet === true;
  mode.printsResult = options.json === true && changesSomething(command);
  const isFree = (index: number): boolean =>
    ["value", "command"].includes(command.registeredArguments[index]?.name() ?? "");
  refuseSecrets([
    ...(command.processedArgs as unknown[]).filter((_, index) => !isFree(index)),
    ...Object.values(options),
  ]);
}

export async function runProgram(args: readonly string[]): Promise<void> {
  let usageError = "";
  const program = new Command("configseal")
    .description("Encrypt, decrypt and audit sections of .NET Framework configuration files")
    .version(CONFIGSEAL_VERSION)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      writeOut: (text) => write(1, text),
      writeErr: (text) => (usageError += text),
      outputError: (message, print) => print(hideArguments(message)),
    })
    .showHelpAfterError("  hint: add --help to see the usage")
    .hook("preAction", (_, command) => prepare(command))
    .addHelpText("after", EPILOGUE);

  // Only the command in use is set up, unless all of them have to be described.
  const [name = ""] = args;
  const isSingle = Object.hasOwn(COMMANDS, name) && name !== "completion";
  for (const [other, define] of Object.entries(COMMANDS)) if (!isSingle || other === name) define(program);
  mode.printsResult = asksForResult(program, args);
  try {
    await program.parseAsync(name === "exec" ? withSeparator(args) : args, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode !== 0 && (mode.printsResult || mode.logsJson)) {
      throw new ConfigSealError("USAGE", usageError.replace(/^error: |\n[^]*/g, ""), {
        hint: "add --help to see the usage",
      });
    }
    write(2, usageError);
    if (error.exitCode !== 0) process.exitCode = ExitCode.usage;
  }
}
