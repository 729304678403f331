// The commands that hints offer, and how their words are quoted.

/** Makes any text one literal word of a POSIX shell. */
export function shellQuote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

/** Quotes a name for a command shown in a hint, so that pasting the hint into the system's shell runs nothing else. */
export function shellWord(word: string, isWindows = process.platform === "win32"): string {
  if (!isWindows) return /^[\w./:@+-]+$/.test(word) ? word : shellQuote(word);
  if (/^(?:--?)?[\w./\\][\w./\\:+-]*$/.test(word)) return word;
  // PowerShell expands variables between double quotes.
  if (/`|\$[\w{(?$^]/.test(word)) return `'${word.replace(/['\u2018\u2019]/g, "$&$&")}'`;
  // Backslashes count in pairs before a quote, and cmd.exe expands %NAME% even between quotes.
  // With a quote inside, NAME is that of no variable, and the prompt leaves it alone.
  const quote = (part: string): string => `"${part.replace(/(\\*)("|$)/g, "$1$1$2$2")}"`;
  return word.split("%").length > 2
    ? word
        .split("%")
        .map(quote)
        .join("%")
        .replace(/^""(?=%)|(?<=%)""(?=%|$)/g, "")
    : quote(word);
}

/** The same for a path, which must not look like an option. Without a path, the hint says `PATH`. */
export function pathWord(path = "PATH"): string {
  return shellWord(path.replace(/^-/, "./-"));
}

/** A hint in parts, so that the audit can put in the file's name, or leave a part out. */
export interface Advice {
  readonly text: string;
  /** A command on a configuration file. It follows the text. */
  readonly command?: { readonly name: string; readonly options?: readonly string[] };
  /** That file, if it is known. */
  readonly file?: string | undefined;
  /** What follows the command. */
  readonly next?: string | undefined;
  /** What is left to do if the rest does not help. */
  readonly lastResort?: string | undefined;
}

export type Hint = string | Advice;

export function adviceOf(hint: Hint): Advice {
  return typeof hint === "string" ? { text: hint } : hint;
}

export function wordHint(hint: Hint): string {
  const { text, command, file, next, lastResort } = adviceOf(hint);
  const words = command && [command.name, pathWord(file), ...(command.options ?? []).map((one) => shellWord(one))];
  return [words ? `${text}: configseal ${words.join(" ")}` : text, next, lastResort].filter(Boolean).join("; ");
}
