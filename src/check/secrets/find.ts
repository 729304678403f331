// Finds secrets that anyone who can read the file can read.
import { sameName } from "../../files/paths.js";
import { KEY_ATTRIBUTES, literalKey } from "../../load/rules/machine-key.js";
import type { XmlElement } from "../../xml/element.js";
import { tryParseFragment } from "../../xml/parse.js";
import type { Token } from "../../xml/text.js";
import { finding, type Finding } from "../finding.js";
import type { Remedy } from "../remedy.js";
import type { RuleId } from "../rules.js";
import { commentsOf, withoutSuppressed } from "../suppressions.js";
import { commentGivesPassword, hasConnectionSecret, isSecretField, isSecretSetting } from "./heuristics.js";
import { isPlaceholder, isTemplateLogin } from "./placeholders.js";

interface Secret {
  readonly rule: RuleId;
  /** Names the place, never the value. */
  readonly what: string;
  /** Counted from the start of the element. */
  readonly offset: number;
}

/** The section that an element is in, and what to do about a secret there. */
export type Locator = (element: XmlElement | undefined) => Pick<Finding, "section"> & { readonly remedy: () => Remedy };

/** What is said of every secret in a file that .NET does not load. `remark` ends each message. */
export interface SecretNote {
  readonly remedy: Remedy;
  readonly remark: string;
}

