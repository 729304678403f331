// Finds tokens, such as #{Password}, that a later deployment step should replace. It cannot do that after encryption.
import type { Place } from "../errors.js";
import { shortList } from "../words.js";
import type { XmlElement } from "../xml/element.js";
import { labelOfValue, type Value, valuesUnder } from "./values.js";

export interface DeploymentToken {
  readonly place: Place;
  /** The entry's name in quotes. If it has no name, the name of its element. */
  readonly entry: string;
  /** Only the syntax, because text that looks like a token's name might be a password. */
  readonly syntax: string;
}

/** A token in the text of a value. */
export interface TokenMatch {
  readonly name: string;
  readonly syntax: string;
  readonly start: number;
  readonly end: number;
  /** False for what may be part of a generated password. */
  readonly isCertain: boolean;
}

const WEB_DEPLOY = "$(ReplacableToken_...)";
const DOLLAR_SYNTAX = "${...}";
/** The last group that takes part in a match is the token's name. */
const SYNTAXES = [
  [WEB_DEPLOY, /\$\(ReplacableToken_([^()]{0,300}?)(?:-Web\.config Connection String)?(?:_\d{1,9})?\)/g],
  ["#{...}", /#\{ ?([A-Za-z_][\w .:|[\]/-]{0,200})\}(?:#(?!\{))?/g],
  ["__...__", /(?<![A-Za-z\d_])__([A-Za-z][\w.:-]{0,200}?[A-Za-z\d])__(?![A-Za-z\d_])/g],
  [DOLLAR_SYNTAX, /\$\{(?:\{ ?([A-Za-z_][\w.:-]{1,200}) ?\}| ?([A-Za-z_][\w.:-]{1,200}) ?)\}/g],
] as const;

/** The libraries that read these elements replace `${...}` themselves at run time, which is after decryption. */
const EXPANDED_AT_RUN_TIME = /^(?:nlog|log4net|spring|targets?|appender|configBuilders)$/i;
const LAYOUT_NAME = /layout|pattern/i;
const LAYOUT_RENDERER =
  /\$\{(?:(?:base|current|temp)dir|(?:long|short)?date|time|level|logger|message|exception|newline|callsite|stacktrace|machinename|(?:process|thread)(?:id|name)|aspnet-[\w-]{1,40})[:}]|\$\{(?:appsetting|configsetting|environment|event-properties|gdc|mdc|mdlc|specialfolder|var):/i;
const SECRET_NAME = /pass|pwd|secret|key$|token$/i;

/** In their order. `label` is the value's name. A connection string is searched one keyword at a time. */
export function tokensIn(label: string, value: string, isExpandedAtRunTime = false): TokenMatch[] {
  if (!/[#$][{(]|__/.test(value)) return [];
  const isLayout = isExpandedAtRunTime || LAYOUT_NAME.test(label) || LAYOUT_RENDERER.test(value);
  const syntaxes = SYNTAXES.filter(([syntax]) => !(isLayout && syntax === DOLLAR_SYNTAX));
  const hasKeywords = /^[\w ]{1,40}=/.test(value);
  const tokens: TokenMatch[] = [];
  let offset = 0;
  for (const part of hasKeywords ? value.split(/;|,(?=\w{1,40}=)/) : [value]) {
    const [, keyword = "", text = part] = (hasKeywords ? /^([^=]*)=([^]*)/.exec(part) : undefined) ?? [];
    const isSecret = SECRET_NAME.test(label) || SECRET_NAME.test(keyword.trim());
    for (const [syntax, pattern] of syntaxes) {
      // A generated password can contain something like a token by chance, so it counts only if it has nothing else.
      const counts = !isSecret || syntax === WEB_DEPLOY || /^[\s"'{}]*$/.test(text.replace(pattern, ""));
      for (const match of part.matchAll(pattern)) {
        const [name, start] = [(match[2] ?? match[1] ?? "").trim(), offset + match.index];
        tokens.push({ name, syntax, start, end: start + match[0].length, isCertain: counts && name.length > 1 });
      }
    }
    offset += part.length + 1;
  }
  // The name of one token can look like another, as in #{__Name__}.
  const apart: TokenMatch[] = [];
  for (const token of tokens.sort((a, b) => a.start - b.start)) {
    if (token.start >= (apart.at(-1)?.end ?? 0)) apart.push(token);
  }
  return apart;
}

/** The values under `root` that hold tokens, in document order. */
export function* tokensUnder(root: XmlElement): Generator<{ value: Value; tokens: TokenMatch[] }> {
  if (!/[#$][{(]|__/.test(root.xml)) return;
  const expanded = new Set<XmlElement | undefined>(root.parent?.name === "spring" ? [root.parent] : []);
  if (root.attribute("configBuilders")) expanded.add(root);
  for (const element of root.walk()) {
    if (EXPANDED_AT_RUN_TIME.test(element.localName) || expanded.has(element.parent)) expanded.add(element);
  }
  for (const value of valuesUnder(root)) {
    const tokens = tokensIn(labelOfValue(value).label, value.text, expanded.has(value.element));
    if (tokens.length > 0) yield { value, tokens };
  }
}

/** Returns at most one token for each element. */
export function deploymentTokensIn(root: XmlElement): DeploymentToken[] {
  const found = new Map<XmlElement, DeploymentToken>();
  for (const { value, tokens } of tokensUnder(root)) {
    const { element } = value;
    const token = tokens.find(({ isCertain }) => isCertain);
    if (!token || found.has(element)) continue;
    const named = element.name === "value" ? (element.parent ?? element) : element;
    const name = named.attribute("key") ?? named.attribute("name");
    const entry = name === undefined ? `<${named.name}>` : `"${name.slice(0, 100)}"`;
    found.set(element, { place: element.place, entry, syntax: token.syntax });
  }
  return [...found.values()];
}

/** Names only the first three tokens, so that the message fits on one line. Undefined if there are none. */
export function describeTokens(tokens: readonly DeploymentToken[]): string | undefined {
  if (tokens.length === 0) return undefined;
  const named = tokens.map(({ syntax, entry }) => `${syntax} in ${entry}`);
  return `${tokens.length === 1 ? "a deployment token" : "deployment tokens"} (${shortList(named, 3)})`;
}
