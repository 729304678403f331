// Finds tokens, such as #{Password}, that a later deployment step should replace. It cannot do that after encryption.
import type { Place } from "../errors.js";
import type { XmlElement } from "../xml/element.js";

export interface DeploymentToken {
  readonly place: Place;
  /** The entry's name in quotes. If it has no name, the name of its element. */
  readonly entry: string;
  /** Only the syntax, because text that looks like a token's name might be a password. */
  readonly syntax: string;
}

const WEB_DEPLOY_PREFIX = "$(ReplacableToken_";
const DOLLAR_SYNTAX = "${...}";
const SYNTAXES = [
  ["#{...}", /#\{ ?[A-Za-z_][\w .:|[\]/-]{1,200}\}#?/g],
  ["__...__", /(?<![A-Za-z\d_])__[A-Za-z][\w.:-]{0,200}?[A-Za-z\d]__(?![A-Za-z\d_])/g],
  [DOLLAR_SYNTAX, /\$\{\{? ?[A-Za-z_][\w.:-]{1,200} ?\}\}?/g],
] as const;

/** The libraries that read these elements replace `${...}` themselves at run time, which is after decryption. */
const EXPANDED_AT_RUN_TIME = /^(?:nlog|log4net|spring|targets?|appender)$/i;
const LAYOUT_NAME = /layout|pattern/i;
const LAYOUT_RENDERER =
  /\$\{(?:(?:base|current|temp)dir|(?:long|short)?date|time|level|logger|message|exception|newline|callsite|stacktrace|machinename|(?:process|thread)(?:id|name)|aspnet-[\w-]{1,40})[:}]|\$\{(?:appsetting|configsetting|environment|event-properties|gdc|mdc|mdlc|specialfolder|var):/i;
const SECRET_NAME = /pass|pwd|secret|key$|token$/i;

/** The syntax of the first token in `value`. A connection string is searched one keyword at a time. */
export function tokenSyntaxIn(name: string, value: string, isExpandedAtRunTime: boolean): string | undefined {
  if (value.includes(WEB_DEPLOY_PREFIX)) return `${WEB_DEPLOY_PREFIX}...)`;
  if (!/[#$]\{|__/.test(value)) return undefined;
  const isLayout = isExpandedAtRunTime || LAYOUT_NAME.test(name) || LAYOUT_RENDERER.test(value);
  const syntaxes = SYNTAXES.filter(([syntax]) => !(isLayout && syntax === DOLLAR_SYNTAX));
  const isSecret = SECRET_NAME.test(name);
  const hasKeywords = /^[\w ]{1,40}=/.test(value);
  for (const part of hasKeywords ? value.split(/;|,(?=\w{1,40}=)/) : [value]) {
    const [, keyword, text = part] = (hasKeywords ? /^([^=]*)=([^]*)/.exec(part) : undefined) ?? [];
    // A generated password can contain something like a token by chance, so it counts only if it has nothing else.
    const mustBeOnlyTokens = isSecret || SECRET_NAME.test(keyword?.trim() ?? "");
    for (const [syntax, pattern] of syntaxes) {
      const rest = text.replace(pattern, "");
      if (rest !== text && (!mustBeOnlyTokens || /^[\s"']*$/.test(rest))) return syntax;
    }
  }
  return undefined;
}

/** Searches the attributes and text of `element` and its descendants. Returns at most one token for each element. */
export function deploymentTokensIn(element: XmlElement): DeploymentToken[] {
  if (!/[#$][{(]|__/.test(element.xml)) return [];
  const tokens: DeploymentToken[] = [];
  const expanded = new Set<XmlElement | undefined>(element.parent?.name === "spring" ? [element.parent] : []);
  for (const descendant of element.walk()) {
    if (EXPANDED_AT_RUN_TIME.test(descendant.localName) || expanded.has(descendant.parent)) expanded.add(descendant);
    const entryElement = descendant.name === "value" ? (descendant.parent ?? descendant) : descendant;
    const entry = entryElement.attribute("key") ?? entryElement.attribute("name");
    const label = entry ?? entryElement.name;
    const syntax = [
      ...descendant.attributes,
      { name: "value", value: descendant.children.length === 0 ? descendant.text : "" },
    ]
      .map(({ name, value }) => tokenSyntaxIn(name === "value" ? label : name, value, expanded.has(descendant)))
      .find((found) => found !== undefined);
    if (syntax === undefined) continue;
    tokens.push({
      place: descendant.place,
      entry: entry === undefined ? `<${label}>` : `"${label.slice(0, 100)}"`,
      syntax,
    });
  }
  return tokens;
}

/** Names only the first three tokens, so that the message fits on one line. Undefined if there are none. */
export function describeTokens(tokens: readonly DeploymentToken[]): string | undefined {
  if (tokens.length === 0) return undefined;
  const named = tokens.slice(0, 3).map(({ syntax, entry }) => `${syntax} in ${entry}`);
  const more = tokens.length > named.length ? `, and ${tokens.length - named.length} more` : "";
  return `${tokens.length === 1 ? "a deployment token" : "deployment tokens"} (${named.join(", ")}${more})`;
}
