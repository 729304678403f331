// In "C:\site\", Windows takes the last two characters for a literal quote. In the rest of the command line, quoted and
// unquoted text then change places.
import { existsSync } from "node:fs";

/** Commands whose arguments may be values, in which a quote can be intended. */
const TAKES_VALUES = ["set", "exec"];

/** Returns the arguments that were meant. A Windows path never contains a quote. */
export function repairTrailingBackslashes(args: readonly string[], isWindows = process.platform === "win32"): string[] {
  const isBroken = (arg: string): boolean => {
    const [, path] = /^(?:--[\w-]+=)?([^"]+)"(?: |$)/.exec(arg) ?? [];
    return path !== undefined && (!TAKES_VALUES.includes(args[0] ?? "") || existsSync(`${path}/.`));
  };
  const first = isWindows ? args.findIndex(isBroken) : -1;
  if (first < 0) return [...args];
  // After each such quote, the spaces between arguments and the spaces inside arguments are swapped.
  const pieces = args.slice(first).join("\0").split('"');
  const swapped = pieces.map((piece, index) =>
    index % 2 === 0 ? piece : piece.replace(/ +|\0/g, (gap) => (gap === "\0" ? " " : "\0")),
  );
  return [...args.slice(0, first), ...swapped.join("\\").replace(/\0$/, "").split("\0")];
}
