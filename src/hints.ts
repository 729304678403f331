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

/**
 * The commands that hints may offer: the words that stand in for their required arguments, and the options that hints
 * use. A test parses each of them.
 */
export const HINT_COMMANDS = {
  check: [[], ["-r", "--iis", "--site", "--service", "--exclude", "--can-decrypt", "--key"]],
  decrypt: [[], ["-r", "-s", "--location", "--iis", "--site", "--key"]],
  edit: [["PATH"], []],
  encrypt: [[], ["-s", "--location", "--provider", "--container", "--cipher"]],
  "git setup": [[], []],
  "key cert": [["NAME"], []],
  "key create": [["NAME"], ["--exportable"]],
  "key delete": [["NAME"], []],
  "key export": [["NAME"], ["--user", "--private", "--format", "-o"]],
  "key grant": [["NAME"], ["--iis", "--site", "--service"]],
  "key import": [["NAME", "FILE"], []],
  "key list": [[], []],
  "key show": [["NAME"], []],
  list: [[], ["-r", "--services"]],
  "machinekey apply": [[], ["--location", "--from", "--force", "--encrypt", "--provider", "--container"]],
  "machinekey generate": [[], []],
  "machinekey rotate": [
    [],
    [
      "--site",
      "--grant",
      "--verify",
      "--backup",
      "--validation",
      "--decryption",
      "--encrypt",
      "--provider",
      "--container",
      "--cipher",
      "--force",
    ],
  ],
  rotate: [[], ["-r", "--iis", "--services", "--from", "--to", "--cipher", "--grant"]],
  secure: [[], ["--container"]],
  set: [
    ["PATH", "SECTION", "NAME"],
    ["--location", "--encrypt", "--provider", "--container"],
  ],
  unset: [["PATH", "SECTION", "NAME"], ["--location"]],
  values: [["PATH"], []],
} as const;

type CommandName = keyof typeof HINT_COMMANDS;
/** A switch is true, and an array repeats the option. One that is false, empty or undefined is left out. */
type OptionValue = string | boolean | readonly string[] | undefined;
export type OptionsOf<Name extends CommandName> = Readonly<
  Partial<Record<(typeof HINT_COMMANDS)[Name][1][number], OptionValue>>
>;

export function optionWords(options: Readonly<Partial<Record<string, OptionValue>>>): string[] {
  return Object.entries(options).flatMap(([flag, values]) =>
    [values].flat().flatMap((value) => (value === true ? [flag] : value ? [flag, shellWord(value)] : [])),
  );
}

/** A command line that the user can paste. An undefined argument stands for a path that is not known. */
export function command<Name extends CommandName>(
  name: Name,
  given: readonly (string | undefined)[] = [],
  options: OptionsOf<Name> = {} as OptionsOf<Name>,
): string {
  const required: readonly string[] = HINT_COMMANDS[name][0];
  const isPath = (index: number): boolean => required.length === 0 || required[index] === "PATH";
  const words = [...given, ...required.slice(given.length)].map((word = "PATH", index) =>
    isPath(index) ? pathWord(word) : word === "-" ? word : shellWord(word),
  );
  const { "-r": isRecursive, ...others } = options as Record<string, OptionValue>;
  // A name such as -x would be taken for an option.
  const needsSeparator = given.some((word = "", index) => !isPath(index) && /^-./.test(word));
  const rest = needsSeparator ? [...optionWords(others), "--", ...words] : [...words, ...optionWords(others)];
  return ["configseal", name, ...(isRecursive ? ["-r"] : []), ...rest].join(" ");
}

/** A hint in parts, so that the audit can put in the file's name, or leave a part out. */
export interface Advice {
  readonly text: string;
  /** A command on a configuration file. It follows the text. */
  readonly command?: {
    [Name in CommandName]: { readonly name: Name; readonly options?: OptionsOf<Name> };
  }[CommandName];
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
  const { text, command: offered, file, next, lastResort } = adviceOf(hint);
  const line = offered && command(offered.name, [file], offered.options);
  return [line ? `${text}: ${line}` : text, next, lastResort].filter(Boolean).join("; ");
}
