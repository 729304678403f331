import type { ChildProcess } from "node:child_process";
import { existsSync } from "node:fs";
import { basename, delimiter, join } from "node:path";
import { OWN_SECRETS } from "../../api/values/environment.js";
import { readVariables } from "../../api/values/read.js";
import { ConfigSealError } from "../../errors.js";
import { shellWord } from "../../hints.js";
import { isHelpFlag, mayMeanHelp } from "../arguments/mistakes.js";
import { refuseSecrets } from "../arguments/secrets.js";
import { exitBySignal, STOP_SIGNALS, waitForExit } from "../child-process.js";
import type { CommandSpec } from "../command.js";
import { option, PATH_TO_READ, type SharedOptions } from "../options.js";
import type { Printer } from "../output/printer.js";
import { isTerminal, isWindows } from "../output/terminal.js";
import { readingOptionsOf } from "../prompts.js";

const KEYBOARD_SIGNALS = ["SIGINT", "SIGQUIT", "SIGBREAK"];

/** PowerShell removes `--` when it calls a script, so this puts it back before the command to run. */
export function withSeparator(args: readonly string[]): readonly string[] {
  let operands = 0;
  for (let index = 1; index < args.length && args[index] !== "--"; index++) {
    const arg = args[index] ?? "";
    const isFlag = /^-./.test(arg) || isHelpFlag(arg) || mayMeanHelp(arg);
    if (arg === "--key" || arg === "--location") index++;
    else if (!isFlag && ++operands === 2) return args.toSpliced(index, 0, "--");
  }
  return args;
}

/** The command gets this file's values, but not the key, which could decrypt other files too. */
function environmentWith(variables: readonly [string, string][]): NodeJS.ProcessEnv {
  const normalise = (name: string): string => (isWindows ? name.toUpperCase() : name);
  const replaced = new Set([...OWN_SECRETS, ...variables.map(([name]) => normalise(name))]);
  return Object.fromEntries([
    ...Object.entries(process.env).filter(([name]) => !replaced.has(normalise(name))),
    ...variables,
  ]);
}

/** Where this process would find the program, with one of these endings added to its name. */
function findProgram(file: string, endings: readonly string[]): string | undefined {
  const folders =
    basename(file) === file ? [...(isWindows ? [""] : []), ...(process.env.PATH?.split(delimiter) ?? [])] : [""];
  return folders
    .flatMap((folder) => endings.map((ending) => join(folder, file + ending)))
    .find((path) => existsSync(path));
}

/** Why a program that exists did not start, if that is known. */
function causeOfFailure(file: string, variables: readonly [string, string][]): ConfigSealError | undefined {
  const failure = (cause: string, hint: string): ConfigSealError =>
    new ConfigSealError("COMMAND_FAILED", `cannot run ${file}: ${cause}`, { hint });
  const program = findProgram(file, isWindows ? [".com", ".exe", ".bat", ".cmd", ""] : [""]);
  if (program === undefined) return undefined;
  if (/\.(?:bat|cmd)$/i.test(program)) {
    return failure("it is a batch file, which only cmd.exe can run", `after --, write: cmd /c ${shellWord(file)}`);
  }
  const [setting] = variables.find(([name]) => (isWindows ? name.toUpperCase() : name) === "PATH") ?? [];
  if (setting === undefined || basename(file) !== file) return undefined;
  return failure(
    `the app setting "${setting}" replaces the variable PATH, so the program is not found`,
    `give its full path: ${shellWord(program)}`,
  );
}

async function exec(
  printer: Printer,
  options: SharedOptions,
  path: string,
  [file = "", ...parameters]: string[],
): Promise<void> {
  refuseSecrets([file]);
  const variables = readVariables(path, await readingOptionsOf(printer, options)).filter(([name]) => {
    const isValid = /^[^=]+$/.test(name);
    if (!isValid) printer.warn(`"${name}" is not a valid name for an environment variable, so it was left out`);
    return isValid;
  });
  const { spawn } = await import("node:child_process");
  let child: ChildProcess | undefined;
  for (const signal of isWindows ? STOP_SIGNALS : [...STOP_SIGNALS, "SIGUSR1" as const, "SIGUSR2" as const]) {
    // A terminal sends its signals to the child too, and a second Ctrl-C often means "abort".
    const childGetsItToo = isWindows || (KEYBOARD_SIGNALS.includes(signal) && isTerminal(0));
    process.on(signal, () => childGetsItToo || child?.kill(signal));
  }
  const end = await waitForExit(
    () => (child = spawn(file, parameters, { env: environmentWith(variables), stdio: "inherit" })),
    file,
  ).catch((error: unknown) => {
    throw causeOfFailure(file, variables) ?? error;
  });
  if (typeof end === "string") exitBySignal(end);
  process.exitCode = end;
}

export const execCommand: CommandSpec = {
  name: "exec",
  summary: "Run a program with the values as environment variables",
  details: "The program gets the app settings and connection strings, decrypted. Its exit code is returned.",
  example: "exec site -- node migrate.js",
  arguments: [PATH_TO_READ, ["<command...>", "the program and its arguments, after --"]],
  options: [option.location(), option.key()],
  run: exec,
};
