import { Command, CommanderError } from "commander";
import { define as check } from "./commands/check.js";
import { define as completion } from "./commands/completion.js";
import { define as decrypt } from "./commands/decrypt.js";
import { define as edit } from "./commands/edit.js";
import { define as encrypt } from "./commands/encrypt.js";
import { define as exec } from "./commands/exec.js";
import { define as get } from "./commands/get.js";
import { define as key } from "./commands/key.js";
import { define as list } from "./commands/list.js";
import { define as machinekey } from "./commands/machinekey.js";
import { define as rotate } from "./commands/rotate.js";
import { define as set } from "./commands/set.js";
import { define as unset } from "./commands/unset.js";
import { define as values } from "./commands/values.js";
import { ExitCode, write } from "./output.js";

/** Set by the build. */
declare const CONFIGSEAL_VERSION: string;

const COMMANDS = {
  encrypt,
  decrypt,
  rotate,
  list,
  check,
  get,
  set,
  unset,
  edit,
  values,
  exec,
  key,
  machinekey,
  completion,
};

const EPILOGUE = `
The aspnet_regiis flags work too: -pef -pdf -pe -pd -pc -pz -pi -px -pa -pr.
Exit codes: 0 done, 1 failed, 2 wrong usage, 3 check or compare found something.

Example:
  configseal encrypt site/web.config -s connectionStrings`;

export async function runProgram(words: readonly string[]): Promise<void> {
  const program = new Command("configseal")
    .description("Encrypt, decrypt and audit sections of .NET Framework configuration files")
    .version(CONFIGSEAL_VERSION)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ writeOut: (text) => write(1, text), writeErr: (text) => write(2, text) })
    .showHelpAfterError("  hint: add --help to see the usage")
    .addHelpText("after", EPILOGUE);

  // Only the command in use is set up, unless all of them have to be described.
  const [name = ""] = words;
  const isSingle = Object.hasOwn(COMMANDS, name) && name !== "completion";
  for (const [other, define] of Object.entries(COMMANDS)) if (!isSingle || other === name) define(program);
  try {
    await program.parseAsync(words, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode !== 0) process.exitCode = ExitCode.usage;
  }
}
