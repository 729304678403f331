// Tells secrets from what only looks like them.
import { isPlaceholder, wordsOf } from "./placeholders.js";

/** Words that name a secret wherever they stand in a name, and words that do so only at its end. */
const SECRET_WORD =
  /(?:password|passwd|passphrase|pwd|secret|(?:access|api|private|secret)key)$|^(?:admin|db|ftp|mail|smtp|sql|user)?pass$/;
const FINAL_SECRET_WORD = /(?:token|credentials?)$/;
const KEY_KINDS = new Set(
  `access account aes api app auth cipher client consumer crypt crypto decrypt decryption des encrypt encryption function
  hmac jwt master private secret secure shared sign signing storage subscription validation grid mailgun sendgrid stripe
  twilio`.split(/\s+/),
);
/** In `ForgotPassword`, `PublicKeyToken` or `PasswordMinLength` the secret is only the topic. */
const TOPICS = new Set(
  `algorithm allow answer attempt attempts cache change characters chars complexity count days description duration email enable
  enabled endpoint error expiration expire expires expiry field file forgot format header hint history id invalid label
  length lifetime link location max maximum message min minimum minutes mode name page param parameter path pattern policy
  prefix prompt provider public publishable question recover recovery regex remember require required requires reset
  rules show size store strength subject template text timeout title ttl type uri url use version wrong`.split(/\s+/),
);
/** These words are only sometimes a topic: `EmailPassword` and `CachePassword` are secrets. */
const TOPICS_ONLY_AFTER = /^(?:cache|email|file|id|link|location|message|name|page|provider|store|text)$/;

const NOT_A_SECRET =
  /^(?:true|false|yes|no|on|off|enabled|disabled|0|1|[\d.]+:\d\d:\d\d|(?:https?:\/\/|~\/|[A-Za-z]:\\|\\\\)\S*|[\w./\\-]+\.(?:aspx|cer|json|key|p12|pem|pfx|snk|xml))$/i;
/** Google's OAuth client IDs, which are public, are often kept under a name that ends in Key. */
const CLIENT_ID = /\.apps\.googleusercontent\.com$/;
const KNOWN_SECRET =
  /^(?:SG\.[\w-]{16,}\.|[sr]k_live_\w{8}|gh[pos]_\w{20}|xox[bp]-\d)|-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----|<D>[A-Za-z\d+/]{80}/;

/** Keys that identify something, or are published by design. */
const OPEN_KEYS = new Set(
  `assembly cache container cookie foreign index instrumentation item licence license partition product public publishable
  registry resource routing row site sort`.split(/\s+/),
);

const CONNECTION_SECRET =
  /(?:^|[;,"'\s])([\w.]{0,30}(?:password|secret|(?:access|account|api|app|application|auth|secret|shared) ?key)|pwd|sharedaccesssignature|sharedsecretvalue|(?:access|auth|api)?_?token)\s{0,20}=\s{0,20}("[^"]*"|'[^']*'|[^;]*)/gi;
const URL_PASSWORD =
  /:\/\/[^\s/:@]{0,200}:([^\s/@]{1,500})@|[?&](?:password|pwd|sig|client_secret|api_?key|access_token)=([^&\s]+)/gi;
const TEMPLATE_USER = /(?:^|[;\s])(?:user(?: ?id| ?name)?|uid) ?= ?(?:user ?(?:name|id)|login)(?:;|$)/i;

/** Whether it looks drawn at random, in hex or base64, rather than made of words. */
function looksGenerated(value: string): boolean {
  if (!/^[\w+/=~.-]{16,}$/.test(value)) return false;
  return (value.slice(0, 200).match(/\d[A-Za-z]|[A-Za-z]\d|[a-z][A-Z]{2}/g)?.length ?? 0) >= 4;
}

function isSecretName(words: readonly string[]): boolean {
  const at = words.findLastIndex(
    (word, index) =>
      SECRET_WORD.test(word) ||
      (word === "key" && KEY_KINDS.has(words[index - 1] ?? "")) ||
      (word.endsWith("key") && KEY_KINDS.has(word.slice(0, -"key".length))) ||
      (index === words.length - 1 && FINAL_SECRET_WORD.test(word)),
  );
  return at >= 0 && !words.some((word, index) => TOPICS.has(word) && (index > at || !TOPICS_ONLY_AFTER.test(word)));
}

/** `MapsKey` or `ResetLinkSecret`: a name that is enough only together with a generated value. */
function mayBeSecretName(words: readonly string[]): boolean {
  return (
    /(?:key|password|pepper|salt|secret|token)$/.test(words.at(-1) ?? "") &&
    !words.some((word) => /^(?:public|publishable)/.test(word)) &&
    !OPEN_KEYS.has(words.at(-2) ?? words[0]?.replace(/key$/, "") ?? "")
  );
}

export function isSecretSetting(name: string, value: string): boolean {
  if (KNOWN_SECRET.test(value)) return true;
  const all = wordsOf(name);
  const words = all.filter((word) => !/^\d/.test(word));
  const text = value.trim();
  if (!isSecretName(words) && !(mayBeSecretName(words) && looksGenerated(text))) return false;
  if (isPlaceholder(text, name) || NOT_A_SECRET.test(text) || CLIENT_ID.test(text)) return false;
  // A small number under a name that goes on, such as PasswordSaltBytes, is a measure.
  return !/^\d{1,4}$/.test(text) || SECRET_WORD.test(all.at(-1) ?? "");
}

export function hasConnectionSecret(value: string): boolean {
  if (!value.includes("=") && !value.includes("@")) return false;
  const isTemplate = TEMPLATE_USER.test(value);
  for (const [, keyword, written = ""] of value.matchAll(CONNECTION_SECRET)) {
    // The next option of a Redis string, or the closing quote of an Entity Framework one, may follow the value.
    const secret = written
      .replace(/,\w+=[^]*/, "")
      .trim()
      .replace(/^["']|["']$/g, "");
    if (/^(?:true|false)$/i.test(secret) || (isTemplate && /^(?:password|pass|pwd)$/i.test(secret))) continue;
    if (!isPlaceholder(secret, keyword)) return true;
  }
  return Array.from(value.matchAll(URL_PASSWORD), ([, password, parameter]) => password ?? parameter ?? "").some(
    (secret) => !/^(?:password|pass)$/i.test(secret) && !isPlaceholder(secret),
  );
}
