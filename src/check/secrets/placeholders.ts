// Tells a value that stands in for a secret from one that is a secret.
import { isPlainWords, wordsOf } from "./words.js";

const REFERENCES = [
  /^(?:[#$]\{(?:[^{}]|\{[^{}]*\})*\}#?|\$\([^()]*\)|\{[A-Za-z_][\w .:]*\}|\{\d+\})+$|^\$?\{\{.*\}\}$/s, // #{Name} ${name} $(Name) {0} {{ name }}
  /^(?:%[\w.:-]+%|__[\w.:-]+__|\$\$[\w.:-]+\$\$|\$[A-Za-z_.]+\$|\$[A-Z]+_[A-Z_]+|@[A-Za-z_.]+@|#[A-Za-z_.]+#|%(?:env|property)\{[^{}]*\})$/,
  /^(?:@Microsoft\.\w+\(.*|registry:.*|\[enc:.*:enc\])$/is, // Kept elsewhere, or encrypted by IIS.
];
const HARMLESS_BEGINNINGS = [
  "AQAAANCMnd8BFdERjHoAwE", // Any DPAPI blob, as NuGet and Reporting Services store them.
  "Eby8vdM02xNOcqFlqUwJPL", // The published key of Azure's storage emulator,
  "C2y6yDjf5/R+ob0N8A7Cgv", // and of the one for Cosmos DB.
];

/** Part of a key, struck out. Chance hardly ever gives such a run. */
const MASK = /X{4}|x{4}|\*{4}|#{4}|•{3}/;

const BLANKS = [
  MASK,
  /^[\p{P}\p{S}]{1,3}$/u, // A longer run of symbols may be a walk along the keyboard.
  /^(?:\[[\w .|:-]*\]|<[\w .:-]*>)$/,
  /^(?:[{[<(]+|\.{2,}|…|\*{2,}|-{2,}|#{2,})[A-Za-z\s_.,:'/-]+(?:[}\]>)]+|\.{2,}|…|\*{2,}|-{2,}|#{2,})$/,
  /^[{[<].*\s.*[}\]>]$/s,
  /^(?:[x*.?#_ -]{3,}={0,2}|y{3,}|z{3,}|[*?.…-]+|\{?0{8}(?:-?0{4}){6}\}?)$/i,
  /^(?:todo|tbd|none|null|n\/a|empty|unused|anonymous|random|dummy|placeholder|redacted|removed|not[-_ ]?(?:set|used|needed))$/i,
  /^(?:change|replace|fill)[-_ ]?(?:in|(?:me|this)[a-z_ -]*)$/i,
  /^(?:my|some|(?:add|enter|get|insert|paste|put)?your)[a-z]{0,20}(?:password|pass|pwd|secret|key|token)(?:goes)?(?:here)?(?<!supersecret)$/i,
  // "Your password" in Spanish, Portuguese, French and German.
  /^(?:tu|su|sua|seu|votre|dein|ihr)[-_ ]?(?:api|clave|contrase|mot|pass|senha|token)[\p{L}_ -]*$/iu,
  /^(?:[Kk]ey|KEY|[Tt]oken|TOKEN|PASSWORD|PWD|SECRET)$/,
  // Keys and passwords are typed without an input method, so such text describes one.
  /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}]/u,
];

const ORDERS = new Set(
  "add change enter fill get insert paste place provide put replace set specify todo type use".split(" "),
);
const KINDS = new Set("credential credentials key pass password passwords pwd secret token value".split(" "));
const QUALIFIERS = new Set(
  `a access account api app application auth client consumer database db dummy example fake id my of our primary private
  sample service shared smtp some sql storage the user valid`.split(/\s+/),
);

/** Words that address the reader, deny or promise, as a note does. */
const NOTE_WORDS = new Set("be if not will you aca aqui para por su sua seu tu ici votre hier ihr".split(" "));
/** A passphrase has these too, as in `lord of the tulips`, so they make a note only with a word of the trade. */
const LINKS = new Set("at by for from in of on or the to with".split(" "));
const TRADE =
  /^(?:admin|ask|azure|build|config|deploy|env|generat|install|pipeline|portal|prod|release|runtime|server|setting|stored|suppl|vault)/;
/** Words that say what became of the value. */
const REMARK =
  /^(?:changed|configured|dummy|fake|goes|hidden|injected|omitted|overridden|overwritten|placeholder|provided|redacted|removed|replaced?|todo)$/;

const GENERIC_PASSWORD = /^(?:[a-z_-]{0,20}(?:pass|passcode|passwd|password|pwd)|secret|clave|contrase[nñ]a|senha)$/i;
const GENERIC_USER =
  /^(?:user[ _]?(?:name|id)?|uid|login|name|e?mail|usu[aá]rio|correo|example|sample|abc|xyz|some[\w-]*|(?:my|your)[-_]?(?:user(?:name|id)?|login|e?mail)|j(?:ohn|ane)?\.?(?:doe|smith))(?:@|$)|@(?:contoso|example|(?:my|your)?domain)\./i;

function isNote(words: readonly string[]): boolean {
  const isOfTrade = (word: string): boolean =>
    TRADE.test(word) ||
    KINDS.has(word) ||
    ORDERS.has(word) ||
    (QUALIFIERS.has(word) && !/^(?:a|my|of|our|the)$/.test(word));
  return words.some((word) => NOTE_WORDS.has(word)) || (words.some((word) => LINKS.has(word)) && words.some(isOfTrade));
}

/** An instruction or a message about a secret, whatever punctuation comes with it. A passphrase may be a sentence too. */
function isProse(text: string): boolean {
  if (/^(?:from|see) [\w-]+(?:\.[\w-]+)+\//i.test(text)) return true;
  const words = text.toLowerCase().split(" ");
  if (isPlainWords(text)) {
    if (wordsOf(text).some((word) => REMARK.test(word))) return true;
    // Only where the words stand apart, as `LetMeIn` is a password.
    const apart = text
      .toLowerCase()
      .replaceAll("í", "i")
      .split(/[ _-]+/);
    if (apart.length > (words.length > 1 ? 1 : 2) && isNote(apart)) return true;
  }
  return (
    words.length > 3 &&
    words.some((word) => KINDS.has(word)) &&
    words.some((word) => /^(?:must|not|please|your)$/.test(word))
  );
}

/** `ENTER HERE` or `ClientSecret`. One plain word such as `password` is what many accounts really have. */
function describesSecret(text: string, name: string): boolean {
  if (!/^[\w\s.,:'/-]+$/.test(text)) return false;
  const [words, own] = [wordsOf(text), wordsOf(name)];
  // The name run together, or its two ends: `ldappassword`, and `secretkey` for secretAccessKey.
  if (own.length > 1 && [own.join(""), `${own[0]}${own.at(-1)}`].includes(text)) return true;
  // People number their passwords, but no service issues `apiKey1`.
  const isNumbered = /(?:key|secret|token)\d$/i.test(text) && words.slice(0, -1).join("") === own.join("");
  if (own.length > 1 && isNumbered) return true;
  if (words.length < 2) return /^[A-Z]{3,}$/.test(text) && name.toUpperCase().includes(text);
  // `pAsSwOrD` is a password in disguise, not the name again.
  if (words.join("") === own.join("") && (own.length > 1 || isPlainWords(text))) return true;
  if (/^your[\s_-]/i.test(text)) return true;
  // `testSecret` or `mapsKey`. Passwords are left out, since people do call theirs `shopPassword`.
  if (words.length === 2 && words[1] === own.at(-1) && /^(?!super|top)[a-z]+[ _-]?(?:key|secret|token)$/i.test(text)) {
    return true;
  }
  const namesKind = words.some((word) => KINDS.has(word));
  if (namesKind && /\s(?:for|from|in|of|to)\s/.test(text)) return true;
  if (/\d/.test(text)) return false;
  const isOrder = ORDERS.has(words[0] ?? "");
  if (words.includes("your") || (words.at(-1) === "here" && (isOrder || namesKind))) return true;
  if (isOrder && (namesKind || words.some((word) => /^(?:by|from|in|with)$/.test(word)))) return true;
  return namesKind && words.every((word) => KINDS.has(word) || QUALIFIERS.has(word) || own.includes(word));
}

/** `name` is what the value is stored under, which templates often repeat. */
export function isPlaceholder(value: string, name = ""): boolean {
  const text = value.trim();
  if (text === "" || HARMLESS_BEGINNINGS.some((beginning) => text.startsWith(beginning))) return true;
  // The limit also bounds what the patterns can cost.
  if (text.length >= 500) return false;
  return (
    [...REFERENCES, ...BLANKS].some((pattern) => pattern.test(text)) || isProse(text) || describesSecret(text, name)
  );
}

export function isMasked(value: string): boolean {
  return value.length < 500 && MASK.test(value);
}

/** `password` is a placeholder beside the user `username`, and a secret beside `sa`. */
export function isTemplateLogin(user: string | undefined, password: string): boolean {
  if (!user || !GENERIC_PASSWORD.test(password)) return false;
  return GENERIC_USER.test(user) || isPlaceholder(user);
}
