// Arguments that would be accepted as a name, a path or a value, but that the user probably meant as something else.
import { existsSync } from "node:fs";
import type { Command } from "commander";
import { ConfigSealError, usageError } from "../../errors.js";
import { hasJsonResult } from "../command.js";

/** The dashes that web pages and word processors put in place of `-`, for a character class. */
export const LONG_DASHES = "\\u2010-\\u2015\\u2212";

const HELP_FLAG = new RegExp(`^(?:[-${LONG_DASHES}]{1,2}(?:h|help|\\?)|/\\?)$`, "i");
const STARTS_WITH_LONG_DASH = new RegExp(`^-?[${LONG_DASHES}]+-?([a-z][a-z-]*)?`, "i");
const CURLY_QUOTE_AT_AN_END = /^[\u2018-\u201E]|[\u2018-\u201E]$/;
const IN_CURLY_QUOTES = /^[\u2018-\u201E][^]*[\u2018-\u201E]$/;

/** `--help`, `-?`, `/?` and the like. They ask for help even where a name belongs. */
export function isHelpFlag(arg: string): boolean {
  return HELP_FLAG.test(arg);
}

/** These ask for help too, but only where they cannot be a path or a value. */
export function mayMeanHelp(arg: string): boolean {
  return /^(?:\/h|\/help|\?)$/i.test(arg) && !existsSync(arg);
}

interface ScannedArgument {
  readonly text: string;
  /** What commander will take it for. `entry` and `value` are the NAME and VALUE of get, set and unset. */
  readonly role: "flag" | "flag value" | "path" | "container" | "entry" | "value" | "other";
}

/** The arguments of a command, up to `--`. */
function scan(command: Command, args: readonly string[]): ScannedArgument[] {
  const roles = command.registeredArguments.map((argument, index): ScannedArgument["role"] => {
    const name = argument.name();
    if (name === "name") return index === 0 ? "container" : "entry";
    return name === "path" || name === "value" ? name : "other";
  });
  const roleOfRest = command.registeredArguments.at(-1)?.variadic ? roles.at(-1) : undefined;
  const valueFlags = new Set(command.options.flatMap(({ required, short, long }) => (required ? [short, long] : [])));
  const scanned: ScannedArgument[] = [];
  let position = 0;
  for (const text of args) {
    const previous = scanned.at(-1);
    if (previous?.role === "flag" && valueFlags.has(previous.text)) scanned.push({ text, role: "flag value" });
    else if (text === "--") break;
    else scanned.push({ text, role: /^-\D/.test(text) ? "flag" : (roles[position++] ?? roleOfRest ?? "other") });
  }
  return scanned;
}

/** Whether the arguments that follow a command's name ask for its help page. */
export function asksForHelp(command: Command, args: readonly string[]): boolean {
  const scanned = scan(command, args);
  const paths = scanned.filter(({ role }) => role === "path").map(({ text }) => text);
  const isHelp = scanned.some(({ text, role }) => {
    if (role === "value" && text === "/?") {
      // A script may mean the URL, and must not be told that all went well.
      throw usageError(
        "/? could be the value or a request for help, so nothing was changed",
        "to see the help, use --help; to store this value, put -- before it",
      );
    }
    if (role === "flag value" || role === "entry" || role === "value") return isHelpFlag(text);
    return isHelpFlag(text) || mayMeanHelp(text) || (role === "container" && text === "help" && args.length === 1);
  });
  // "help" may name a missing folder, so this is a failure. It comes first, so that the other paths are not changed.
  if (!isHelp && hasJsonResult(command) && paths.length > 1 && paths.includes("help") && !existsSync("help")) {
    throw new ConfigSealError("FILE_NOT_FOUND", "there is no file or folder named help, so nothing was done", {
      hint: "to see the help, use --help",
    });
  }
  return isHelp;
}

/** Without this, a pasted `–dry-run` would be one more path, and the other paths would really be changed. */
export function refuseLongDashFlags(command: Command, args: readonly string[]): void {
  for (const { text, role } of scan(command, args)) {
    const match = STARTS_WITH_LONG_DASH.exec(text.replace(/=[^]*/, ""));
    if (!match || existsSync(text)) continue;
    const name = match[0] === match.input ? match[1]?.toLowerCase() : undefined;
    const flag = name && command.options.find(({ short, long }) => long === `--${name}` || short === `-${name}`);
    // A path that does not exist would fail anyway, so it is refused even if the option is misspelt.
    if (!flag && role !== "path") continue;
    throw usageError(
      "an option starts with a long dash, so nothing was done",
      `type ${flag ? (flag.long ?? "") : "it"} again with plain hyphens; web pages and word processors often change them`,
    );
  }
}

/** A warning for an argument that ends in one of these flags, as `"Keys"–exp` does. */
export function missingSpaceWarning(arg: string, flags: readonly string[]): string | undefined {
  const flag = flags.find((one) => {
    // With one plain hyphen, "Sales-force" is an ordinary name and not --force.
    const dashes = one.startsWith("--") ? `(?:--|[${LONG_DASHES}]-?)` : `[-${LONG_DASHES}]`;
    return new RegExp(`.${dashes}${one.replace(/^-+/, "")}$`, "i").test(arg);
  });
  return flag ? `"${arg}" is used as one name; if ${flag} was meant as an option, put a space before it` : undefined;
}

/** Warnings for parsed arguments that seem to be pasted from a web page. They never quote a value. */
export function pastedTextWarnings(command: Command): string[] {
  const options = command.opts();
  const switches = command.options.flatMap(({ long, required }) => (long && !required ? [long] : []));
  const given: [label: string, texts: unknown][] = [
    ...command.registeredArguments.map((one, index): [string, unknown] => [one.name(), command.processedArgs[index]]),
    ...command.options.map((one): [string, unknown] => [one.long ?? "", options[one.attributeName()]]),
  ];
  const curlyQuotes = "curly quotation marks, which are used as part of it; a shell removes only straight ones";
  return given.flatMap(([label, texts]) =>
    [texts].flat().flatMap((text) => {
      if (typeof text !== "string" || label === "command") return [];
      if (label === "value") return IN_CURLY_QUOTES.test(text) ? `the value has ${curlyQuotes}` : [];
      // Most arguments are ruled out here, which matters when there are thousands of paths.
      if (!/--|[^ -~]/.test(text) || existsSync(text)) return [];
      return CURLY_QUOTE_AT_AN_END.test(text)
        ? `${text} has ${curlyQuotes}`
        : (missingSpaceWarning(text, switches) ?? []);
    }),
  );
}

const UNLIKELY_NAMES = [
  [new RegExp(`^[-/${LONG_DASHES}]`), "looks like an option"],
  [/["'\u2018-\u201E]/, "has a quotation mark in it"],
  [/^\s|\s$/, "starts or ends with a space"],
  [/^%\w+%$|^\$[\w({]|^#\{/, "looks like a variable that was not replaced"],
] as const;

/** A warning for the name of a new key container that is probably a mistake in typing or quoting. */
export function containerNameWarning(name: string): string | undefined {
  const problem = UNLIKELY_NAMES.find(([pattern]) => pattern.test(name))?.[1];
  return problem && `the container name "${name}" ${problem}`;
}
