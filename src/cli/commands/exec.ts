import type { ChildProcess } from "node:child_process";
import type { Command } from "commander";
import { readVariables } from "../../api/values/read.js";
import { refuseSecrets } from "../arguments/secrets.js";
import { exitBySignal, STOP_SIGNALS, waitForExit } from "../child-process.js";
import { addCommand, PATH, type SharedOptions } from "../options.js";
import { isTerminal, isWindows, warn } from "../output/printer.js";
import { suppliedKeyOf } from "../prompts.js";

const FROM_KEYBOARD = ["SIGINT", "SIGQUIT", "SIGBREAK"];

/** PowerShell drops `--` before it calls a script. So the command's first word ends our options just as well. */
export function withSeparator(args: readonly string[]): readonly string[] {
  let operands = 0;
  for (let index = 1; index < args.length && args[index] !== "--"; index++) {
    const word = args[index] ?? "";
    if (word === "--key" || word === "--location") index++;
    else if ((word === "-" || !word.startsWith("-")) && ++operands === 2) return args.toSpliced(index, 0, "--");
  }
  return args;
}

/** The command gets this file's values, not the key to every other file. */
function environmentWith(variables: readonly [string, string][]): NodeJS.ProcessEnv {
  const fold = (name: string): string => (isWindows ? name.toUpperCase() : name);
  const replaced = new Set(["CONFIGSEAL_KEY", "CONFIGSEAL_PASSPHRASE", ...variables.map(([name]) => fold(name))]);
  return Object.fromEntries([
    ...Object.entries(process.env).filter(([name]) => !replaced.has(fold(name))),
    ...variables,
  ]);
}

async function exec(path: string, [file = "", ...parameters]: string[], options: SharedOptions): Promise<void> {
  refuseSecrets([file]);
  const variables = readVariables(path, {
    location: options.location,
    key: await suppliedKeyOf(options),
    onNotice: warn,
  }).filter(([name]) => {
    const usable = /^[^=]+$/.test(name);
    if (!usable) warn(`"${name}" cannot be the name of a variable, and was left out`);
    return usable;
  });
  const { spawn } = await import("node:child_process");
  let child: ChildProcess | undefined;
  for (const signal of isWindows ? STOP_SIGNALS : [...STOP_SIGNALS, "SIGUSR1" as const, "SIGUSR2" as const]) {
    // A terminal sends its signals to the child too, and a second Ctrl-C often means "abort".
    const arrivesAnyway = isWindows || (FROM_KEYBOARD.includes(signal) && isTerminal(0));
    process.on(signal, () => arrivesAnyway || child?.kill(signal));
  }
  const end = await waitForExit(
    () => (child = spawn(file, parameters, { env: environmentWith(variables), stdio: "inherit" })),
    file,
  );
  if (typeof end === "string") exitBySignal(end);
  process.exitCode = end;
}

export function defineExec(program: Command): void {
  addCommand(program, {
    name: "exec",
    description: "Run a command with the app settings and connection strings in its environment",
    example: "exec site -- node migrate.js",
    shared: ["location", "key"],
  })
    .argument(...PATH)
    .argument("<command...>", "the command and its arguments, after --")
    .action(exec);
}
