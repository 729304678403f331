// Looks for a secret in any text.
import { unescapeXml } from "../../xml/text.js";

/** Whether it stands in the text by itself, and not as a part of a longer word or password. */
export function mentions(text: string, secret: string): boolean {
  const forms = [secret, secret.replaceAll('"', '""'), secret.replaceAll("'", "''"), secret.replaceAll("}", "}}")];
  if (!/\p{Cs}/u.test(secret)) forms.push(encodeURIComponent(secret));
  return [...new Set(forms)].some((form) => {
    for (let at = text.indexOf(form); at >= 0; at = text.indexOf(form, at + form.length)) {
      const [before, after] = [text.charAt(at - 1), text.slice(at + form.length, at + form.length + 3)];
      if (/^[\s"'=:;,/|>([{]?$/.test(before) && /^(?:$|[\s"';:,/|<@&)\]}]|[.!?](?:\s|$)|-->)/.test(after)) return true;
    }
    return false;
  });
}

/** For text that may or may not be written as XML. */
export function holds(text: string, secret: string): boolean {
  return mentions(text, secret) || (text.includes("&") && mentions(unescapeXml(text), secret));
}
