// The command line of aspnet_regiis, as scripts have it and as people paste it from web pages.
import { ConfigSealError, isHarmlessWord } from "../../errors.js";

const ACTIONS = {
  pef: { operands: ["SECTION", "DIR"], options: ["prov"] },
  // aspnet_regiis passes over -prov when it decrypts.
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
type OptionName = (typeof ACTIONS)[Action]["options"][number];

export interface Invocation {
  readonly action: Action;
  readonly operands: readonly string[];
  /** A switch has the value `""`. */
  readonly options: Partial<Record<OptionName, string>>;
}

const VALUE_OPTIONS = ["prov", "app", "site", "location", "size", "csp"];
const SWITCHES = ["pkm", "pku", "exp", "pri", "full"];
const REGISTRATION = /^(?:i|ir|iru|r|u|ua|s|sn|k|kn|lv|lk|c|e|ea|ga|enable|disable|norestart|config[+-])$/;

function flagOf(word: string): string | undefined {
  return /^[-/\u2010-\u2015\u2212]([a-z]+[+-]?)$/i.exec(word)?.[1]?.toLowerCase();
}

function isAction(flag: string | undefined): flag is Action {
  return flag !== undefined && Object.hasOwn(ACTIONS, flag);
}

function isKnown(flag = ""): boolean {
  return isAction(flag) || VALUE_OPTIONS.includes(flag) || SWITCHES.includes(flag);
}

export function isRegistrationFlag(word: string): boolean {
  return REGISTRATION.test(flagOf(word) ?? "");
}

export function isRegiisFlag(word: string): boolean {
  return isKnown(flagOf(word)) || isRegistrationFlag(word);
}

/** A shell does not know curly quotes, so it leaves them in and splits what they enclose. */
function unquote(args: readonly string[]): string[] {
  const joined: string[] = [];
  for (let index = 0; index < args.length; index++) {
    const opens = /^[\u2018-\u201E]/.test(args[index] ?? "");
    const last = opens
      ? args.findIndex((word, at) => at >= index && /[\u2018-\u201E\u2033"]$/.test(at === index ? word.slice(1) : word))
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

export function parseRegiis(args: readonly string[]): Invocation {
  const pending = unquote(args);
  const action = pending.map(flagOf).find(isAction);
  if (!action) throw new ConfigSealError("USAGE", `one of -${Object.keys(ACTIONS).join(" -")} is needed`);
  const expected: { operands: readonly string[]; options: readonly string[] } = ACTIONS[action];
  const synopsis = [
    `-${action}`,
    ...expected.operands,
    ...expected.options.map((name) => `[-${name}${VALUE_OPTIONS.includes(name) ? " VALUE" : ""}]`),
  ];
  const usageError = (reason: string): ConfigSealError =>
    new ConfigSealError("USAGE", reason, { hint: `usage: configseal ${synopsis.join(" ")}` });

  const operands: string[] = [];
  const options: Record<string, string> = {};
  let started = false;
  for (let word = pending.shift(); word !== undefined; word = pending.shift()) {
    const flag = flagOf(word);
    const wantsOperand = started && operands.length < expected.operands.length;
    // Where an operand is due, /app is a folder and not an option.
    if (wantsOperand && (word.startsWith("/") || !isKnown(flag))) operands.push(word);
    else if (flag === action && !started) started = true;
    else if (flag === undefined || !expected.options.includes(flag)) {
      throw usageError(
        `${isKnown(flag) || isHarmlessWord(word) ? word : "one of the arguments"} does not go with -${action}`,
      );
    } else {
      const value = VALUE_OPTIONS.includes(flag) ? pending.shift() : "";
      if (value === undefined) throw usageError(`-${flag} needs a value`);
      options[flag] = value;
    }
  }
  // Without a folder, the current one is meant.
  const needed = expected.operands.filter((name) => name !== "DIR");
  if (operands.length < needed.length) throw usageError(`-${action} needs ${needed.join(" and ")}`);
  return { action, operands, options };
}
