// Finds tokens that a later step of a deployment was meant to replace, which it cannot do inside ciphertext.
import type { Place } from "../errors.js";
import type { XmlElement } from "../xml/element.js";

export interface DeploymentToken {
  readonly place: Place;
  /** The entry's name in quotes, or else its element's. */
  readonly entry: string;
  /** The syntax alone, since what looks like a token's name might be a password. */
  readonly form: string;
}

const WEB_DEPLOY = "$(ReplacableToken_";
const DOLLAR = "${...}";
const FORMS = [
  ["#{...}", /#\{ ?[A-Za-z_][\w .:|[\]/-]{1,200}\}#?/g],
  ["__...__", /(?<![A-Za-z\d_])__[A-Za-z][\w.:-]{0,200}?[A-Za-z\d]__(?![A-Za-z\d_])/g],
  [DOLLAR, /\$\{\{? ?[A-Za-z_][\w.:-]{1,200} ?\}\}?/g],
] as const;

/** These expand `${...}` themselves, at run time and so after decryption. */
const EXPANDS_ITSELF = /^(?:nlog|log4net|spring|targets?|appender)$/i;
const LAYOUT_NAME = /layout|pattern/i;
const LAYOUT_RENDERER =
  /\$\{(?:(?:base|current|temp)dir|(?:long|short)?date|time|level|logger|message|exception|newline|callsite|stacktrace|machinename|(?:process|thread)(?:id|name)|aspnet-[\w-]{1,40})[:}]|\$\{(?:appsetting|configsetting|environment|event-properties|gdc|mdc|mdlc|specialfolder|var):/i;
const SECRET_NAME = /pass|pwd|secret|key$|token$/i;

function formIn(name: string, value: string, isExpanded: boolean): string | undefined {
  if (value.includes(WEB_DEPLOY)) return `${WEB_DEPLOY}...)`;
  if (!/[#$]\{|__/.test(value)) return undefined;
  const isLayout = isExpanded || LAYOUT_NAME.test(name) || LAYOUT_RENDERER.test(value);
  const forms = FORMS.filter(([form]) => !(isLayout && form === DOLLAR));
  const isSecret = SECRET_NAME.test(name);
  const hasKeywords = /^[\w ]{1,40}=/.test(value);
  for (const part of hasKeywords ? value.split(/;|,(?=\w{1,40}=)/) : [value]) {
    const [, keyword, text = part] = (hasKeywords ? /^([^=]*)=([^]*)/.exec(part) : undefined) ?? [];
    // A generated password may hold any of these by chance, so there the tokens have to be all of it.
    const mustBeWhole = isSecret || SECRET_NAME.test(keyword?.trim() ?? "");
    for (const [form, pattern] of forms) {
      const rest = text.replace(pattern, "");
      if (rest !== text && (!mustBeWhole || /^[\s"']*$/.test(rest))) return form;
    }
  }
  return undefined;
}

/** One for each element, at or below `element`, that has a token in an attribute or in its text. */
export function deploymentTokensIn(element: XmlElement): DeploymentToken[] {
  if (!/[#$][{(]|__/.test(element.xml)) return [];
  const tokens: DeploymentToken[] = [];
  const expanded = new Set<XmlElement | undefined>(element.parent?.name === "spring" ? [element.parent] : []);
  for (const inner of element.walk()) {
    if (EXPANDS_ITSELF.test(inner.localName) || expanded.has(inner.parent)) expanded.add(inner);
    const named = inner.name === "value" ? (inner.parent ?? inner) : inner;
    const entry = named.attribute("key") ?? named.attribute("name");
    const own = entry ?? named.name;
    const form = [...inner.attributes, { name: "value", value: inner.children.length === 0 ? inner.text : "" }]
      .map(({ name, value }) => formIn(name === "value" ? own : name, value, expanded.has(inner)))
      .find((found) => found !== undefined);
    if (form === undefined) continue;
    tokens.push({ place: inner.place, entry: entry === undefined ? `<${own}>` : `"${own.slice(0, 100)}"`, form });
  }
  return tokens;
}

/** Names the first few, so that a template with hundreds gives one line. Undefined if there are none. */
export function describeTokens(tokens: readonly DeploymentToken[]): string | undefined {
  if (tokens.length === 0) return undefined;
  const named = tokens.slice(0, 3).map(({ form, entry }) => `${form} in ${entry}`);
  const more = tokens.length > named.length ? `, and ${tokens.length - named.length} more` : "";
  return `${tokens.length === 1 ? "a deployment token" : "deployment tokens"} (${named.join(", ")}${more})`;
}
