// How each kind of connection string writes a value. The rules of ADO.NET and ODBC are those of DbConnectionOptions.cs.

export interface Syntax {
  /** The character that closes a value, for each one that opens it. Inside the value, it is written twice. */
  readonly quotes: Readonly<Record<string, string>>;
  readonly separator: string;
  /** `old` is the value that it replaces, as that is written. Undefined if this syntax cannot hold the value. */
  write(value: string, old: string): string | undefined;
}

function quoted(value: string, open: string, close = open): string {
  return open + value.replaceAll(close, close + close) + close;
}

export const ADO_NET: Syntax = {
  quotes: { '"': '"', "'": "'" },
  separator: ";",
  write(value, old) {
    // .NET would also quote a value with =, but Azure's libraries know no quotes, and their keys end in =.
    if (!/^["']/.test(old) && !/[;"'\p{Cc}]|^[\s={]|\s$|,\s?\w+[=:]/u.test(value)) return value;
    const [usual, other] = old.startsWith("'") ? ["'", '"'] : ['"', "'"];
    return quoted(value, value.includes(usual) && !value.includes(other) ? other : usual);
  },
};

export const ODBC: Syntax = {
  quotes: { "{": "}" },
  separator: ";",
  write: (value, old) =>
    old.startsWith("{") || /[;{}"'=,\p{Cc}]|^\s|\s$/u.test(value) ? quoted(value, "{", "}") : value,
};

/** A list without quotes, such as `host:6380,password=x` for Redis, or `host:port:user:password`. */
export function listWith(separator: string): Syntax {
  return { quotes: {}, separator, write: (value) => (value.includes(separator) ? undefined : value) };
}

export const URL_PART: Syntax = {
  quotes: {},
  separator: "&",
  // With half of a surrogate pair, encodeURIComponent throws.
  write: (value) => (/\p{Cs}/u.test(value) ? undefined : encodeURIComponent(value)),
};

/** A host may come with its port and path, so nothing in it is escaped. */
export const AS_IT_IS: Syntax = { quotes: {}, separator: "", write: (value) => value };

/** A value, and the offsets of its written form, with any quotes. */
export interface Span {
  readonly value: string;
  readonly start: number;
  readonly end: number;
}

/** As in .NET. JavaScript's own trim differs in two characters. */
const SPACE = /\p{White_Space}/u;

/** Reads the value after an equals sign. It also accepts what .NET rejects, such as a quote that is never closed. */
export function readValue(text: string, offset: number, { quotes, separator }: Syntax): Span {
  let start = offset;
  while (SPACE.test(text.charAt(start))) start++;
  const close = quotes[text.charAt(start)];
  if (close !== undefined) {
    let last = text.indexOf(close, start + 1);
    while (last >= 0 && text[last + 1] === close) last = text.indexOf(close, last + 2);
    if (last >= 0) return { value: text.slice(start + 1, last).replaceAll(close + close, close), start, end: last + 1 };
    // Any number of braces can be open, and searching the rest of the text for each would take quadratic time.
    if (close === "}") return { value: text.slice(start), start, end: text.length };
  }
  const next = text.indexOf(separator, start);
  let end = next < 0 ? text.length : next;
  while (end > start && SPACE.test(text.charAt(end - 1))) end--;
  return end === start ? { value: "", start: offset, end: offset } : { value: text.slice(start, end), start, end };
}
