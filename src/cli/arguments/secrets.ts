// A secret that was given in the wrong place must not be repeated in a message, because messages end up in logs.
import { existsSync } from "node:fs";
import { isHarmlessWord, usageError } from "../../errors.js";

const KEY_TEXT = /<(?:\w+:)?(?:RSAKeyValue|KeyBundle|Modulus)|-----BEGIN|(?:^|=)MI[\w+/=\s]{200}|configseal-container/;
const OTHER_SECRET =
  /<(?:machineKey|configuration|add)\s|\b(?:password|pwd|passphrase|(?:account|\w*access|api|validation|decryption)key|secret|token)"?\s*(?:=|:\s*")\s*\S|:\/\/[^\s/@:]*:[^\s/@]+@|^[\dA-F]{48,}$|^[\w+/]{40,}==?$|^\s*\{\s*"/i;

/** The longest path that Windows allows. */
const MAX_NAME_LENGTH = 32_767;

/** Refuses an obvious secret where a name or path belongs, before any message can quote it. */
export function refuseSecrets(args: readonly unknown[]): void {
  for (const arg of args.flat()) {
    if (typeof arg !== "string") continue;
    if (arg.length > MAX_NAME_LENGTH) {
      throw usageError("an argument that should be a name or a path has more than 32,767 characters");
    }
    if (!(KEY_TEXT.test(arg) || OTHER_SECRET.test(arg)) || existsSync(arg)) continue;
    throw KEY_TEXT.test(arg)
      ? usageError("a key was given where the name of a key file belongs", "put a key's text in CONFIGSEAL_KEY")
      : usageError(
          "an argument that should be a name or a path looks like a secret",
          "check the order of the arguments, and their quotes",
        );
  }
}

/** Removes the user's text from an error of commander's, unless it is a misspelt name or too short to be a secret. */
export function hideArguments(message: string): string {
  if (message.startsWith("error: too many arguments")) return message.replace(/(but got \d+)[^]*/, "$1.\n");
  const [, kind, word = "", suggestion = ""] =
    /^error: unknown (option|command) '([^]*)'(\n\(Did you mean [\w ,-]+\?\))?\n?$/.exec(message) ?? [];
  if (kind === undefined) {
    return message.replace(/ (argument|value) '([^]*)' is invalid/, (all, noun: string, value: string) =>
      isHarmlessWord(value) ? all : ` ${noun} is invalid`,
    );
  }
  const name = kind === "option" ? word.replace(/=[^]*/, "") : word;
  const isShown =
    /^--[a-z][a-z-]{0,24}$|^-[A-Za-z]$/.test(name) ||
    (kind === "command" && (isHarmlessWord(name) || suggestion !== ""));
  return `error: unknown ${kind}${isShown ? ` '${name}'` : ""}${suggestion}\n`;
}
