// What the keywords of connection strings mean.
import type { Span, Syntax } from "./syntax.js";

/** One value of a connection string. The parts of a URL's login are called User, Password and Server. */
export interface Keyword extends Span {
  readonly name: string;
  readonly syntax: Syntax;
  /** The offsets of what goes when the keyword is removed. Undefined if it cannot be. */
  readonly whole: readonly [start: number, end: number] | undefined;
  /** The keywords of the same login, with this one. */
  readonly siblings: readonly Keyword[];
  /** The keywords in its value, such as those of Entity Framework's `provider connection string`. */
  readonly inner: readonly Keyword[];
}

/** The names that providers have for one thing. */
const SYNONYMS = {
  password: /^(?:password|passwd|pwd)$/i,
  user: /^(?:user(?: ?id| ?name)?|uid|login)$/i,
  server: /^(?:server|data ?source|host|address|addr|network address|dsn|endpoint)$/i,
  database: /^(?:database|initial catalog)$/i,
};

export type Role = keyof typeof SYNONYMS;

export function roleOf(name: string): Role | undefined {
  return (Object.keys(SYNONYMS) as Role[]).find((role) => SYNONYMS[role].test(name));
}

/** The end of the name of a keyword that holds a password or a key. */
export const SECRET_KEYWORD =
  /[\w.]{0,30}(?:password|secret|(?:access|account|api|app|application|auth|secret|shared) ?key)|pass|passwd|pwd|psw|sharedaccesssignature|sharedsecretvalue|(?:access|auth|api)?_?token/;
const SECRET_NAME = new RegExp(`(?:^|\\s)(?:${SECRET_KEYWORD.source})$`, "i");

export function isSecretKeyword({ name }: Keyword): boolean {
  return SECRET_NAME.test(name.slice(-100));
}

/** With those inside them. */
export function allKeywords(keywords: readonly Keyword[]): Keyword[] {
  return keywords.flatMap((keyword) => [keyword, ...allKeywords(keyword.inner)]);
}

function normalized(name: string): string {
  return name.replaceAll(" ", "").toLowerCase();
}

/**
 * The keywords that a path such as `Password` means: several, if the string repeats it. The path need not name the
 * keyword that holds a nested string.
 */
export function keywordsAt(keywords: readonly Keyword[], path: readonly string[]): Keyword[] {
  const [name = "", ...rest] = path;
  const role = roleOf(name);
  const exact = keywords.filter((keyword) => normalized(keyword.name) === normalized(name));
  const synonyms = keywords.filter((keyword) => role !== undefined && roleOf(keyword.name) === role);
  // No password may stay behind under another name. But a string can have both a Server and a DSN.
  const found = role === "password" || exact.length === 0 ? synonyms : exact;
  if (found.length === 0) return keywords.flatMap(({ inner }) => keywordsAt(inner, path));
  return rest.length === 0 ? found : found.flatMap(({ inner }) => keywordsAt(inner, rest));
}
