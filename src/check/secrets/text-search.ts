// Finds secrets in a file that cannot be parsed as XML. Whatever looks like a tag is judged by the same rules as XML.
import { MAX_DEPTH } from "../../limits.js";
import { XmlElement } from "../../xml/element.js";
import { Source } from "../../xml/source.js";
import type { Token } from "../../xml/text.js";
import { byLine, finding, type Finding } from "../finding.js";
import { advise } from "../remedy.js";
import type { RuleId } from "../rules.js";
import { outsideScopes, scopeOf, withoutSuppressed } from "../suppressions.js";
import { findSecretsWithNote, lineHasConnectionSecret, type SecretNote, USER_FIELD } from "./find.js";
import { hasConnectionSecret, isSecretField } from "./heuristics.js";
import { isTemplateLogin } from "./placeholders.js";

/** The parts of a text: its tags as a tree below a root without a name, its comments, and the text between them. */
interface Parts {
  readonly root: XmlElement;
  readonly comments: Token[];
  readonly texts: Token[];
}

const IN_ANY_FILE: SecretNote = {
  remedy: advise(
    "delete the file if nothing needs it, or else restrict who can read it; change the secret if it was ever shared",
  ),
  remark: "",
};

const NAME = /[A-Za-z_][\w.:-]*/.source;
/** A value may hold a line break or a `<`. If it holds both, its closing quote is probably missing. */
const QUOTED = /"[^"<]*"|"[^"\r\n]*"|'[^'<]*'|'[^'\r\n]*'/.source;
/** Everything after a tag's name is optional. So a match never fails after reading far, which keeps the time linear. */
const MARKUP = new RegExp(
  `<!--[^]*?(?:-->|$)|</(?<closes>${NAME})\\s*>|` +
    `(?<tag><(?<name>${NAME})(?:\\s+${NAME}\\s*=\\s*(?:${QUOTED})){0,500}(?:\\s*/?>)?)(?:(?<content>[^<]*)</\\k<name>\\s*>)?`,
  "g",
);
const HTML_TAGS = new Set(
  `a article b blockquote body br button center code dd div dl dt em font form h1 h2 h3 h4 h5 h6 head hr html i img input
  label li link meta ol option p pre script select small span strong style table tbody td textarea th thead title tr u
  ul`.split(/\s+/),
);

const JSON_START = /^\s*(?:\{|\/[/*])/;
/** A name with its text, or with the start of its object. */
const JSON_SETTING = /"([^"\\]{1,100})"\s*:\s*(?:"([^"\\]*(?:\\.[^"\\]*){0,1000})"|\{|$)/g;
const JSON_SUPPRESSION = /(?:^|\s)(?:\/[/*]|<!--) ?(configseal-ignore(?:-?[\w ,]){0,200})/;
/** The names in these objects are those of classes, such as `Shop.Password`. */
const LOG_LEVELS = /^(?:LogLevel|Override)$/i;
/** A whole line, as in an INI or YAML file. A value with spaces needs quotes, or it is taken for a sentence. */
const LINE_SETTING = /^(?:export |set )?([A-Za-z_][\w.-]{0,99}) *(=|: ) *(?:"([^"]*)"|'([^']*)'|([^\s;]+))[;,]?$/;

/** Corrects common typing mistakes and writes CDATA as text. Every line keeps its number. */
function repaired(text: string): string {
  return text
    .replace(/[“”]/g, '"')
    .replace(/(="[^"<>]*")(?=[\w:]{1,100}=")/g, "$1 ")
    .replace(
      /<!--[^]*?(?:-->|$)|<!\[CDATA\[([^]*?)(?:\]\]>|$)/g,
      (comment, data: string | undefined) => data?.replaceAll("&", "&amp;").replaceAll("<", "&lt;") ?? comment,
    );
}

/** In an HTML page, HTML's own tags and the text are left out: they describe passwords and do not set them. */
function partsOf(source: Source): Parts {
  const { text } = source;
  const root = new XmlElement("", source, undefined, -1, -1);
  const comments: Token[] = [];
  const texts: Token[] = [];
  const open: XmlElement[] = [];
  let isHtml: boolean | undefined;
  let textStart = 0;
  for (const { 0: markup, index, groups: { closes, tag, name, content } = {} } of text.matchAll(MARKUP)) {
    texts.push({ kind: "text", text: text.slice(textStart, index), offset: textStart });
    textStart = index + markup.length;
    if (closes !== undefined) {
      const depth = open.findLastIndex((element) => element.name === closes);
      if (depth >= 0) for (const element of open.splice(depth)) element.end = textStart;
    } else if (tag === undefined || name === undefined) {
      comments.push({ kind: "comment", text: markup, offset: index });
    } else {
      const isHtmlTag = HTML_TAGS.has(name.toLowerCase());
      isHtml ??= isHtmlTag;
      if (isHtml && isHtmlTag) continue;
      const element = new XmlElement(name, source, open.at(-1) ?? root, index, index + tag.length);
      element.parent?.appendChild(element);
      element.contentEnd += content?.length ?? 0;
      element.end = textStart;
      if (content === undefined && !tag.endsWith("/>") && open.length < MAX_DEPTH) open.push(element);
    }
  }
  texts.push({ kind: "text", text: text.slice(textStart), offset: textStart });
  return { root, comments, texts: isHtml ? [] : texts };
}

/** A name without a value opens an object. */
function settingsIn(line: string): [name: string, value: string | undefined][] {
  const [, name, separator, doubleQuoted, singleQuoted, bare = ""] = LINE_SETTING.exec(line) ?? [];
  if (name === undefined) {
    return Array.from(line.matchAll(JSON_SETTING), ([, key = "", value]) => [key, value?.replace(/\\(["\\/])/g, "$1")]);
  }
  const quoted = doubleQuoted ?? singleQuoted;
  // "Password: required" is a line of a help text.
  if (separator !== "=" && quoted === undefined && !/\d/.test(bare)) return [];
  return [[name, quoted ?? bare]];
}

function findingsBetweenTags(source: Source, texts: readonly Token[], { remedy, remark }: SecretNote): Finding[] {
  const findings: Finding[] = [];
  let user: string | undefined;
  let parent = "";
  for (const { text, offset } of texts) {
    for (const { 0: line, index } of text.matchAll(/\S.*/g)) {
      const report = (rule: RuleId, what: string): void => {
        findings.push(finding(rule, source.placeAt(offset + index), `${what} is readable${remark}`, remedy));
      };
      const settings = settingsIn(line.trimEnd());
      for (const [own, value] of settings) {
        // "Key" says nothing by itself, unlike "Jwt:Key" or "License:Key".
        const name = parent !== "" && /^key$/i.test(own) ? `${parent}:${own}` : own;
        if (value === undefined) {
          parent = own.replace(/(?<=.)(?:Settings?|Options|Config(?:uration)?)$/i, "");
        } else if (LOG_LEVELS.test(parent) && /^[A-Z][a-z]+$/.test(value)) {
          continue;
        } else if (hasConnectionSecret(value)) {
          report("connection-string-secret", `the password or key in connection string "${name}"`);
        } else if (isSecretField(name, value) && !isTemplateLogin(user, value)) {
          report("app-setting-secret", `the value of "${name}"`);
        }
        user = USER_FIELD.test(name) ? value?.slice(0, 200) : undefined;
      }
      if (settings.some(([, value]) => value !== undefined)) continue;
      if (lineHasConnectionSecret(line)) {
        report("connection-string-secret", "the password or key in a connection string");
      } else if (/^(?:-----BEGIN [A-Z ]+-----|\S+)\s*$/.test(line) && isSecretField("", line.trimEnd())) {
        report("readable-credential", "a key or token");
      }
    }
  }
  return findings;
}

/** A `<` starts no tag here. A suppression is a comment that ends the setting's line, or has the line before it. */
function findSecretsInJson(text: string, file: string | undefined, note: SecretNote): Finding[] {
  const findings = findingsBetweenTags(new Source(text, file), [{ kind: "text", text, offset: 0 }], note);
  const lines = text.split(/\r\n?|\n/);
  const directives = lines.flatMap((line, index) => {
    const match = JSON_SUPPRESSION.exec(line);
    if (!match) return [];
    const isAlone = line.slice(0, match.index).trim() === "";
    return scopeOf(`<!--${match[1] ?? ""} -->`, index + 1, index + (isAlone ? 2 : 1));
  });
  return outsideScopes(findings, directives);
}

/**
 * Searches any text for readable secrets, in linear time. `decodeText` gives such a text for any bytes.
 * The findings are in the order of their lines, without those that a comment suppresses.
 */
export function findSecretsInText(text: string, file: string | undefined, note = IN_ANY_FILE): Finding[] {
  if (JSON_START.test(text)) return findSecretsInJson(text, file, note);
  const source = new Source(repaired(text), file);
  const { root, comments, texts } = partsOf(source);
  const betweenTags = withoutSuppressed(findingsBetweenTags(source, texts, note), root, comments);
  return [...findSecretsWithNote(root, note, comments), ...betweenTags].sort(byLine);
}
