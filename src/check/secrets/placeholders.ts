// Recognizes placeholders: values that stand where a secret will be.
import { isPlainWords, wordsOf } from "./words.js";

const VARIABLES = [
  /^(?:[#$]\{(?:[^{}]|\{[^{}]*\})*\}#?|\$\([^()]*\)|\{[A-Za-z_][\w .:]*\}|\{\d+\})+$|^\$?\{\{.*\}\}$/s, // #{Name} ${name} $(Name) {0} {{ name }}
  /^(?:%[\w.:-]+%|__[\w.:-]+__|\$\$[\w.:-]+\$\$|\$[A-Za-z_.]+\$|\$[A-Z]+_[A-Z_]+|@[A-Za-z_.]+@|#[A-Za-z_.]+#|%(?:env|property)\{[^{}]*\})$/,
  /^(?:@Microsoft\.\w+\(.*|registry:.*|\[enc:.*:enc\])$/is, // Stored elsewhere, or encrypted by IIS.
];
const HARMLESS_PREFIXES = [
  "AQAAANCMnd8BFdERjHoAwE", // Any DPAPI blob, as NuGet and Reporting Services store them.
  "Eby8vdM02xNOcqFlqUwJPL", // The published key of Azure's storage emulator,
  "C2y6yDjf5/R+ob0N8A7Cgv", // and of the one for Cosmos DB.
];

/** A part of a key that someone has hidden. A random key almost never has such a run. */
const MASK = /X{4}|x{4}|\*{4}|#{4}|•{3}/;

const DUMMY_VALUES = [
  MASK,
  /^[\p{P}\p{S}]{1,3}$/u, // More symbols may be a real password, such as !@#$%^.
  /^(?:\[[\w .|:-]*\]|<[\w .:-]*>)$/,
  /^(?:[{[<(]+|\.{2,}|…|\*{2,}|-{2,}|#{2,})[A-Za-z\s_.,:'/-]+(?:[}\]>)]+|\.{2,}|…|\*{2,}|-{2,}|#{2,})$/,
  /^[{[<].*\s.*[}\]>]$/s,
  /^(?:[x*.?#_ -]{3,}={0,2}|y{3,}|z{3,}|[*?.…-]+|\{?0{8}(?:-?0{4}){6}\}?)$/i,
  /^(?:x|xx|todo|tbd|none|null|undefined|n\/a|empty|unset|unused|anonymous|random|not[-_ ]?(?:set|used|needed|real))$/i,
  /^(?:bogus|dummy|fake|mock|placeholder|stub|censored|masked|omitted|redacted|removed)$/i,
  /^(?:change|replace|fill)[-_ ]?(?:in|(?:me|this)[a-z_ -]*)$/i,
  /^(?:my|some|(?:add|enter|get|insert|paste|put)?your)[a-z]{0,20}(?:password|pass|pwd|secret|key|token)(?:goes)?(?:here)?(?<!supersecret)$/i,
  // "Your password" in Spanish, Portuguese, French and German.
  /^(?:tu|su|sua|seu|votre|dein|ihr)[-_ ]?(?:api|clave|contrase|mot|pass|senha|token)[\p{L}_ -]*$/iu,
  /^(?:[Kk]ey|KEY|[Tt]oken|TOKEN|PASSWORD|PWD|SECRET)$/,
  // Passwords are not typed in Chinese, Japanese or Korean characters, so such text is a description.
  /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}]/u,
];

const INSTRUCTION_VERBS = new Set(
  "add change enter fill get insert paste place provide put replace set specify todo type use".split(" "),
);
const SECRET_NOUNS = new Set("credential credentials key pass password passwords pwd secret token value".split(" "));
const QUALIFIERS = new Set(
  `a access account api app application auth client consumer database db dummy example fake id my of our primary private
  sample service shared smtp some sql storage the user valid`.split(/\s+/),
);

/** Words that are common in a note to the reader, and rare in a passphrase. */
const NOTE_WORDS = new Set("be if not will you aca aqui para por su sua seu tu ici votre hier ihr".split(" "));
/** A passphrase has these too, as in `lord of the tulips`, so they mean a note only beside a technical word. */
const LINKING_WORDS = new Set("at by for from in of on or the to with".split(" "));
const DEPLOYMENT_WORD =
  /^(?:admin|ask|azure|build|config|deploy|env|generat|install|pipeline|portal|prod|release|runtime|server|setting|stored|suppl|vault)/;
/** Words that say what happened to the value. */
const STATUS_WORD =
  /^(?:changed|configured|dummy|fake|goes|hidden|injected|omitted|overridden|overwritten|placeholder|provided|redacted|removed|replaced?|todo)$/;

const GENERIC_PASSWORD = /^(?:[a-z_-]{0,20}(?:pass|passcode|passwd|password|pwd)|secret|clave|contrase[nñ]a|senha)$/i;
const GENERIC_USER =
  /^(?:user[ _]?(?:name|id)?|uid|login|name|e?mail|usu[aá]rio|correo|example|sample|abc|xyz|some[\w-]*|(?:my|your)[-_]?(?:user(?:name|id)?|login|e?mail)|j(?:ohn|ane)?\.?(?:doe|smith))(?:@|$)|@(?:contoso|example|(?:my|your)?domain)\./i;
/** `DomainUserID` or `DOMAIN\user`. Many real accounts are called `dbuser` or `AppUser`, so those do not count. */
const DESCRIBED_USER =
  /^(?:[a-z]{2,12}[ _-]?(?:user|account|login)[ _-]?(?:name|id)|(?:my|your)?domain(?:name)?[\\/ _]?(?:user(?:name|id)?|account))$/i;
/** `db_server` or `myServerAddress`. Containers are often called `db` or `sqlserver`, so those do not count. */
const GENERIC_SERVER =
  /^(?:(?:my|some|your)[_-]?(?:db|database|sql)?[_-]?(?:server|host)(?:[_-]?(?:name|address))?|(?:db|database|sql)?[_-]?(?:server|host)[_-]?(?:name|address)|(?:db|database)_(?:server|host)|[\w.-]*\b(?:contoso|example)\.(?:com|net|org))$/i;

function isNote(words: readonly string[]): boolean {
  const isTechnical = (word: string): boolean =>
    DEPLOYMENT_WORD.test(word) ||
    SECRET_NOUNS.has(word) ||
    INSTRUCTION_VERBS.has(word) ||
    (QUALIFIERS.has(word) && !/^(?:a|my|of|our|the)$/.test(word));
  return (
    words.some((word) => NOTE_WORDS.has(word)) ||
    (words.some((word) => LINKING_WORDS.has(word)) && words.some(isTechnical))
  );
}

/** An instruction or a message about a secret, with any punctuation. A passphrase can also be a sentence. */
function isInstruction(text: string): boolean {
  if (/^(?:from|see) [\w-]+(?:\.[\w-]+)+\//i.test(text)) return true;
  const words = text.toLowerCase().split(" ");
  if (isPlainWords(text)) {
    if (wordsOf(text).some((word) => STATUS_WORD.test(word))) return true;
    // Only words with a separator count, because `LetMeIn` is a password.
    const separate = text
      .toLowerCase()
      .replaceAll("í", "i")
      .split(/[ _-]+/);
    if (separate.length > (words.length > 1 ? 1 : 2) && isNote(separate)) return true;
  }
  return (
    words.length > 3 &&
    words.some((word) => SECRET_NOUNS.has(word)) &&
    words.some((word) => /^(?:must|not|please|your)$/.test(word))
  );
}

/** `ENTER HERE` or `ClientSecret`. One word alone is not enough, because many accounts really use `password`. */
function describesSecret(text: string, name: string): boolean {
  if (!/^[\w\s.,:'/-]+$/.test(text)) return false;
  const [words, nameWords] = [wordsOf(text), wordsOf(name)];
  // The name as one word, or its first and last words: `ldappassword`, and `secretkey` for secretAccessKey.
  if (nameWords.length > 1 && [nameWords.join(""), `${nameWords[0]}${nameWords.at(-1)}`].includes(text)) return true;
  // People number their passwords, but no service issues `apiKey1`.
  const isNumbered = /(?:key|secret|token)\d$/i.test(text) && words.slice(0, -1).join("") === nameWords.join("");
  if (nameWords.length > 1 && isNumbered) return true;
  if (words.length < 2) return /^[A-Z]{3,}$/.test(text) && name.toUpperCase().includes(text);
  // `pAsSwOrD` is a real password, and not a copy of the name.
  if (words.join("") === nameWords.join("") && (nameWords.length > 1 || isPlainWords(text))) return true;
  if (/^your[\s_-]/i.test(text)) return true;
  // `testSecret` or `mapsKey`. Passwords are left out, since people do call theirs `shopPassword`.
  if (
    words.length === 2 &&
    words[1] === nameWords.at(-1) &&
    /^(?!super|top)[a-z]+[ _-]?(?:key|secret|token)$/i.test(text)
  ) {
    return true;
  }
  const hasSecretNoun = words.some((word) => SECRET_NOUNS.has(word));
  if (hasSecretNoun && /\s(?:for|from|in|of|to)\s/.test(text)) return true;
  if (/\d/.test(text)) return false;
  const startsWithVerb = INSTRUCTION_VERBS.has(words[0] ?? "");
  if (words.includes("your") || (words.at(-1) === "here" && (startsWithVerb || hasSecretNoun))) return true;
  if (startsWithVerb && (hasSecretNoun || words.some((word) => /^(?:by|from|in|with)$/.test(word)))) return true;
  return (
    hasSecretNoun && words.every((word) => SECRET_NOUNS.has(word) || QUALIFIERS.has(word) || nameWords.includes(word))
  );
}

/** `name` is the setting's name, which templates often repeat as the value. */
export function isPlaceholder(value: string, name = ""): boolean {
  const text = value.trim();
  if (text === "" || HARMLESS_PREFIXES.some((prefix) => text.startsWith(prefix))) return true;
  // No placeholder is this long, and the limit keeps the patterns fast.
  if (text.length >= 500) return false;
  return (
    [...VARIABLES, ...DUMMY_VALUES].some((pattern) => pattern.test(text)) ||
    isInstruction(text) ||
    describesSecret(text, name)
  );
}

export function isMasked(value: string): boolean {
  return value.length < 500 && MASK.test(value);
}

/** `password` is a placeholder beside the user `username` or the server `myserver`, and a secret beside `sa`. */
export function isTemplateLogin(user: string | undefined, password: string, server = ""): boolean {
  if (!GENERIC_PASSWORD.test(password)) return false;
  if (GENERIC_SERVER.test(server)) return true;
  return !!user && (GENERIC_USER.test(user) || DESCRIBED_USER.test(user) || isPlaceholder(user));
}
