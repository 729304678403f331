import { ConfigSealError } from "../../errors.js";
import { errnoOf } from "../../files/system.js";
import { childProcess } from "../../lazy.js";

export interface GitOutput {
  readonly status: number;
  readonly bytes: Buffer;
}

/** Runs git in the working folder. `isExpected` says which exit codes are an answer, and not a failure. */
export function runGit(
  args: readonly string[],
  isExpected = (status: number): boolean => status === 0,
  input = "",
): GitOutput {
  // Otherwise Windows would prefer a git.exe that somebody has committed to the repository.
  process.env.NoDefaultCurrentDirectoryInExePath = "1";
  const { error, status, stdout, stderr } = childProcess().spawnSync("git", args, {
    input,
    maxBuffer: Infinity,
    windowsHide: true,
  });
  if (status !== null && isExpected(status)) return { status, bytes: stdout };
  if (error) {
    const cause = errnoOf(error) === "ENOENT" ? "not found" : (errnoOf(error) ?? "unknown error");
    throw new ConfigSealError("COMMAND_FAILED", `cannot run git: ${cause}`, {
      hint: "install git, and add it to PATH",
    });
  }
  throw new ConfigSealError("COMMAND_FAILED", `git failed: ${stderr.toString().trim().split("\n")[0] ?? ""}`);
}

/** For a command that has the option `-z`. */
export function itemsOf({ bytes }: GitOutput): string[] {
  return bytes.toString().split("\0").slice(0, -1);
}

/** The top folder of the working tree. */
export function topFolder(): string {
  return runGit(["rev-parse", "--show-toplevel"])
    .bytes.toString()
    .replace(/\r?\n$/, "");
}
