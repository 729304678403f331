// Writes straight to the file descriptors, because setting up process.stdout takes a tenth of a whole run.
import { fstatSync } from "node:fs";
import type * as Tty from "node:tty";
import { writeDescriptor } from "../../api/output.js";

export const isWindows = process.platform === "win32";

const COLOURS = { red: 31, yellow: 33 } as const;

export function isTerminal(descriptor: 0 | 1 | 2): boolean {
  try {
    return fstatSync(descriptor).isCharacterDevice() && (require("node:tty") as typeof Tty).isatty(descriptor);
  } catch {
    return false;
  }
}

export function colour(descriptor: 1 | 2, name: keyof typeof COLOURS, text: string): string {
  const isWanted = !process.env.NO_COLOR && process.env.TERM !== "dumb" && isTerminal(descriptor);
  return isWanted ? `\x1b[${COLOURS[name]}m${text}\x1b[0m` : text;
}

/** Never throws, because there would be nowhere to report that. */
export function writeStderr(text: string): void {
  if (text === "") return;
  // The Windows console shows non-ASCII text correctly only through Node's own stream.
  if (isWindows && isTerminal(2)) process.stderr.write(text);
  else writeDescriptor(2, Buffer.from(text));
}

/** Returns false if the program at the other end of the pipe has closed it. */
export function writeStdout(data: string | Uint8Array): boolean {
  if (isWindows && isTerminal(1)) {
    process.stdout.write(data);
    return true;
  }
  return writeDescriptor(1, typeof data === "string" ? Buffer.from(data) : data);
}
