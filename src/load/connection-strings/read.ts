// Reads the keywords of a connection string or a URL, in linear time.
import { isSecretKeyword, type Keyword, roleOf } from "./keywords.js";
import { loginsInUrls, parametersIn, shortLoginIn } from "./logins.js";
import { ADO_NET, listWith, ODBC, readValue, type Span, type Syntax } from "./syntax.js";

const COMMAS = listWith(",");
/** Entity Framework and OLE DB keep another provider's string in these. */
const HOLDS_A_STRING = /^(?:provider ?(?:connection )?string|extended properties|connection ?string)$/i;
const MAX_NESTING = 3;

function pairsIn(text: string, syntax: Syntax, depth: number): Keyword[] {
  const siblings: Keyword[] = [];
  const marks = new RegExp(`[=${syntax.separator}]`, "g");
  let from = 0;
  for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
    if (mark[0] !== "=") from = marks.lastIndex;
    else if (syntax === ADO_NET && text[marks.lastIndex] === "=") marks.lastIndex++;
    else {
      const name = text.slice(from, mark.index).trim().replaceAll("==", "=");
      const { value, start, end } = readValue(text, marks.lastIndex, syntax);
      const next = text.indexOf(syntax.separator, end);
      const whole = next < 0 ? ([Math.max(from - 1, 0), end] as const) : ([from, next + 1] as const);
      siblings.push({ name, value, start, end, syntax, whole, siblings, inner: keywordsInside(name, value, depth) });
      from = marks.lastIndex = next < 0 ? text.length : next + 1;
    }
  }
  return siblings;
}

function keywordsInside(name: string, value: string, depth: number): Keyword[] {
  if (depth >= MAX_NESTING) return [];
  if (HOLDS_A_STRING.test(name)) return keywordsIn(value, depth + 1);
  return roleOf(name) === "password" ? [] : loginsInUrls(value);
}

/** Redis starts with a host. A list that starts with a keyword has no semicolon and no quote. */
function hasCommas(text: string): boolean {
  return /^[^=;,]*,/.test(text) || (!/[;"'{]/.test(text) && /,\s?(?:\w+=|[\w.-]+:\d)/.test(text));
}

function keywordsOfPairs(text: string, depth: number): Keyword[] {
  if (hasCommas(text)) return pairsIn(text, COMMAS, depth);
  const pairs = pairsIn(text, ADO_NET, depth);
  // OLE DB has the quotes of ADO.NET, even if it names an ODBC driver.
  const source = pairs.find(({ name }) => /^(?:provider|driver|dsn|filedsn)$/i.test(name));
  return source && !/^provider$/i.test(source.name) ? pairsIn(text, ODBC, depth) : pairs;
}

/** Empty if the text is no connection string, and no URL with a secret. */
export function keywordsIn(text: string, depth = 0): Keyword[] {
  if (/^[^=]*?:\/\//.test(text)) {
    const logins = loginsInUrls(text);
    const after = logins.at(-1)?.end ?? 0;
    const secrets = parametersIn(text).filter((parameter) => parameter.start > after && isSecretKeyword(parameter));
    if (logins.length + secrets.length > 0) return [...logins, ...secrets];
  }
  const login = shortLoginIn(text);
  if (login.length > 0 || !text.includes("=")) return login;
  const pairs = keywordsOfPairs(text, depth);
  const named = pairs.filter(({ name }) => /^[\w .:-]+$/.test(name));
  // A sentence or an LDAP name can have an equals sign too.
  const isList = named.filter(({ syntax }) => syntax !== COMMAS).length > 1;
  return isList || named.some((pair) => roleOf(pair.name) ?? (isSecretKeyword(pair) || pair.inner.length > 0))
    ? pairs
    : [];
}

/**
 * For text that only contains a connection string, such as a comment. `names` is a global pattern that ends in an
 * equals sign, and whose first group is the keyword.
 */
export function* findKeywords(text: string, names: RegExp): Generator<Span & { readonly name: string }> {
  const pattern = new RegExp(names);
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const span = readValue(text, pattern.lastIndex, ADO_NET);
    pattern.lastIndex = span.end;
    yield { name: match[1] ?? "", ...span };
  }
}
