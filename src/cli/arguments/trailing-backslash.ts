// Windows reads the end of "C:\site\" as a quote inside the argument, and takes the rest of the line inside out.
import { existsSync } from "node:fs";

/** Their arguments may be values, in which a quote means itself. */
const TAKES_VALUES = ["set", "exec"];

/** Gives back the words that were meant. No path on Windows holds a quote. */
export function repairTrailingBackslashes(args: readonly string[], isWindows = process.platform === "win32"): string[] {
  const isBroken = (word: string): boolean => {
    const [, path] = /^(?:--[\w-]+=)?([^"]+)"(?: |$)/.exec(word) ?? [];
    return path !== undefined && (!TAKES_VALUES.includes(args[0] ?? "") || existsSync(`${path}/.`));
  };
  const first = isWindows ? args.findIndex(isBroken) : -1;
  if (first < 0) return [...args];
  // Each such quote swaps the spaces that part arguments with those that belong to one.
  const pieces = args.slice(first).join("\0").split('"');
  const swapped = pieces.map((piece, index) =>
    index % 2 === 0 ? piece : piece.replace(/ +|\0/g, (gap) => (gap === "\0" ? " " : "\0")),
  );
  return [...args.slice(0, first), ...swapped.join("\\").replace(/\0$/, "").split("\0")];
}
