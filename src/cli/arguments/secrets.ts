// A secret that was given in the wrong place must not come back in a message, and so into a log.
import { existsSync } from "node:fs";
import { ConfigSealError, isHarmlessWord } from "../../errors.js";

const KEY_TEXT = /<(?:\w+:)?(?:RSAKeyValue|KeyBundle|Modulus)|-----BEGIN|(?:^|=)MI[\w+/=\s]{200}|configseal-container/;
const OTHER_SECRET =
  /<(?:machineKey|configuration|add)\s|\b(?:password|pwd|passphrase|(?:account|\w*access|api|validation|decryption)key|secret|token)"?\s*(?:=|:\s*")\s*\S|:\/\/[^\s/@:]*:[^\s/@]+@|^[\dA-F]{48,}$|^[\w+/]{40,}==?$|^\s*\{\s*"/i;

/** Refuses what is plainly a secret where a name or path belongs, before anything can quote it. */
export function refuseSecrets(args: readonly unknown[]): void {
  for (const word of args.flat()) {
    if (typeof word !== "string" || existsSync(word) || !(KEY_TEXT.test(word) || OTHER_SECRET.test(word))) continue;
    throw KEY_TEXT.test(word)
      ? new ConfigSealError("USAGE", "a key was given where the name of a key file belongs", {
          hint: "put a key's text in CONFIGSEAL_KEY",
        })
      : new ConfigSealError("USAGE", "an argument that should be a name or a path looks like a secret", {
          hint: "check the order of the arguments, and their quotes",
        });
  }
}

/** Takes what the user typed out of one of commander's errors, unless it is too short to be a secret, or a misspelt name. */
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
