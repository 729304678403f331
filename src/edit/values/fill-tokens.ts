// Puts the values of variables in place of deployment tokens.
import { attempt, ConfigSealError, ifPossible } from "../../errors.js";
import { foldCase } from "../../files/paths.js";
import { keywordsIn } from "../../load/connection-strings/read.js";
import { changeKeywords } from "../../load/connection-strings/write.js";
import { deploymentTokensIn, describeTokens, type TokenMatch, tokensUnder } from "../../load/deployment-tokens.js";
import type { Value } from "../../load/values.js";
import { spliceText, type TextSplice } from "../../splice-text.js";
import { shortList } from "../../words.js";
import type { Config } from "../config.js";
import { type ConfigSection, sectionsOf } from "../section.js";
import { warningForSecret } from "./doubtful-values.js";
import { invalidValue } from "./errors.js";
import { type OwnXml, ownXmlOf, writeValues, type WrittenValue } from "./own-xml.js";
import { connectionVariable, shellName } from "./variable-names.js";

export interface TokenVariables {
  readonly prefix: string;
  /** Under their names without the prefix. */
  readonly variables: readonly (readonly [name: string, value: string])[];
}

/** Stands for a token while a connection string is read. XML cannot hold this character. */
const MARK = "\uFFFF";
const MARKED = /\uFFFF(\d+)\uFFFF/g;
/** JSON in which a token is all of a string, or a part of one. */
const JSON_WITH_TOKENS = /^\s*[{[](?:[^"\uFFFF]|"(?:[^"\\]|\\.)*")*$/;
/** Such as `user=a&password=b` and `user=a password=b`, whose rules for quoting are not known. */
const OTHER_SEPARATOR = /^\w+=[^;"'\s&]*(?:[&\s]\w+=[^;"'\s&]*)+$/;

function withoutSeparators(value: string): string {
  if (!/[&\s"'\\]/.test(value)) return value;
  const hint = "choose a value without &, quotes, backslashes and spaces, or make the whole string one token";
  throw invalidValue("this kind of connection string cannot hold the value of its token", hint);
}

/** Inside a connection string, each value is quoted or escaped as its place needs. */
function filled(text: string, tokens: readonly (readonly [TokenMatch, string])[]): string {
  const marks = tokens.map(([{ start, end }], index): TextSplice => [start, end, `${MARK}${index}${MARK}`]);
  const marked = spliceText(text, marks);
  const fill = (part: string, write = (value: string): string => value): string =>
    part.replace(MARKED, (_, index: string) => write(tokens[Number(index)]?.[1] ?? ""));
  if (JSON_WITH_TOKENS.test(marked)) return fill(marked, (value) => JSON.stringify(value).slice(1, -1));
  const keywords = keywordsIn(marked);
  if (keywords.length === 1 && OTHER_SEPARATOR.test(marked)) return fill(marked, withoutSeparators);
  return fill(changeKeywords(marked, keywords, (_, value) => fill(value)));
}

/** Such as the token in `Bearer #{Token}`, which cannot be part of a generated password. */
function standsAlone(text: string, { start, end }: TokenMatch): boolean {
  return /^[\s,:=]?$/.test(text.charAt(start - 1)) && /^[\s,:;@]?$/.test(text.charAt(end));
}

class Variables {
  private readonly byName = new Map<string, readonly [string, string]>();
  /** The first place of each token that has no value, by what is wrong with its variable. */
  private readonly faults = new Map<string, Value>();
  private readonly used = new Set<string>();

  constructor(
    private readonly config: Config,
    private readonly given: TokenVariables,
  ) {
    for (const variable of given.variables) {
      const [name] = variable;
      // Outside Windows, two variables can differ only in their letter case.
      this.byName.set(name, variable);
      if (!this.byName.has(foldCase(name))) this.byName.set(foldCase(name), variable);
    }
  }

  /** Undefined if it has none, which is a fault unless the text may be no token at all. */
  valueFor(token: TokenMatch, holder: Value): string | undefined {
    const { prefix } = this.given;
    const spellings = [token.name, shellName(token.name), shellName(connectionVariable(token.name))];
    const found = spellings.map((one) => this.byName.get(one) ?? this.byName.get(foldCase(one))).find(Boolean);
    const [name = shellName(token.name), value] = found ?? [];
    if (value === undefined && !token.isCertain && !standsAlone(holder.text, token)) return undefined;
    if (value === undefined || value.trim() === "") {
      const fault = `${prefix}${name} is ${value === undefined ? "not set" : "empty"}`;
      if (!this.faults.has(fault)) this.faults.set(fault, holder);
      return undefined;
    }
    const warning =
      !this.used.has(name) && warningForSecret({ what: `the variable ${prefix}${name}`, value, isVariable: true });
    if (warning) this.config.warn(warning);
    this.used.add(name);
    return value;
  }

  /** Names them all, so that one run of the pipeline is enough to learn what it lacks. */
  refuseFaults(): void {
    const [first] = this.faults.values();
    if (!first) return;
    const faults = shortList([...this.faults.keys()], 20);
    throw new ConfigSealError("VALUE_NOT_FOUND", `cannot fill every token: ${faults}`, {
      ...first.element.place,
      hint: "check the prefix; a pipeline may pass a secret variable only to a step that names it",
    });
  }
}

/** A build agent has no private key, and a linked file may exist only on the server. */
function readableXmlOf(section: ConfigSection): OwnXml[] {
  const own = attempt(() => ownXmlOf(section));
  if (!(own instanceof ConfigSealError)) return own;
  if (own.code === "FILE_NOT_FOUND") section.config.workspace.warn(`${own.message}; ${section.label} was skipped`);
  else if (attempt(() => section.isProtected) !== true) throw own;
  return [];
}

export function fillTokens(config: Config, location: string | undefined, given: TokenVariables): WrittenValue[] {
  const variables = new Variables(config, given);
  const written: WrittenValue[] = [];
  for (const section of sectionsOf(config, location)) {
    for (const own of section.doing("read", () => readableXmlOf(section))) {
      const texts = new Map<Value, string>();
      section.doing("change", () => {
        for (const { value, tokens } of tokensUnder(own.root)) {
          const known = tokens.flatMap((token) => {
            const text = variables.valueFor(token, value);
            return text === undefined ? [] : [[token, text] as const];
          });
          if (known.length > 0) texts.set(value, filled(value.text, known));
        }
        writeValues(section, own, texts);
      });
      for (const [value, text] of texts) {
        written.push({ section, name: own.nameOf(value), value: text, changed: true, mergedFile: own.mergedFile });
      }
    }
  }
  variables.refuseFaults();
  if (written.length === 0) config.warn("no deployment token was found, so nothing was set");
  return written;
}

/** For the sections that stay plain. Encrypting one has its own warning. */
export function warnOfTokensLeft(config: Config, location: string | undefined): void {
  for (const section of sectionsOf(config, location)) {
    const own = ifPossible(() => (section.isProtected ? [] : ownXmlOf(section))) ?? [];
    const tokens = own.flatMap(({ root }) => deploymentTokensIn(root));
    if (tokens.length === 0) continue;
    const advice = "set that value too, or fill it with --tokens";
    config.warn(`${section.label} still holds ${describeTokens(tokens)}; ${advice}`, tokens[0]?.place ?? {});
  }
}
