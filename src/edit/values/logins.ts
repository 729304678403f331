// The server and the user name that a password belongs to.
import { Memo } from "../../collections.js";
import { foldCase } from "../../files/paths.js";
import { type Keyword, keywordsAt } from "../../load/connection-strings/keywords.js";
import { labelOfValue, type Value } from "../../load/values.js";
import type { XmlElement } from "../../xml/element.js";

export interface Login {
  readonly server: string | undefined;
  readonly login: string | undefined;
}

/** The end of a label says what the value is. The start ties `MailUser` to `MailPassword`. */
const ENDINGS = {
  login: /(?:user[_ ]?(?:name|id)?|login|account(?:name)?|(?<!g)uid)$/i,
  server: /(?:server|host)(?:name)?$/i,
  password: /(?:password|passwd|pass|pwd|secret)$/i,
};

export function loginOfKeyword({ siblings }: Keyword): Login {
  const valueOf = (name: string): string | undefined => keywordsAt(siblings, [name]).at(-1)?.value;
  return { server: valueOf("Server"), login: valueOf("User") ?? valueOf("AccountName") };
}

export function isUserName(value: Value): boolean {
  const label = labelOfValue(value).label.slice(-100);
  return ENDINGS.login.test(label) && !/pass|pwd|secret/i.test(label);
}

/** Returns a function that finds the login of a whole value among the other attributes, or the other entries. */
export function loginsAmong(values: readonly Value[]): (password: Value) => Login {
  const byOwner = new Memo<XmlElement, Map<string, string>>();
  const keyOf = (value: Value, ending: RegExp, kind: string): [Map<string, string>, string] | undefined => {
    const { label, owner } = labelOfValue(value);
    const at = label.slice(-100).search(ending);
    if (at < 0) return undefined;
    return [byOwner.get(owner, () => new Map()), `${kind} ${foldCase(label.slice(-100).slice(0, at))}`];
  };
  for (const value of values) {
    for (const kind of ["login", "server"] as const) {
      const [known, key = ""] = keyOf(value, ENDINGS[kind], kind) ?? [];
      known?.set(key, value.text);
    }
  }
  return (password) => {
    const [login, server] = ["login", "server"].map((kind) => {
      const [known, key = ""] = keyOf(password, ENDINGS.password, kind) ?? [];
      return known?.get(key);
    });
    // As in the credentials of forms authentication.
    const { element } = password;
    return { server, login: login ?? (element.name === "user" ? element.attribute("name") : undefined) };
  };
}
