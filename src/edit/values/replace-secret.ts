// Changes one secret wherever a configuration has it, and says where it stays.
import type { Place } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import { command } from "../../hints.js";
import { once } from "../../lazy.js";
import { allKeywords, isSecretKeyword, type Keyword, roleOf } from "../../load/connection-strings/keywords.js";
import { keywordsIn } from "../../load/connection-strings/read.js";
import { changeKeywords } from "../../load/connection-strings/write.js";
import { entryNameOf } from "../../load/rules/attributes.js";
import { labelOfValue, textOf, type Value, valuesUnder } from "../../load/values.js";
import { spliceText, type TextSplice } from "../../splice-text.js";
import type { ReplacedValue } from "../../types.js";
import type { Source } from "../../xml/source.js";
import { tokensOf } from "../../xml/text.js";
import type { Config } from "../config.js";
import { type ConfigSection, sectionsOf } from "../section.js";
import { verifyEdits } from "../verify.js";
import { isUserName, type Login, loginOfKeyword, loginsAmong } from "./logins.js";
import { holds, mentions } from "./mentions.js";
import { type OwnXml, ownXmlOf, resultOf, writeValues } from "./own-xml.js";
import { detachFromParents } from "./set-entries.js";

export interface Replacement {
  readonly oldValue: string;
  /** Undefined if the places are only listed. */
  readonly newValue: string | undefined;
  readonly login: string | undefined;
}

/** The name of an entry says what it is, and the program asks for it by that name. */
function isEntryName({ element, attribute }: Value): boolean {
  if (attribute?.name === "name") return true;
  return attribute?.name === "key" && entryNameOf(element) === attribute.value && /^(?:add|remove)$/.test(element.name);
}

