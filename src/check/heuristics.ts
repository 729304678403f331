// Tells secrets from what only looks like them.

const PLACEHOLDERS = [
  /^(?:[#$]\{[^{}]*\}#?|\$\([^()]*\)|\{\{.*\}\}|\{[A-Za-z_][\w .:]*\}|\{\d+\})+$/s, // #{Name} ${name} $(Name) {{ name }} {0}
  /^(?:%[\w.]+%|__[\w.:-]+__|\$\$[\w.:-]+\$\$|\$[A-Za-z_.]+\$|@[A-Za-z_.]+@|\[[\w .|:-]*\]|<[\w .:-]*>)$/,
  /^(?:@Microsoft\.\w+\(.*|registry:.*|\[enc:.*:enc\])$/is, // Kept elsewhere, or encrypted by IIS.
  /^(?:x{3,}|\*{3,}|\.{3,}|todo|tbd|none|null|n\/a|placeholder|redacted|(?:change|replace)[-_ ]?me|myPassword)$/i,
  /^(?:(?:enter|insert|put)[-_ ]?)?your[-_ ]?(?:[a-z]+[-_ ]?)?(?:password|secret|key|token)(?:[-_ ]?(?:goes[-_ ]?)?here)?$/i,
];

/** Words that name a secret wherever they stand in a name, and words that do so only at its end. */
const SECRET_WORD =
  /(?:password|passwd|passphrase|pwd|secret|(?:access|api|private|secret)key)$|^(?:admin|db|ftp|mail|smtp|sql|user)?pass$/;
const FINAL_SECRET_WORD = /(?:token|credentials?)$/;
const KEY_KINDS = new Set(
  `access account aes api app auth client consumer crypto decryption encryption function hmac jwt master private secret
  shared signing storage subscription validation grid mailgun sendgrid stripe twilio`.split(/\s+/),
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
const KNOWN_SECRET =
  /^(?:SG\.[\w-]{16,}\.|[sr]k_live_\w{8}|gh[pos]_\w{20}|xox[bp]-\d)|-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----/;

const CONNECTION_SECRET =
  /(?:^|[;,"'\s])(?:password|pwd|accountkey|sharedaccesskey|sharedaccesssignature|sharedsecretvalue|accesskey|client ?secret)\s{0,20}=\s{0,20}("[^"]*"|'[^']*'|[^;]*)/gi;
const URL_PASSWORD = /:\/\/[^\s/:@]{0,200}:([^\s/@]{1,500})@|[?&](?:password|pwd|sig|client_secret)=([^&\s]+)/gi;

export function isPlaceholder(value: string): boolean {
  const text = value.trim();
  return text === "" || (text.length < 500 && PLACEHOLDERS.some((pattern) => pattern.test(text)));
}

function wordsOf(name: string): string[] {
  return (name.slice(-200).match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+/g) ?? []).map((word) => word.toLowerCase());
}

function isSecretName(name: string): boolean {
  const words = wordsOf(name).filter((word) => !/^\d/.test(word));
  const at = words.findLastIndex(
    (word, index) =>
      SECRET_WORD.test(word) ||
      (word === "key" && KEY_KINDS.has(words[index - 1] ?? "")) ||
      (index === words.length - 1 && FINAL_SECRET_WORD.test(word)),
  );
  return at >= 0 && !words.some((word, index) => TOPICS.has(word) && (index > at || !TOPICS_ONLY_AFTER.test(word)));
}

export function isSecretSetting(name: string, value: string): boolean {
  if (KNOWN_SECRET.test(value)) return true;
  if (!isSecretName(name) || isPlaceholder(value) || NOT_A_SECRET.test(value.trim())) return false;
  // A small number under a name that goes on, such as PasswordSaltBytes, is a measure.
  return !/^\d{1,4}$/.test(value) || SECRET_WORD.test(wordsOf(name).at(-1) ?? "");
}

export function hasConnectionSecret(value: string): boolean {
  if (!value.includes("=") && !value.includes("@")) return false;
  // The next option of a Redis string, or the closing quote of an Entity Framework one, may follow the value.
  const secrets = Array.from(value.matchAll(CONNECTION_SECRET), ([, secret = ""]) =>
    secret
      .replace(/,\w+=[^]*/, "")
      .trim()
      .replace(/^["']|["']$/g, ""),
  );
  const inUrls = Array.from(value.matchAll(URL_PASSWORD), ([, password, parameter]) => password ?? parameter ?? "");
  return [...secrets, ...inUrls.filter((secret) => !/^(?:password|pass)$/i.test(secret))].some(
    (secret) => !isPlaceholder(secret),
  );
}
