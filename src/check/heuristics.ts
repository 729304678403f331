// Tells secrets from what only looks like them.

const PLACEHOLDERS = [
  /^(?:[#$]\{[^{}]*\}#?|\$\([^()]*\)|\{\{.*\}\}|\{[A-Za-z_][\w .:]*\}|\{\d+\})+$/s, // #{Name} ${name} $(Name) {{ name }} {0}
  /^(?:%[\w.]+%|__[\w.:-]+__|\$\$[\w.:-]+\$\$|\$[\w.]+\$|@[\w.]+@|\[[\w .|:-]*\]|<[\w .:-]*>)$/,
  /^(?:@Microsoft\.\w+\(.*|registry:.*|\[enc:.*:enc\])$/is, // Kept elsewhere, or encrypted by IIS.
  /^(?:x{3,}|\*{3,}|\.{3,}|todo|tbd|none|null|n\/a|placeholder|redacted|(?:change|replace)[-_ ]?me)$/i,
  /^(?:(?:enter|insert|put)[-_ ]?)?(?:my|your)[-_ ]?(?:[a-z]+[-_ ]?)?(?:password|secret|key|token)(?:[-_ ]?(?:goes[-_ ]?)?here)?$/i,
];

const SECRET_WORD = /(?:password|passwd|passphrase|secret|apikey|token|credentials?)$|^(?:pwd|pass)$/;
const KEY_KINDS =
  /^(?:access|account|api|app|auth|client|consumer|decryption|encryption|hmac|jwt|master|private|secret|shared|signing|storage|subscription|validation)$/;
const QUALIFIER = /^(?:\d+|value|dev|test|qa|uat|staging|prod|production|live|primary|secondary|old|new)$/;
/** In `ForgotPassword` or `PublicKeyToken` the last word is only the topic. */
const TOPIC = /^(?:allow|change|enable|forgot|invalid|max|min|public|require|requires|reset|show|use|wrong)$/;

const CONNECTION_SECRET =
  /(?:^|[;,"'\s])(?:password|pwd|accountkey|sharedaccesskey|sharedaccesssignature|sharedsecretvalue|accesskey|client ?secret)\s{0,20}=\s{0,20}("[^"]*"|'[^']*'|[^;]*)/gi;
const URL_PASSWORD = /:\/\/[^\s/:@]{0,200}:([^\s/@]{1,500})@/g;

export function isPlaceholder(value: string): boolean {
  const text = value.trim();
  return text === "" || (text.length < 500 && PLACEHOLDERS.some((pattern) => pattern.test(text)));
}

function wordsOf(name: string): string[] {
  return (name.slice(-200).match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+/g) ?? []).map((word) => word.toLowerCase());
}

export function isSecretSetting(name: string, value: string): boolean {
  const words = wordsOf(name);
  while (words.length > 1 && QUALIFIER.test(words.at(-1) ?? "")) words.pop();
  const [last = "", before = ""] = words.toReversed();
  if (!SECRET_WORD.test(last) && !(last === "key" && KEY_KINDS.test(before))) return false;
  if (TOPIC.test(before) || (before === "key" && words.at(-3) === "public")) return false;
  if (words.some((word) => TOPIC.test(word)) && /^\d{1,4}$/.test(value)) return false;
  const isSwitchOrPlace = /^(?:true|false|yes|no|on|off|0|1|(?:https?:\/\/|~\/|[A-Za-z]:\\|\\\\)\S*)$/i.test(
    value.trim(),
  );
  return !isSwitchOrPlace && !isPlaceholder(value);
}

export function hasConnectionSecret(value: string): boolean {
  if (!value.includes("=") && !value.includes("@")) return false;
  // The closing quote of an Entity Framework string may follow the last value.
  const secrets = Array.from(value.matchAll(CONNECTION_SECRET), ([, secret = ""]) =>
    secret.trim().replace(/^["']|["']$/g, ""),
  );
  const inUrls = Array.from(value.matchAll(URL_PASSWORD), ([, secret = ""]) => secret).filter(
    (secret) => !/^(?:password|pass)$/i.test(secret),
  );
  return [...secrets, ...inUrls].some((secret) => !isPlaceholder(secret));
}
