// `configseal @FILE`, for programs that have more paths than a command line holds: 32,767 characters on Windows.
import { readText } from "../../api/values/set.js";
import { ConfigSealError } from "../../errors.js";

/** The words that a lone `@FILE` stands for. Undefined for any other command line. */
export function argumentsFromFile([first = "", ...rest]: readonly string[]): string[] | undefined {
  if (!/^@./.test(first) || rest.length > 0) return undefined;
  const text = readText(first.slice(1), "the arguments");
  try {
    const args: unknown = JSON.parse(text);
    if (Array.isArray(args) && args.every((word) => typeof word === "string")) return args;
  } catch {
    // The parser's own message would quote the file.
  }
  throw new ConfigSealError("USAGE", "the file after @ must hold the arguments as a JSON array of strings");
}
