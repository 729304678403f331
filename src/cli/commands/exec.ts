import type { ChildProcess } from "node:child_process";
import type { Command } from "commander";
import { childProcess } from "../../lazy.js";
import { isWindows } from "../../windows/api.js";
import { dieBy, endOf, STOP_SIGNALS } from "../child.js";
import { addCommand, PATH, type SharedOptions } from "../options.js";
import { isTerminal, warn } from "../output.js";
import { openForReading } from "../single-file.js";
import { variablesOf } from "../../api/read-values.js";

const FROM_KEYBOARD = ["SIGINT", "SIGQUIT", "SIGBREAK"];

export function define(program: Command): void {
  addCommand(program, {
    name: "exec",
    description: "Run a command with the app settings and connection strings in its environment",
    example: "exec site -- node migrate.js",
    shared: ["location", "key"],
  })
    .argument(...PATH)
    .argument("<command...>", "the command and its arguments, after --")
    .action(async (path: string, [file = "", ...parameters]: string[], options: SharedOptions) => {
      const variables = variablesOf(await openForReading(path, options), options.location).filter(([name]) => {
        const usable = /^[^=]+$/.test(name);
        if (!usable) warn(`"${name}" cannot be the name of a variable, and was left out`);
        return usable;
      });
      // The command gets this file's values, not the key to every other file.
      const env = {
        ...process.env,
        CONFIGSEAL_KEY: undefined,
        CONFIGSEAL_PASSPHRASE: undefined,
        ...Object.fromEntries(variables),
      };

      let child: ChildProcess | undefined;
      for (const signal of isWindows ? STOP_SIGNALS : [...STOP_SIGNALS, "SIGUSR1" as const, "SIGUSR2" as const]) {
        // A terminal sends its signals to the child too, and a second Ctrl-C often means "abort".
        const arrivesAnyway = isWindows || (FROM_KEYBOARD.includes(signal) && isTerminal(0));
        process.on(signal, () => arrivesAnyway || child?.kill(signal));
      }
      const end = await endOf(() => (child = childProcess().spawn(file, parameters, { env, stdio: "inherit" })), file);
      if (typeof end === "string") dieBy(end);
      process.exitCode = end;
    });
}
