// Finds secrets that anyone who can read the file can read.
import { KEY_ATTRIBUTES, literalKey } from "../load/machine-key.js";
import type { XmlElement } from "../xml/element.js";
import { tryParseFragment } from "../xml/parse.js";
import { hasConnectionSecret, isPlaceholder, isSecretSetting } from "./heuristics.js";
import { finding, type Finding, type RuleId } from "./rules.js";

interface Secret {
  readonly rule: RuleId;
  /** Names the place, never the value. */
  readonly what: string;
  /** From the element's start. */
  readonly offset: number;
}

/** A whole `<setting>`, whose value is a child, or else any start tag. */
const TAG =
  /<setting\s[^<>]*>\s*<value>[^<]*<\/value>\s*<\/setting>|<[A-Za-z_][\w.-]*(?:\s+[\w.:-]+\s*=\s*(?:"[^"<]*"|'[^'<]*'))+\s*\/?>/g;
const NAMES_A_SERVER = /(?:server|data source|host|user id|uid|accountname|endpoint)\s?=/i;

function secretIn(element: XmlElement): Secret | undefined {
  const { name: tag, attributes } = element;
  if (tag === "machineKey") {
    const literal = attributes.find(
      ({ name, value }) =>
        KEY_ATTRIBUTES.some((key) => key === name) && /^[\da-f]{16}/i.test(literalKey(value.trim()) ?? ""),
    );
    return literal && { rule: "readable-machine-key", what: "the machineKey", offset: 0 };
  }
  const entry = element.attribute("key") ?? element.attribute("name");
  const named = entry === undefined ? `<${tag}>` : `"${entry.slice(0, 100)}"`;
  const leaf =
    tag === "setting" ? element.child("value") : element.children.length === 0 && tag !== "value" ? element : undefined;
  const value = element.attribute("value") ?? leaf?.text ?? "";

  const connection = attributes.find((attribute) => hasConnectionSecret(attribute.value));
  if (connection || hasConnectionSecret(value)) {
    return {
      rule: "connection-string-secret",
      what: `the password or key in connection string ${named}`,
      offset: connection?.start ?? 0,
    };
  }
  if (isSecretSetting(entry ?? tag, value)) {
    return { rule: "app-setting-secret", what: `the value of ${named}`, offset: 0 };
  }

  // Templates ship with userName="username" password="password".
  const isTemplate = attributes.some(
    (attribute) => /^user(?:name)?$/i.test(attribute.name) && /^user ?name$/i.test(attribute.value),
  );
  const credential = attributes.find(({ name, value: text }) =>
    name === "password" ? !isPlaceholder(text) && !(isTemplate && text === "password") : isSecretSetting(name, text),
  );
  return (
    credential && { rule: "readable-credential", what: `the ${credential.name} of <${tag}>`, offset: credential.start }
  );
}

function secretsInComment(comment: string): Secret[] {
  const secrets: Secret[] = [];
  const prose = comment.replace(TAG, (tag, offset: number) => {
    const element = tryParseFragment(tag.endsWith("</setting>") ? tag : tag.replace(/\/?>$/, "/>"));
    if (!element) return tag;
    const secret = secretIn(element);
    if (secret) secrets.push({ ...secret, offset: offset + secret.offset });
    return " ".repeat(tag.length);
  });
  for (const { 0: line, index } of prose.replace(/-->$/, "").matchAll(/.+/g)) {
    if (NAMES_A_SERVER.test(line) && hasConnectionSecret(line)) {
      secrets.push({
        rule: "connection-string-secret",
        what: "the password or key in a connection string",
        offset: index,
      });
    }
  }
  return secrets;
}

/** `remedyFor` words the remedy for an element, which depends on the section that it is in. */
export function findReadableSecrets(
  root: XmlElement,
  comments: readonly { text: string; offset: number }[],
  remedyFor: (element: XmlElement) => string | undefined,
): Finding[] {
  const { source } = root;
  const findings: Finding[] = [];
  for (const element of root.walk()) {
    const secret = secretIn(element);
    if (secret) {
      findings.push(
        finding(
          secret.rule,
          source.placeAt(element.start + secret.offset),
          `${secret.what} is readable`,
          remedyFor(element),
        ),
      );
    }
  }
  for (const { text, offset } of comments) {
    for (const secret of secretsInComment(text)) {
      const remedy = "delete the comment, and change the secret if it is still in use";
      findings.push(
        finding(secret.rule, source.placeAt(offset + secret.offset), `${secret.what} is readable in a comment`, remedy),
      );
    }
  }
  return findings;
}
