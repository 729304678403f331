// The commands that hints offer, and how their words are quoted.

/** Makes any text one literal word of a POSIX shell. */
export function shellQuote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

/** The same for PowerShell, which also takes typographic quotes for quotes. */
function powerShellQuote(text: string): string {
  return `'${text.replace(/['\u2018-\u201B]/g, "$&$&")}'`;
}

const ON_WINDOWS = process.platform === "win32";
/** PowerShell splits a word such as `-a.b`, so only a plain option may start with a dash. */
const PLAIN_ON_WINDOWS = /^(?:--?\w[\w-]*|[\w./\\][\w./\\:+-]*)$/;
/**
 * What double quotes do not protect: PowerShell's quotes, escapes and variables, the variables of cmd.exe, and a last
 * backslash, which cmd.exe's programs take for an escape of the quote.
 */
const NEEDS_SINGLE_QUOTES = /["`\u201C-\u201E]|\$(?![\\/ .-]|$)|%[^%\d][^%]*%|\\$/;

/**
 * Quotes a name for a command shown in a hint, so that pasting the hint into the system's shell runs nothing else. On
 * Windows, it suits both PowerShell and cmd.exe where that is possible, and otherwise PowerShell.
 */
export function shellWord(word: string, isWindows = ON_WINDOWS): string {
  if (!isWindows) return /^[\w./:@+-]+$/.test(word) ? word : shellQuote(word);
  if (PLAIN_ON_WINDOWS.test(word)) return word;
  return NEEDS_SINGLE_QUOTES.test(word) ? powerShellQuote(word) : `"${word}"`;
}

/** The same for a path, which must not look like an option. Without a path, the hint says `PATH`. */
export function pathWord(path = "PATH", isWindows = ON_WINDOWS): string {
  // Windows PowerShell 5.1 garbles a quoted word that ends in a backslash. The root of a drive needs no quotes.
  const trimmed = isWindows ? path.replace(/(?<=[^:\\])\\+$/, "") : path;
  return shellWord(trimmed.replace(/^-/, "./-"), isWindows);
}

/** One command that deletes these files, and on Windows is for PowerShell. With several files, it has a line for each. */
export function deleteCommand(paths: readonly string[], isWindows = ON_WINDOWS): string[] {
  const [command, goesOn, separator] = isWindows
    ? ["Remove-Item -Force -LiteralPath", " `", ","]
    : ["rm", " \\", " \\"];
  const words = paths.map((path) => (isWindows ? powerShellQuote(path) : pathWord(path, false)));
  if (words.length === 1) return [`${command} ${words.join("")}`];
  return [command + goesOn, ...words.map((word, index) => `  ${word}${index < words.length - 1 ? separator : ""}`)];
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
