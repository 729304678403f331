// `configseal @FILE`, for programs that have more paths than fit on a command line (32,767 characters on Windows).
import { readText } from "../../api/values/set.js";
import { ConfigSealError, ignoreErrors, usageError } from "../../errors.js";

/** Commander passes them all in one function call, and some more would overflow the stack. */
const MAX_ARGUMENTS = 100_000;

function notAnArray(): ConfigSealError {
  return usageError("the file after @ must hold the arguments as a JSON array of strings");
}

/** Looks at the text before it is parsed, because a large file of brackets takes gigabytes to parse. */
function checkSize(text: string): void {
  let brackets = 0;
  let commas = 0;
  let isInString = false;
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (character === '"') isInString = !isInString;
    else if (character === "\\") index++;
    else if (isInString) continue;
    else if ((character === "[" || character === "{") && ++brackets > 1) throw notAnArray();
    else if (character === "," && ++commas === MAX_ARGUMENTS) {
      throw new ConfigSealError(
        "LIMIT_EXCEEDED",
        "the file after @ has more than 100,000 arguments; name folders with -r, or use several runs",
      );
    }
  }
}

/** The arguments in the file, if the whole command line is `@FILE`. */
export function argumentsFromFile([first = "", ...rest]: readonly string[]): string[] | undefined {
  if (!/^@./.test(first) || rest.length > 0) return undefined;
  const text = readText(first.slice(1), "the arguments");
  checkSize(text);
  // The parser's own message would quote the file.
  const args = ignoreErrors((): unknown => JSON.parse(text));
  if (Array.isArray(args) && args.every((arg) => typeof arg === "string")) return args;
  throw notAnArray();
}
