// The last steps of a name such as `Main/Password`, which lead into a connection string.
import { allKeywords, keywordsAt } from "../../load/connection-strings/keywords.js";
import { keywordsIn } from "../../load/connection-strings/read.js";
import { ODBC } from "../../load/connection-strings/syntax.js";
import { changeKeywords } from "../../load/connection-strings/write.js";

export const TO_ADD_A_KEYWORD = "to add a keyword, set the whole connection string";

/** With an empty path, the whole text. */
export function keywordIn(text: string, path: readonly string[]): string | undefined {
  if (path.length === 0) return text;
  const found = keywordsAt(keywordsIn(text), path);
  // Of a repeated keyword, ODBC takes the first, and all others take the last.
  return found.at(found[0]?.syntax === ODBC ? 0 : -1)?.value;
}

/** Without a value, it removes the keyword. */
export function withKeyword(text: string, path: readonly string[], value: string | undefined): string {
  const keywords = keywordsIn(text);
  const found = new Set(keywordsAt(keywords, path));
  return changeKeywords(text, keywords, (keyword, old) => (found.has(keyword) ? value : old));
}

/** For a message. What is not made of words may be the rest of a password that lacks its quotes. */
export function keywordNames(name: string, text: string): string[] {
  return allKeywords(keywordsIn(text))
    .filter((keyword) => /^[A-Za-z _]{3,40}$/.test(keyword.name))
    .map((keyword) => `${name}/${keyword.name}`);
}
