// The command line of aspnet_regiis, as scripts have it and as people paste it from web pages.
import { type ConfigSealError, isHarmlessWord, usageError } from "../../errors.js";
import {
  containerNameWarning,
  isHelpFlag,
  LONG_DASHES,
  mayMeanHelp,
  missingSpaceWarning,
} from "../arguments/mistakes.js";

export const ACTIONS = {
  pef: { operands: ["SECTION", "DIR"], options: ["prov"] },
  // aspnet_regiis ignores -prov when it decrypts.
  pdf: { operands: ["SECTION", "DIR"], options: ["prov"] },
  pe: { operands: ["SECTION"], options: ["prov", "app", "site", "location", "pkm"] },
  pd: { operands: ["SECTION"], options: ["prov", "app", "site", "location", "pkm"] },
  pc: { operands: ["CONTAINER"], options: ["size", "pku", "exp", "csp"] },
  pz: { operands: ["CONTAINER"], options: ["pku", "csp"] },
  pi: { operands: ["CONTAINER", "FILE"], options: ["pku", "exp", "csp"] },
  px: { operands: ["CONTAINER", "FILE"], options: ["pku", "pri", "csp"] },
  pa: { operands: ["CONTAINER", "ACCOUNT"], options: ["pku", "csp", "full"] },
  pr: { operands: ["CONTAINER", "ACCOUNT"], options: ["pku", "csp"] },
} as const satisfies Record<string, { operands: readonly string[]; options: readonly string[] }>;

export type Action = keyof typeof ACTIONS;
export type OptionName = (typeof ACTIONS)[Action]["options"][number];

export interface Invocation {
  readonly action: Action;
  readonly operands: readonly string[];
  /** A switch has the value `""`. */
  readonly options: Partial<Record<OptionName, string>>;
}

const VALUE_OPTIONS = ["prov", "app", "site", "location", "size", "csp"];
const SWITCHES = ["pkm", "pku", "exp", "pri", "full"];
const REGISTRATION_FLAGS = /^(?:i|ir|iru|r|u|ua|s|sn|k|kn|lv|lk|c|e|ea|ga|enable|disable|norestart|config[+-])$/;

/** The longest correct command line has 12. The rest is room for names with spaces between curly quotes. */
const MAX_ARGUMENTS = 1000;

const FLAG = new RegExp(`^[-/${LONG_DASHES}]([a-z]+[+-]?)$`, "i");

function flagOf(arg: string): string | undefined {
  return FLAG.exec(arg)?.[1]?.toLowerCase();
}

function isAction(flag: string | undefined): flag is Action {
  return flag !== undefined && Object.hasOwn(ACTIONS, flag);
}

function isKnown(flag = ""): boolean {
  return isAction(flag) || VALUE_OPTIONS.includes(flag) || SWITCHES.includes(flag);
}

export function isRegistrationFlag(arg: string): boolean {
  return REGISTRATION_FLAGS.test(flagOf(arg) ?? "");
}

export function isRegiisFlag(arg: string): boolean {
  return isKnown(flagOf(arg)) || isRegistrationFlag(arg);
}

/** A shell does not know curly quotes, so it keeps them, and splits the text between them at spaces. */
function unquote(args: readonly string[]): string[] {
  const joined: string[] = [];
  for (let index = 0; index < args.length; index++) {
    const opens = /^[\u2018-\u201E]/.test(args[index] ?? "");
    const last = opens
      ? args.findIndex((arg, at) => at >= index && /[\u2018-\u201E\u2033"]$/.test(at === index ? arg.slice(1) : arg))
      : -1;
    // In cmd.exe, "C:\site\" arrives as C:\site".
    joined.push(
      last < 0
        ? (args[index] ?? "").replace(/^([A-Za-z]:.*|\.{1,2}(?:\\.*)?)"$/, "$1")
        : args
            .slice(index, last + 1)
            .join(" ")
            .slice(1, -1),
    );
    index = Math.max(index, last);
  }
  return joined;
}

export function asksForRegiisHelp(args: readonly string[]): boolean {
  const isFlagValue = (index: number): boolean => VALUE_OPTIONS.includes(flagOf(args[index - 1] ?? "") ?? "");
  return (
    args.some((arg, index) => isHelpFlag(arg) || (!isFlagValue(index) && mayMeanHelp(arg))) ||
    (args.length === 2 && args[1] === "help")
  );
}

function synopsisOf(action: Action): string {
  const { operands, options } = ACTIONS[action];
  const optional = options.map((name) => `[-${name}${VALUE_OPTIONS.includes(name) ? " VALUE" : ""}]`);
  return [`-${action}`, ...operands, ...optional].join(" ");
}

/** The arguments that are accepted, as aspnet_regiis accepts them, but are probably mistakes. */
export function warningsOf({ action, operands, options }: Invocation): string[] {
  // A flag with a value needs no warning: its value is one argument too many, which is an error.
  const switches = ACTIONS[action].options.filter((name) => SWITCHES.includes(name)).map((name) => `-${name}`);
  const createsContainer = action === "pc" || action === "pi";
  return [...operands, ...Object.values(options)].flatMap(
    (arg, index) =>
      (createsContainer && index === 0 ? containerNameWarning(arg) : undefined) ??
      missingSpaceWarning(arg, switches) ??
      [],
  );
}

export function parseRegiis(args: readonly string[]): Invocation {
  if (args.length > MAX_ARGUMENTS) throw usageError("too many arguments for a flag of aspnet_regiis");
  const pending = unquote(args);
  const action = pending.map(flagOf).find(isAction);
  if (!action) throw usageError(`one of -${Object.keys(ACTIONS).join(" -")} is needed`);
  const expected: { operands: readonly string[]; options: readonly string[] } = ACTIONS[action];
  const mistake = (reason: string): ConfigSealError => usageError(reason, `usage: configseal ${synopsisOf(action)}`);

  const operands: string[] = [];
  const options: Record<string, string> = {};
  let hasSeenAction = false;
  for (let arg = pending.shift(); arg !== undefined; arg = pending.shift()) {
    const flag = flagOf(arg);
    const wantsOperand = hasSeenAction && operands.length < expected.operands.length;
    // Where an operand is expected, /app is a folder and not an option.
    if (wantsOperand && (arg.startsWith("/") || !isKnown(flag))) operands.push(arg);
    else if (flag === action && !hasSeenAction) hasSeenAction = true;
    else if (flag === undefined || !expected.options.includes(flag)) {
      throw mistake(
        `${isKnown(flag) || isHarmlessWord(arg) ? arg : "one of the arguments"} cannot be used with -${action}`,
      );
    } else {
      const value = VALUE_OPTIONS.includes(flag) ? pending.shift() : "";
      if (value === undefined) throw mistake(`-${flag} needs a value`);
      options[flag] = value;
    }
  }
  // Without a folder, the current one is meant.
  const needed = expected.operands.filter((name) => name !== "DIR");
  if (operands.length < needed.length) throw mistake(`-${action} needs ${needed.join(" and ")}`);
  return { action, operands, options };
}
