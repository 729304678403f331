// Decides from a name and a value whether the value is a secret.
import { isMasked, isPlaceholder, isTemplateLogin } from "./placeholders.js";
import { isPlainWords, isSequence, looksGenerated, looksLikePassword, wordsOf } from "./words.js";

/** A quick first test, which most names fail. It has a part of every word for a secret that this file knows. */
const MAY_NAME_SECRET =
  /key|pass|ps?w|secret|token|credential|pepper|signature|senha|contrase|kennwort|wachtwoord|khau|[cl]lave|chave|anahtar|sifre|parol|h[ae]slo|lozinka|[^\0-\x7F]/i;
/** Words that name a secret wherever they stand in a name, and words that do so only at its end. */
const SECRET_WORD =
  /(?:password|passwd?|passphrase|passcode|pwd|pswd?|secret|(?:access|api|private|secret)key|(?<!by|com|sur|over|multi)pass)$|^pw$/;
const FINAL_SECRET_WORD = /(?:token|credentials?)$/;
/** "Password" in other languages. It is several words in Vietnamese, "mat khau", and French, "mot de passe". */
const FOREIGN_PASSWORD =
  /(?:contraseni?a|senha|passwort|kennwort|wachtwoord|motdepasse|khau)$|^(?:clave|passe|sifre|sifresi|parola?|haslo|heslo|lozinka)$/;
/** Splits a name that has no change of case, such as `PWDMAIL`. */
const LEADING_PASSWORD = /^(password|passwd|pwd|psw|senha|contraseni?a|clave)([a-z]{2,})$/;
/** Keys that a service generates. The user does not choose them. */
const SERVICE_KEY_NAME =
  /(?:access|api|app|application|auth|client|consumer|subscription)(?:key|secret|secretkey|token|tokensecret)$/;
/** Words that make a following "key" a secret. */
const SECRET_KEY_KINDS = new Set(
  `access account aes api app auth cipher client consumer crypt crypto decrypt decryption des encrypt encryption
  function cryptography decode enc encode encoding encr hmac jwt machine master merchant private secret secure
  security shared sign signing storage subscription symmetric transaction validation grid mailgun sendgrid stripe
  twilio`.split(/\s+/),
);
/** `ForgotPassword`, `PublicKeyToken` and `PasswordMinLength` are about a secret, but do not hold one. */
const RELATED_SETTING_WORDS = new Set(
  `algorithm allow answer attempt attempts body cache change characters chars complexity count days description duration
  enable enabled endpoint error expiration expire expires expiry expression field file folder forgot format header
  hint history id invalid label length lifetime link location max maximum message min minimum minutes mode name page
  param parameter path pattern policy prefix prompt provider public publishable question recover recovery regex
  remember require required requires reset rules salt show size store strength subject template text thumbprint
  timeout title ttl type uri url use version wrong asunto assunto cambio dias longitud mensagem mensaje recuperar
  tamanho`.split(/\s+/),
);
/** These count only after the secret's word: `PasswordFile` is not a secret, but `FilePassword` is. */
const RELATED_ONLY_AFTER = /^(?:cache|file|id|link|location|message|name|page|provider|salt|store|text)$/;

const SWITCH = /^(?:true|false|yes|no|on|off|enabled?|disabled?|always|never|[01ynft])$/i;
/** A password format, a time span, a URL or a path. */
const NOT_A_SECRET =
  /^(?:clear|hashed|encrypted|md5|sha\d{1,3}|\/[a-z/_-]+|[\d.]+:\d\d:\d\d|(?:https?:\/\/|~\/|[A-Za-z]:\\|\\\\)\S*|[\w./\\-]+\.(?:aspx|cer|config|(?:cs)?html|json|key|p12|pem|pfx|snk|txt|xml))$/i;
