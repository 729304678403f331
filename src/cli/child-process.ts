import type { ChildProcess } from "node:child_process";
import { constants } from "node:os";
import { ConfigSealError } from "../errors.js";
import { isWindows } from "./output/terminal.js";

export const STOP_SIGNALS: readonly NodeJS.Signals[] = isWindows
  ? ["SIGINT", "SIGBREAK", "SIGHUP"]
  : ["SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP"];

/** Resolves with the exit code, or with the signal that ended the child. */
export function waitForExit(start: () => ChildProcess, name: string): Promise<number | NodeJS.Signals> {
  return new Promise<number | NodeJS.Signals>((resolve, reject) => {
    start()
      .once("error", reject)
      .once("exit", (code, signal) => resolve(signal ?? code ?? 1));
  }).catch((error: unknown) => {
    const errno = (error as NodeJS.ErrnoException).code ?? "unknown error";
    throw new ConfigSealError("COMMAND_FAILED", `cannot run ${name}: ${errno === "ENOENT" ? "not found" : errno}`, {
      hint: errno === "E2BIG" ? "a value is too long for the environment" : "check its name, its permissions and PATH",
    });
  });
}

/** Ends this process with that signal, so that the shell can see why it ended. */
export function exitBySignal(signal: NodeJS.Signals): never {
  process.removeAllListeners(signal);
  // Node opens its debugger on SIGUSR1, and a Windows process cannot end with a signal.
  if (!isWindows && signal !== "SIGUSR1") process.kill(process.pid, signal);
  process.exit(128 + constants.signals[signal]);
}

/** Runs the user's editor on a file, and passes its process to `onStart`. */
export async function runEditor(path: string, onStart: (editor: ChildProcess) => ChildProcess): Promise<void> {
  const { spawn } = await import("node:child_process");
  const editor = process.env.VISUAL || process.env.EDITOR || (isWindows ? "notepad" : "vi");
  // The variable is a shell command, as for git. The path is passed separately, so the shell never runs it.
  // A simple command replaces the shell, so that our signals reach the editor.
  const isSimple = !/^\s*\w+=|[;&|(){}\n]/.test(editor);
  const start = (): ChildProcess =>
    isWindows
      ? spawn(`${editor} "%CONFIGSEAL_DRAFT%"`, {
          shell: true,
          stdio: "inherit",
          env: { ...process.env, CONFIGSEAL_DRAFT: path },
        })
      : spawn("/bin/sh", ["-c", `${isSimple ? "exec " : ""}${editor} "$@"`, editor, path], { stdio: "inherit" });
  const end = await waitForExit(() => onStart(start()), "the editor");
  if (end === 0) return;
  const reason = `the editor ended with ${typeof end === "string" ? end : `exit code ${end}`}, so nothing was written`;
  throw new ConfigSealError("COMMAND_FAILED", reason, { hint: "check the environment variables VISUAL and EDITOR" });
}
