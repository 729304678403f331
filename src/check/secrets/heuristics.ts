// Decides from a name and a value whether the value is a secret.
import { allKeywords, type Keyword, keywordsAt, SECRET_KEYWORD } from "../../load/connection-strings/keywords.js";
import { loginsInUrls, parametersIn, shortLoginIn } from "../../load/connection-strings/logins.js";
import { findKeywords, keywordsIn } from "../../load/connection-strings/read.js";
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

const CONNECTION_SECRET = new RegExp(`(?:^|[;,"'\\s])(${SECRET_KEYWORD.source})\\s{0,20}=`, "gi");
const CONNECTION_USER = /(?:^|[;"\s])(user(?: ?id| ?name)?|uid) ?=/gi;
const CONNECTION_SERVER = /(?:^|[;"\s])(server|data source|host) ?=/gi;
const PASSWORD_PARAMETER = /^(?:password|pass|pwd|sig|client_secret|api_?key|access_token)$/i;
/** These hold a secret only if it looks generated. */
const KEY_PARAMETER = /^(?:(?:app|auth)?_?key|(?:app)?secret|token|code)$/i;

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

/** Such as `host:port:user:password`. Other lists have that shape too, so the host or the password must look like one. */
function isShortLogin(text: string): boolean {
  const login = shortLoginIn(text);
  if (login.length === 0) return false;
  const [server = "", user, password = ""] = ["Server", "User", "Password"].map((name) => valueAt(login, name));
  if (!/[A-Za-z]/.test(password) || SWITCH.test(password) || NOT_A_SECRET.test(password)) return false;
  if (isPlaceholder(password) || isTemplateLogin(user, password) || /^(?:pass|password)$/i.test(password)) return false;
  const isHost = /^(?:localhost|(?:\d+\.){3}\d+|[\w.-]+\.[a-z]+)\W/i.test(server);
  return isHost || (/\d/.test(password) && /[g-z]/i.test(password) && password.length >= 8);
}

function valueAt(keywords: readonly Keyword[], name: string): string | undefined {
  return keywordsAt(keywords, [name])[0]?.value;
}

/** `name` is that of an entry, as in `appSettings`. */
export function isSecretSetting(name: string, value: string): boolean {
  if (value === "") return false;
  if (KNOWN_SECRET.test(value)) return !isMasked(value);
  const text = value.trim();
  if (isHttpCredential(text) || isShortLogin(text)) return true;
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
  if (/[?&@]/.test(value) && hasUrlSecret(value)) return true;
  if (value.search(CONNECTION_SECRET) < 0) return false;
  if (hasSecretKeyword(value)) return true;
  // In a nested string, the quotes around a password may be written twice.
  const mayHide = value.length < 10_000 && /""|''/.test(value);
  const nested = mayHide ? allKeywords(keywordsIn(value)).filter(({ inner }) => inner.length > 0) : [];
  return nested.some((keyword) => hasSecretKeyword(keyword.value));
}

/** The text may be a line of a comment, so the keywords are looked for anywhere in it. */
function hasSecretKeyword(text: string): boolean {
  const [user] = findKeywords(text, CONNECTION_USER);
  const [server] = findKeywords(text, CONNECTION_SERVER);
  const host = /^(?:tcp:)?([^,:\\]{0,200})/i.exec(server?.value ?? "")?.[1]?.trim();
  for (const { name, value } of findKeywords(text, CONNECTION_SECRET)) {
    // The next option of a Redis string, or the closing quote of an Entity Framework one, may follow the value.
    const secret = value
      .replace(/,\w+=[^]*/, "")
      .trim()
      .replace(/^["']|["']$/g, "");
    if (/^(?:true|false)$/i.test(secret) || isTemplateLogin(user?.value.slice(0, 200), secret, host)) continue;
    if (!isPlaceholder(secret, name)) return true;
  }
  return false;
}

function hasUrlSecret(text: string): boolean {
  // A placeholder is recognized as it is written, before any % is decoded.
  const written = ({ start, end }: Keyword): string => text.slice(start, end);
  const isPassword = (secret: string, user?: string): boolean =>
    !/^(?:password|pass)$/i.test(secret) && !isTemplateLogin(user, secret) && !isPlaceholder(secret);
  const isKey = (key: string): boolean => looksGenerated(key) && !RECORD_ID.test(key);
  return (
    loginsInUrls(text).some(
      (one) => one.name === "Password" && isPassword(written(one), valueAt(one.siblings, "User")),
    ) ||
    parametersIn(text).some((one) =>
      PASSWORD_PARAMETER.test(one.name)
        ? isPassword(written(one))
        : KEY_PARAMETER.test(one.name) && isKey(written(one)),
    )
  );
}

/** Most comments about a password do not give it. So a password without a digit counts only after a user name. */
export function commentGivesPassword(line: string): boolean {
  const [, user, password] = LOGIN_IN_COMMENT.exec(line.trimEnd()) ?? [];
  if (password && !isTemplateLogin(user, password) && isSecretSetting("password", password)) return true;
  return Array.from(line.matchAll(PASSWORD_IN_COMMENT)).some(
    ([, word = ""]) => /^(?=.*\d)[\w!@#$%^&*.]+$/.test(word) && isSecretSetting("password", word),
  );
}
