import { Command, CommanderError } from "commander";
import { ExitCode, write } from "./output.js";

/** Set by the build. */
declare const CONFIGSEAL_VERSION: string;

const COMMANDS: Readonly<Record<string, () => Promise<{ define(program: Command): void }>>> = {
  encrypt: () => import("./commands/encrypt.js"),
  decrypt: () => import("./commands/decrypt.js"),
  rotate: () => import("./commands/rotate.js"),
  list: () => import("./commands/list.js"),
  check: () => import("./commands/check.js"),
  get: () => import("./commands/get.js"),
  set: () => import("./commands/set.js"),
  unset: () => import("./commands/unset.js"),
  edit: () => import("./commands/edit.js"),
  values: () => import("./commands/values.js"),
  exec: () => import("./commands/exec.js"),
  key: () => import("./commands/key.js"),
  machinekey: () => import("./commands/machinekey.js"),
  completion: () => import("./commands/completion.js"),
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

  // Only the command in use is loaded, unless all of them have to be described.
  const [name = ""] = words;
  const isSingle = Object.hasOwn(COMMANDS, name) && name !== "completion";
  for (const [other, load] of Object.entries(COMMANDS)) if (!isSingle || other === name) (await load()).define(program);
  try {
    await program.parseAsync(words, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode !== 0) process.exitCode = ExitCode.usage;
  }
}