function isOneWord(text: string): boolean {
  return !/["'\s,;<]/.test(text);
}

/** What is left of a text without the values of some of its keywords. */
function withoutKeywords(text: string, keywords: readonly Keyword[], isLeftOut: (keyword: Keyword) => boolean): string {
  const restOf = (one: Keyword): string => (isLeftOut(one) ? "" : withoutKeywords(one.value, one.inner, isLeftOut));
  const splices = keywords.map((one): TextSplice => [one.start, one.end, restOf(one)]);
  return spliceText(text, splices);
}

/** Finds and replaces the secret in the values of one section, or of its `file=` target. */
class Search {
  readonly found: ReplacedValue[] = [];
  readonly texts = new Map<Value, string>();
  private readonly values: Value[];
  private readonly loginOf = once(() => loginsAmong(this.values));

  constructor(
    readonly section: ConfigSection,
    private readonly own: OwnXml,
    private readonly replacement: Replacement,
  ) {
    this.values = [...valuesUnder(own.root)];
  }

  /** Returns the new texts. */
  run(): ReadonlyMap<Value, string> {
    const { oldValue, newValue } = this.replacement;
    for (const value of this.values) {
      const text = value.text === oldValue ? this.inWholeValue(value) : this.inKeywords(value);
      if (text !== value.text && newValue !== undefined) this.texts.set(value, text);
    }
    for (const element of this.own.root.walk()) {
      if (element.children.length === 0 || !mentions(element.text, oldValue)) continue;
      this.leave(textOf(element), "has the old value in the text between its elements");
    }
    return this.texts;
  }

  private inWholeValue(value: Value): string {
    const { newValue = value.text } = this.replacement;
    const name = this.own.nameOf(value);
    if (!isEntryName(value) && !isUserName(value)) {
      return this.takes(value, name, this.loginOf()(value)) ? newValue : value.text;
    }
    this.leave(value, "has the old value as a name");
    return value.text;
  }

  private inKeywords(value: Value): string {
    const { oldValue, newValue = oldValue } = this.replacement;
    const { text } = value;
    // Only a quote or a percent sign can hide it.
    if (!text.includes(oldValue) && !/["'}%]/.test(text)) return text;
    const keywords = keywordsIn(text);
    const isOld = (keyword: Keyword): boolean =>
      isSecretKeyword(keyword) && [keyword.value, text.slice(keyword.start, keyword.end)].includes(oldValue);
    const nameOf = ({ name }: Keyword): string => `${this.own.nameOf(value)}/${name}`;
    const taken = new Set(
      allKeywords(keywords).filter((one) => isOld(one) && this.takes(value, nameOf(one), loginOfKeyword(one))),
    );
    // A database, a user or another password may look like a weak password.
    const isKnown = (one: Keyword): boolean =>
      isOld(one) || (isSecretKeyword(one) ? isOneWord(one.value) : one.value === oldValue && !!roleOf(one.name));
    const isOtherPassword =
      keywords.length === 0 && isOneWord(text) && roleOf(labelOfValue(value).label) === "password";
    if (!isOtherPassword && mentions(withoutKeywords(text, keywords, isKnown), oldValue)) {
      this.leave(value, "has the old value in it, but not as a password that configseal knows");
    }
    return changeKeywords(text, keywords, (keyword, old) => (taken.has(keyword) ? newValue : old));
  }

  /** Whether the place belongs to the login that was asked for. If so, it is recorded. */
  private takes(value: Value, address: string, { server, login }: Login): boolean {
    const { section, own, replacement } = this;
    if (replacement.login !== undefined && !sameName(login ?? "", replacement.login)) {
      if (login === undefined) this.leave(value, "has the old value, but no login");
      return false;
    }
    // A user is sometimes called like its password.
    const secrets = [replacement.oldValue, replacement.newValue];
    const shown = (text: string | undefined): string | undefined =>
      secrets.some((secret) => secret !== undefined && text?.includes(secret)) ? undefined : text?.slice(0, 200);
    // Elements such as <api key="..."> are told apart by the secret itself.
    const name = address.replaceAll(`[${replacement.oldValue}]`, "[...]");
    const result = resultOf({ section, name, value: undefined, changed: true, mergedFile: own.mergedFile });
    this.found.push({ ...result, line: value.element.place.line, server: shown(server), login: shown(login) });
    return true;
  }

  private leave(value: Value, reason: string): void {
    const { section, own, replacement } = this;
    const name = own.nameOf(value);
    const what = name.includes(replacement.oldValue) ? `<${value.element.name}>` : `"${name}"`;
    const advice = `if it is the secret, change it with: ${command("edit")}`;
    section.warn(`${what} in ${section.label} ${reason}; ${advice}`, value.element.place);
  }
}

function commentsWith(secret: string, source: Source): Place[] {
  if (!source.text.includes("<!--")) return [];
  return [...tokensOf(source.text)]
    .filter(({ kind, text }) => kind === "comment" && holds(text.slice("<!--".length), secret))
    .map(({ offset }) => source.placeAt(offset));
}

function warnIfReadable(section: ConfigSection, found: readonly ReplacedValue[]): void {
  const readable = found.find((value) => !value.protected);
  if (!readable) return;
  const advice = `to see how to protect it, run: ${command("check", [section.config.file.name])}`;
  section.warn(`the new value is readable in ${section.label}; ${advice}`, readable);
}

export function replaceSecret(config: Config, replacement: Replacement): ReplacedValue[] {
  const sources = new Set([config.file.document.root.source]);
  const searches: Search[] = [];
  for (const section of sectionsOf(config)) {
    for (const own of section.doing("search", () => ownXmlOf(section))) {
      sources.add(section.source().element.source).add(own.root.source);
      const search = new Search(section, own, replacement);
      section.doing("change", () => writeValues(section, own, search.run()));
      searches.push(search);
    }
  }
  // Only now, since each look at what a section inherits would load the edited file again.
  for (const { section, texts, found } of searches.filter((search) => search.texts.size > 0)) {
    const entries = [...texts.keys()].flatMap(({ element }) => element.attribute("name") ?? []);
    if (entries.length > 0) section.doing("change", () => detachFromParents(section, entries));
    warnIfReadable(section, found);
  }
  for (const place of [...sources].flatMap((source) => commentsWith(replacement.oldValue, source))) {
    config.warn(`a comment still holds the old value; delete it with: ${command("edit")}`, place);
  }
  verifyEdits(config.workspace, { verb: "change" });
  return searches.flatMap(({ found }) => found);
}
