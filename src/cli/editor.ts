import type { ChildProcess } from "node:child_process";
import { ConfigSealError } from "../errors.js";
import { waitForExit } from "./child.js";
import { isWindows } from "./output.js";

/** Runs the user's editor on a file, and hands the process to `onStart`. */
export async function runEditor(path: string, onStart: (editor: ChildProcess) => ChildProcess): Promise<void> {
  const { spawn } = await import("node:child_process");
  const editor = process.env.VISUAL || process.env.EDITOR || (isWindows ? "notepad" : "vi");
  // The variable is a shell command, as for git. The path travels apart from it, so it is never parsed as one.
  const isSimple = !/^\s*\w+=|[;&|(){}\n]/.test(editor); // Then it can take the shell's place, and gets our signal.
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
  throw new ConfigSealError(
    "COMMAND_FAILED",
    `the editor ended with ${typeof end === "string" ? end : `exit code ${end}`}, so nothing was written`,
    {
      hint: "check VISUAL or EDITOR",
    },
  );
}