/** Often kept under a name that ends in Key: Google's client and Analytics IDs, AWS's key IDs, Stripe's publishable keys. */
const PUBLIC_ID = /\.apps\.googleusercontent\.com$|^(?:UA-\d+-\d+$|AKIA[A-Z\d]{16}$|pk_(?:live|test)_)/;
const EMAIL_ADDRESS = /^[\w.+-]+@[\w-]+(?:\.[\w-]+)+$/;
const RECORD_ID = /^(?:\d+|\{?[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\}?)$/i;
const KNOWN_SECRET =
  /^(?:SG\.[\w-]{16,}\.|[sr]k_live_\w{8}|GOCSPX-[\w-]{28}|\d{8,10}:AA[\w-]{33}$|AAAA[\w-]{7}:APA91b|gh[pos]_\w{20}|xox[bp]-\d|AIza[\w-]{35}$|eyJ[\w-]{10,500}\.eyJ|https:\/\/(?:hooks\.slack\.com\/services\/T\w+\/B\w+|discord(?:app)?\.com\/api\/webhooks\/\d+)\/(?![Xx]{4})[\w-]{20})|-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----|<D>[A-Za-z\d+/]{80}/;

const AUTHORIZATION = /^(?:Authorization: ?)?(?:Basic ([A-Za-z\d+/]{8,}={0,2})|Bearer ([\w.~+/=-]{16,}))$/i;

/** Keys that identify something, or are published by design. */
const PUBLIC_KEY_KINDS = new Set(
  `activation assembly cache container cookie foreign index instrumentation item lic licence licencia license licensing
  partition product public publishable pub registration registry resource routing row salt serial site sort`.split(
    /\s+/,
  ),
);

const CONNECTION_SECRET =
  /(?:^|[;,"'\s])([\w.]{0,30}(?:password|secret|(?:access|account|api|app|application|auth|secret|shared) ?key)|pass|passwd|pwd|psw|sharedaccesssignature|sharedsecretvalue|(?:access|auth|api)?_?token)\s{0,20}=\s{0,20}("[^"]*"|'[^']*'|[^;]*)/gi;
const URL_PASSWORD =
  /:\/\/([^\s/:@]{0,200}):([^\s/@]{1,500})@|[?&](?:(?:password|pass|pwd|sig|client_secret|api_?key|access_token)=([^&\s]+)|(?:(?:app|auth)?_?key|(?:app)?secret|token|code)=([^&\s]+))/gi;
const CONNECTION_USER = /(?:^|[;"\s])(?:user(?: ?id| ?name)?|uid) ?=([^;]{0,200})/i;
const CONNECTION_SERVER = /(?:^|[;"\s])(?:server|data source|host) ?= ?(?:tcp:)?([^;,:\\]{0,200})/i;

/** "Password: Tulip7", or "the login is admin/tulip". The second needs a common user name, or it could be a path. */
const PASSWORD_IN_COMMENT = /\b(?:password|pwd|contrase[nñ]a|senha)(?: is | ?[:=] ?)["']?([^\s"';,]{4,100})/gi;
const LOGIN_IN_COMMENT =
  /\b(?:credentials?|login|password)\b.{0,60}?(?: is|:) (admin\w{0,20}|demo|guest|root|sa|test|[\w.-]{1,40}@[\w.-]{1,40}) ?\/ ?([^\s/]{3,40}?)\.?$/i;

function wordsOfName(name: string): string[] {
  return wordsOf(name).flatMap((word) => LEADING_PASSWORD.exec(word)?.slice(1) ?? word);
}

function isSecretName(words: readonly string[]): boolean {
  const at = words.findLastIndex(
    (word, index) =>
      SECRET_WORD.test(word) ||
      FOREIGN_PASSWORD.test(word) ||
      (word === "key" && SECRET_KEY_KINDS.has(words[index - 1] ?? "")) ||
      (word.endsWith("key") && SECRET_KEY_KINDS.has(word.slice(0, -"key".length))) ||
      (index === words.length - 1 && FINAL_SECRET_WORD.test(word)),
  );
  return (
    at >= 0 &&
    !words.some((word, index) => RELATED_SETTING_WORDS.has(word) && (index > at || !RELATED_ONLY_AFTER.test(word)))
  );
}

/** `MapsKey`, `TokenForChat` or `ResetLinkSecret`: a name that is enough only with a value that looks like a key. */
function mayBeSecretName(words: readonly string[]): boolean {
  const at = words.findLastIndex((word) =>
    /(?:key|password|pepper|secret|signature|token)$|^(?:anahtar|chave|llave)$/.test(word),
  );
  return (
    at >= 0 &&
    !words.some(
      (word, index) => /^(?:public|publishable)/.test(word) || (index > at && RELATED_SETTING_WORDS.has(word)),
    ) &&
    !PUBLIC_KEY_KINDS.has(words[at - 1] ?? "") &&
    !PUBLIC_KEY_KINDS.has(words[at]?.replace(/key$/, "") ?? "")
  );
}

/** The value of an HTTP `Authorization` header. It is decoded, so that `Basic Authentication` is not a login. */
function isHttpCredential(text: string): boolean {
  const [, basic, bearer] = AUTHORIZATION.exec(text) ?? [];
  if (bearer) return looksGenerated(bearer) && !isPlaceholder(bearer);
  if (!basic) return false;
  const [, user = "", password] = /^([ -9;-~]*):([ -~]*)$/.exec(Buffer.from(basic, "base64").toString()) ?? [];
  if (password === undefined) return false;
  // Some services take their key as the user, with any password or none.
  return isPlaceholder(password)
    ? looksGenerated(user) && !isPlaceholder(user)
    : !isTemplateLogin(user.slice(0, 200), password);
}

/** `name` is that of an entry, as in `appSettings`. */
export function isSecretSetting(name: string, value: string): boolean {
  if (value === "") return false;
  if (KNOWN_SECRET.test(value)) return !isMasked(value);
  const text = value.trim();
  if (isHttpCredential(text)) return true;
  if (!MAY_NAME_SECRET.test(name)) return false;
  const all = wordsOfName(name);
  const words = all.filter((word) => !/^\d/.test(word));
  const isKey = (): boolean =>
    looksGenerated(text) || looksLikePassword(text) || (words.at(-1) === "key" && /^\d{8,}$/.test(text));
  if (!isSecretName(words) && !(mayBeSecretName(words) && isKey())) return false;
  if (SWITCH.test(text) || NOT_A_SECRET.test(text) || PUBLIC_ID.test(text) || isPlaceholder(text, name)) return false;
  // No service issues a short word, a phrase or the alphabet. But a server's own list of clients may hold `secret`.
  const isWord = words.at(-1) === "key" && /^[A-Za-z][a-z]{0,7}$/.test(text);
  const isMadeUp = isWord || isPlainWords(text) || isSequence(text) || /^0+$/.test(text);
  if (isMadeUp && SERVICE_KEY_NAME.test(words.join(""))) return false;
  // PasswordEmail is the mailbox's password, or the address that reminders come from. MailAccountKey may be the user.
  if (/(?:^| )(?:address|e?mail|from|sender|account ?key)$/.test(words.join(" ")) && EMAIL_ADDRESS.test(text)) {
    return false;
  }
  // A small or round number under a name that goes on, such as PasswordSaltBytes, is a size or a count.
  const last = all.at(-1) ?? "";
  return !/^(?:\d{1,4}|\d\d0+)$/.test(text) || SECRET_WORD.test(last) || FOREIGN_PASSWORD.test(last);
}

/** `name` is that of an attribute or a tag. There a `Key` with a GUID or a number identifies a record. */
export function isSecretField(name: string, value: string): boolean {
  return isSecretSetting(name, value) && (!RECORD_ID.test(value.trim()) || isSecretName(wordsOfName(name)));
}

export function hasConnectionSecret(value: string): boolean {
  if (!value.includes("=") && !value.includes("@")) return false;
  return hasSecretKeyword(value) || (/[?&@]/.test(value) && hasUrlSecret(value));
}

function hasSecretKeyword(value: string): boolean {
  if (value.search(CONNECTION_SECRET) < 0) return false;
  const user = CONNECTION_USER.exec(value)?.[1]?.trim();
  const server = CONNECTION_SERVER.exec(value)?.[1]?.trim();
  for (const [, keyword, written = ""] of value.matchAll(CONNECTION_SECRET)) {
    // The next option of a Redis string, or the closing quote of an Entity Framework one, may follow the value.
    const secret = written
      .replace(/,\w+=[^]*/, "")
      .trim()
      .replace(/^["']|["']$/g, "");
    if (/^(?:true|false)$/i.test(secret) || isTemplateLogin(user, secret, server)) continue;
    if (!isPlaceholder(secret, keyword)) return true;
  }
  return false;
}

function hasUrlSecret(value: string): boolean {
  return Array.from(value.matchAll(URL_PASSWORD)).some(([, login, password, parameter, key]) => {
    if (key !== undefined) return looksGenerated(key) && !RECORD_ID.test(key);
    const secret = password ?? parameter ?? "";
    return !/^(?:password|pass)$/i.test(secret) && !isTemplateLogin(login, secret) && !isPlaceholder(secret);
  });
}

/** Most comments about a password do not give it. So a password without a digit counts only after a user name. */
export function commentGivesPassword(line: string): boolean {
  const [, user, password] = LOGIN_IN_COMMENT.exec(line.trimEnd()) ?? [];
  if (password && !isTemplateLogin(user, password) && isSecretSetting("password", password)) return true;
  return Array.from(line.matchAll(PASSWORD_IN_COMMENT)).some(
    ([, word = ""]) => /^(?=.*\d)[\w!@#$%^&*.]+$/.test(word) && isSecretSetting("password", word),
  );
}
