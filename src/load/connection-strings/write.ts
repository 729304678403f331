// Changes keywords of a connection string or a URL. Every other character stays.
import { ConfigSealError } from "../../errors.js";
import { spliceText, type TextSplice } from "../../splice-text.js";
import { isSecretKeyword, type Keyword } from "./keywords.js";
import { keywordsIn } from "./read.js";

/** Gives a keyword's new value, or undefined to remove it. `value` has the changes to the keywords inside it. */
type Change = (keyword: Keyword, value: string) => string | undefined;

function cannotHold({ name }: Keyword): ConfigSealError {
  return new ConfigSealError("VALUE_INVALID", `this kind of connection string cannot hold the new value of ${name}`, {
    hint: "it has no quotes, so choose a value without its separator, and without spaces",
  });
}

function spliceFor(text: string, keyword: Keyword, value: string | undefined): TextSplice {
  const { name, syntax, start, end, whole } = keyword;
  if (value !== undefined) {
    const written = syntax.write(value, text.slice(start, end));
    if (written === undefined) throw cannotHold(keyword);
    return [start, end, written];
  }
  if (whole) return [...whole, ""];
  throw new ConfigSealError("VALUE_INVALID", `${name} cannot be removed from this kind of connection string`, {
    hint: "set the whole value",
  });
}

/** `keywords` are those of `text`. */
export function changeKeywords(text: string, keywords: readonly Keyword[], change: Change): string {
  const secrets = new Map<Keyword, string>();
  const splices: TextSplice[] = [];
  for (const keyword of keywords) {
    const value = change(keyword, changeKeywords(keyword.value, keyword.inner, change));
    if (value === keyword.value) continue;
    splices.push(spliceFor(text, keyword, value));
    if (value !== undefined && isSecretKeyword(keyword)) secrets.set(keyword, value);
  }
  const result = spliceText(text, splices);
  // A wrong password would show only when the application connects, so each is read again.
  const readBack = new Set(secrets.size > 0 ? keywordsIn(result).map(({ value }) => value) : []);
  for (const [keyword, value] of secrets) if (!readBack.has(value)) throw cannotHold(keyword);
  return result;
}
