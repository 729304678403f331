import type { ChildProcess } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ConfigSealError } from "../errors.js";
import { createSynced } from "../files/durable.js";
import { readFile } from "../files/read.js";
import { blocking } from "../files/steps.js";
import { onFile } from "../files/system.js";
import { childProcess } from "../lazy.js";
import { CONFIG_LIMIT } from "../limits.js";
import { isWindows } from "../windows/api.js";
import { dieBy, endOf, STOP_SIGNALS } from "./child.js";

/** A file in a private folder, and the user's editor on it. A signal removes the folder and ends the process. */
export class Scratchpad {
  readonly path: string;
  private readonly folder = onFile("write", tmpdir(), () => mkdtempSync(join(tmpdir(), "configseal-")));
  private editor: ChildProcess | undefined;

  constructor(name: string, content: Buffer) {
    for (const signal of STOP_SIGNALS) {
      process.once(signal, () => {
        this.editor?.kill("SIGTERM");
        this.remove();
        dieBy(signal);
      });
    }
    this.path = join(this.folder, name);
    try {
      onFile("write", this.path, () => blocking(createSynced(this.path, content, 0o600)));
    } catch (error) {
      this.remove();
      throw error;
    }
  }

  async edit(): Promise<void> {
    const editor = process.env.VISUAL || process.env.EDITOR || (isWindows ? "notepad" : "vi");
    // The variable is a shell command, as for git. The path travels apart from it, so it is never parsed as one.
    const isSimple = !/^\s*\w+=|[;&|(){}\n]/.test(editor); // Then it can take the shell's place, and gets our signal.
    const start = (): ChildProcess =>
      isWindows
        ? childProcess().spawn(`${editor} "%CONFIGSEAL_DRAFT%"`, {
            shell: true,
            stdio: "inherit",
            env: { ...process.env, CONFIGSEAL_DRAFT: this.path },
          })
        : childProcess().spawn("/bin/sh", ["-c", `${isSimple ? "exec " : ""}${editor} "$@"`, editor, this.path], {
            stdio: "inherit",
          });
    const end = await endOf(() => (this.editor = start()), "the editor");
    if (end === 0) return;
    throw new ConfigSealError(
      "COMMAND_FAILED",
      `the editor ended with ${typeof end === "string" ? end : `exit code ${end}`}, so nothing was written`,
      {
        hint: "check VISUAL or EDITOR",
      },
    );
  }

  read(): Buffer {
    return readFile(this.path, CONFIG_LIMIT);
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
