// Finds a login in a URL, or in a short form such as host:port:user:password.
import { ignoreErrors } from "../../errors.js";
import type { Keyword } from "./keywords.js";
import { AS_IT_IS, listWith, type Syntax, URL_PART } from "./syntax.js";

/** A password may hold an @ that nobody has escaped. What follows a port, or `mailto:`, is an e-mail address. */
const IN_URL =
  /:\/\/(?![\w-]{1,63}(?:\.[\w-]{1,63}){1,9}:\d{1,5}[;,)?#])(?<User>[^\s/:@(),]{0,200})(?<!mailto):(?<Password>[^\s/@]{0,500}(?:@[^\s/@;,?&"']{0,100}){0,5})@(?<Server>[^\s/?;,"']{0,200})/dgi;

/** Each is a whole value, and comes with the character that its password cannot hold. */
const SHORT_FORMS: readonly (readonly [RegExp, string])[] = [
  ...[":", "|", ";"].map((mark): [RegExp, string] => {
    const server = String.raw`(?<Server>[\w.-]{1,200}[${mark}]\d{2,5})`;
    const user = String.raw`(?<User>[A-Za-z][\w.@\\-]{0,200})`;
    return [new RegExp(`^${server}[${mark}]${user}[${mark}](?<Password>[^\\s${mark}]{1,500})$`, "d"), mark];
  }),
  [
    /^(?!mailto:|sips?:)(?<User>[A-Za-z][\w.\\-]{0,200})[:/](?<Password>[^\s@/]{1,500})@(?<Server>[\w.-]{1,200}:\d{2,5})(?:\/\S*)?$/d,
    "@",
  ],
];

function decoded(written: string): string {
  return ignoreErrors(() => decodeURIComponent(written)) ?? written;
}

function loginOf(match: RegExpExecArray, syntax: Syntax): Keyword[] {
  const siblings: Keyword[] = [];
  for (const [name, [start, end]] of Object.entries(match.indices?.groups ?? {})) {
    const written = match.input.slice(start, end);
    const isEscaped = syntax === URL_PART && name !== "Server";
    siblings.push({
      name,
      value: isEscaped ? decoded(written) : written,
      start,
      end,
      syntax: name === "Server" ? AS_IT_IS : syntax,
      whole: isEscaped && name === "Password" ? [start - 1, end] : undefined,
      siblings,
      inner: [],
    });
  }
  return siblings;
}

/** The user, password and server of each URL in any text. */
export function loginsInUrls(text: string): Keyword[] {
  return text.includes("@") ? [...text.matchAll(IN_URL)].flatMap((match) => loginOf(match, URL_PART)) : [];
}

/** For `host:port:user:password` and `user:password@host:port`. */
export function shortLoginIn(text: string): Keyword[] {
  for (const [form, mark] of SHORT_FORMS) {
    const match = text.includes(mark) && form.exec(text);
    if (match) return loginOf(match, listWith(mark));
  }
  return [];
}

/** The parameters of a URL's query, and of a URL inside it. */
export function parametersIn(text: string): Keyword[] {
  const siblings: Keyword[] = [];
  for (const { 0: all, 1: name = "", 2: written = "", index } of text.matchAll(
    /[?&](\w{1,40})=((?:[^&\s?]{0,2000}\?(?!\w{1,40}=)){0,20}[^&\s?]*)/g,
  )) {
    const end = index + all.length;
    const span = { value: decoded(written), start: end - written.length, end };
    siblings.push({ name, ...span, syntax: URL_PART, whole: undefined, siblings, inner: [] });
  }
  return siblings;
}