/** A whole `<setting>`, whose value is a child, an element with only text, or else any start tag. */
const TAG =
  /<setting\s[^<>]*>\s*<value>[^<]*<\/value>\s*<\/setting>|<([A-Za-z_][\w.-]*)>[^<]*<\/\1>|<[A-Za-z_][\w.-]*(?:\s+[\w.:-]+\s*=\s*(?:"[^"<]*"|'[^'<]*'))+\s*\/?>/g;
const CONNECTION_KEYWORD = /(?:server|data source|host|user id|uid|accountname|endpoint)\s?=/i;
export const USER_FIELD = /(?:user_?(?:name|id)?|login)$/i;

/** Sitecore names a constructor's parameters with `desc`, and patches a value from a child. */
function entryNameOf(element: XmlElement): string | undefined {
  const isPatch = element.localName === "attribute" && element.attribute("name") === "value";
  const named = isPatch ? (element.parent ?? element) : element;
  return named.attribute("keyName") ?? named.attribute("key") ?? named.attribute("name") ?? named.attribute("desc");
}

/** A bare `<Key>` is a licence key if its parent says so. */
function fieldNameOf({ name, parent }: XmlElement): string {
  return /^key$/i.test(name) && /^(?:licen[cs](?:es?|ing)|registration)$/i.test(parent?.localName ?? "")
    ? "LicenceKey"
    : name;
}

function valueOf(element: XmlElement): string {
  const { name: tag, attributes, children } = element;
  const attribute = attributes.find(({ name }) => /^(?:\w+:)?value$/i.test(name));
  if (attribute) return attribute.value;
  if (children.length > 0) return element.child("value")?.text ?? "";
  // A <value> is reported with its parent, which has the name.
  return tag === "value" && attributes.length === 0 ? "" : element.text;
}

/** Some sites keep an API key in `connectionStrings`, because that is the section that they encrypt. */
function isSecretWithoutKeywords(name: string, text: string): boolean {
  const hasKeywords = /^[\w ]+=[^=]/.test(text) && (text.includes(";") || CONNECTION_KEYWORD.test(text));
  return !hasKeywords && isSecretSetting(name, text);
}

/** The user that goes with a password: another attribute, or the setting before it. */
function userFor(element: XmlElement, previous: XmlElement | undefined): string | undefined {
  const own = element.attributes.find(({ name }) => USER_FIELD.test(name));
  if (own) return own.value;
  return previous && USER_FIELD.test(entryNameOf(previous) ?? previous.name) ? valueOf(previous) : undefined;
}

/** Elements that are in most files many times, and whose own attributes and text hold no secret. */
const BINDING_ELEMENTS = new Set(["dependentAssembly", "assemblyIdentity", "bindingRedirect"]);

/** An app setting in its usual form, with no character reference and nothing of a connection string. */
const SIMPLE_SETTING = /^<add\s+key="([^"&=@\t\r\n]*)"\s+value="([^"&=@\t\r\n]+)"\s*\/>$/;

/** Saves parsing the attributes of most settings. */
function isOrdinarySetting({ startTag }: XmlElement): boolean {
  const [, name, value] = SIMPLE_SETTING.exec(startTag) ?? [];
  return name !== undefined && value !== undefined && !isSecretSetting(name, value);
}

function secretIn(element: XmlElement, previous?: XmlElement): Secret | undefined {
  if (BINDING_ELEMENTS.has(element.name) || isOrdinarySetting(element)) return undefined;
  const { name: tag, attributes } = element;
  if (sameName(tag, "machineKey")) {
    const literal = attributes.find(
      ({ name, value }) =>
        KEY_ATTRIBUTES.some((key) => sameName(key, name)) && /^[\da-f]{16}/i.test(literalKey(value.trim()) ?? ""),
    );
    return literal && { rule: "readable-machine-key", what: "the machineKey", offset: 0 };
  }
  if (tag === "D" && element.parent?.localName === "RSAKeyValue" && !isPlaceholder(element.text)) {
    return { rule: "readable-credential", what: "the RSA private key", offset: 0 };
  }
  const entry = entryNameOf(element);
  const isHexKey = /^[\da-f]{40,}$/i.test(entry ?? "");
  const named = entry === undefined || isHexKey ? `<${tag}>` : `"${entry.slice(0, 100)}"`;
  const value = valueOf(element);

  const connection = attributes.find(
    ({ name, value: text }) =>
      hasConnectionSecret(text) || (name === "connectionString" && isSecretWithoutKeywords(entry ?? "", text)),
  );
  if (connection || hasConnectionSecret(value)) {
    return {
      rule: "connection-string-secret",
      what: `the password or key in connection string ${named}`,
      offset: connection?.start ?? 0,
    };
  }
  const isNotTemplate = (text: string): boolean => !isTemplateLogin(userFor(element, previous)?.slice(0, 200), text);
  if (
    (entry === undefined ? isSecretField(fieldNameOf(element), value) : isSecretSetting(entry, value)) &&
    isNotTemplate(value)
  ) {
    return { rule: "app-setting-secret", what: `the value of ${named}`, offset: 0 };
  }

  // `key` is usually the entry's name. It is a real key beside `keyName`, or if it is long hex and there is no value.
  const isKeyItself = element.attribute("keyName") !== undefined || (isHexKey && value === "");
  // IIS encrypts a provider's sessionKey with the key container that the element names.
  const isHarmless = (name: string): boolean =>
    (name === "key" && !isKeyItself) || (name === "sessionKey" && element.attribute("keyContainerName") !== undefined);
  // Any text may be a password, but password="true" says that a form hides the entry's value.
  const isPassword = (text: string): boolean => !isPlaceholder(text) && !/^(?:true|false)$/i.test(text);
  const credential = attributes.find(
    ({ name, value: text }) =>
      (name === "password" ? isPassword(text) : !isHarmless(name) && isSecretField(name, text)) && isNotTemplate(text),
  );
  return (
    credential && { rule: "readable-credential", what: `the ${credential.name} of <${tag}>`, offset: credential.start }
  );
}

/** For text outside tags. It may hold a tag that is not well-formed, where a quote ends the connection string. */
export function lineHasConnectionSecret(line: string): boolean {
  return CONNECTION_KEYWORD.test(line) && hasConnectionSecret(line.replace(/"(?=\s*\/?>|\s+[\w:]+=)/g, ";"));
}

function secretsInComment(comment: string): Secret[] {
  const secrets: Secret[] = [];
  let previous: XmlElement | undefined;
  // In <!--add key="a" value="b"/--> the tag has no brackets of its own. The spaces keep the offsets right.
  const text = comment.replace(/^<!--(?=\w+ +\w+=["'])/, "   <").replace(/(?<=["'] ?\/?)-->$/, ">  ");
  const outsideTags = text.replace(TAG, (tag, _name, offset: number) => {
    const element = tryParseFragment(tag.includes("</") ? tag : tag.replace(/\/?>$/, "/>"));
    if (!element) return tag;
    const secret = secretIn(element, previous);
    previous = element;
    if (secret) secrets.push({ ...secret, offset: offset + secret.offset });
    return " ".repeat(tag.length);
  });
  for (const { 0: line, index } of outsideTags.replace(/-->$/, "").matchAll(/.+/g)) {
    if (lineHasConnectionSecret(line)) {
      secrets.push({
        rule: "connection-string-secret",
        what: "the password or key in a connection string",
        offset: index,
      });
    } else if (commentGivesPassword(line)) {
      secrets.push({ rule: "readable-credential", what: "a password", offset: index });
    }
  }
  return secrets;
}

/** The innermost element around an offset. */
function elementAround(parent: XmlElement, offset: number): XmlElement | undefined {
  if (offset < parent.start || offset >= parent.end) return undefined;
  const { children } = parent;
  let [low, high] = [0, children.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if ((children[middle]?.start ?? 0) <= offset) low = middle;
    else high = middle - 1;
  }
  const child = children[low];
  return (child && elementAround(child, offset)) ?? parent;
}

/** Leaves out the secrets that a comment suppresses. `remark` ends each message. */
export function findReadableSecrets(
  root: XmlElement,
  locate: Locator,
  comments: readonly Token[],
  remark = "",
): Finding[] {
  const findings: Finding[] = [];
  const findingFor = ({ rule, what, offset }: Secret, start: number, where: string, remedy: Remedy): Finding =>
    finding(rule, root.source.placeAt(start + offset), `${what} is readable${where}${remark}`, remedy);
  let previous: XmlElement | undefined;
  for (const element of root.walk()) {
    const secret = secretIn(element, previous);
    previous = element;
    if (!secret) continue;
    const { section, remedy } = locate(element);
    findings.push({ ...findingFor(secret, element.start, "", remedy()), section });
  }
  for (const { text, offset } of comments) {
    for (const secret of secretsInComment(text)) {
      const { section } = locate(elementAround(root, offset));
      findings.push({ ...findingFor(secret, offset, " in a comment", { kind: "delete-comment" }), section });
    }
  }
  return withoutSuppressed(findings, root, comments);
}

/** Like `findReadableSecrets`, where every secret gets the same remedy and remark. */
export function findSecretsWithNote(
  root: XmlElement,
  { remedy, remark }: SecretNote,
  comments: readonly Token[] = commentsOf(root),
): Finding[] {
  return findReadableSecrets(root, () => ({ remedy: (): Remedy => remedy }), comments, remark);
}

/** A quicker question, which also works on an edited tree. It does not look at ciphertext. */
export function hasReadableSecret(root: XmlElement, comments: readonly string[]): boolean {
  let previous: XmlElement | undefined;
  const holdsSecret = (element: XmlElement): boolean => {
    if (element.name === "EncryptedData") return false;
    if (secretIn(element, previous)) return true;
    previous = element;
    return element.children.some(holdsSecret);
  };
  return holdsSecret(root) || comments.some((text) => secretsInComment(text).length > 0);
}
