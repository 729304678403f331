// Warns of a new value that is probably a mistake of the step that supplied it. No message quotes the value.
import { tokensIn } from "../../load/deployment-tokens.js";
import type { ConfigSection } from "../section.js";

/** A generated password may hold these characters by chance, so they count only as a whole value or keyword value. */
const VARIABLES = [
  ["$(...)", /(?:^|=)\s*\$\([A-Za-z_][\w.:-]{0,200}\)\s*(?:;|$)/],
  ["#{...}", /(?:^|=)\s*#\{[A-Za-z_]\}#?\s*(?:;|$)/],
  ["%...%", /(?:^|=)\s*%[A-Za-z_][\w.:-]{1,200}%\s*(?:;|$)/],
  ["{{...}}", /(?:^|=)\s*\{\{ ?[A-Za-z_][\w.:-]{0,200} ?\}\}\s*(?:;|$)/],
  ["$env:...", /(?:^|=)\s*\$env:\w{1,200}\s*(?:;|$)/i],
] as const;
const EMPTY_PASSWORD = /(?:^|;)\s*(?:password|pwd)\s*=\s*(?:;|$)/i;

const XML_ESCAPE = /&(?:quot|amp|lt|gt|apos|#\d{1,7}|#x[\dA-Fa-f]{1,6});/;
/** A key in PEM form, JSON or XML. */
const HAS_LINES = /^\s*(?:-----BEGIN |[{[<])[^]*\n\s*\S/;

export interface SuppliedValue {
  /** How a message names it. */
  readonly what: string;
  readonly value: string;
  /** The value that it replaces. */
  readonly old?: string | undefined;
  readonly isVariable: boolean;
}

/** A slip that no section would want. */
function slipIn({ value, old = "", isVariable }: SuppliedValue): string | undefined {
  if (isVariable && /[\r\n]/.test(value) && !HAS_LINES.test(value)) return "has a line end";
  // Markup has its own escapes.
  if (!XML_ESCAPE.test(value) || XML_ESCAPE.test(old) || /<\/?[A-Za-z][^<>]{0,200}>/.test(value)) return undefined;
  return "has an XML escape such as &quot; or &amp;, which the program will read as it is written";
}

function variableIn(value: string): string | undefined {
  return VARIABLES.find(([, pattern]) => pattern.test(value))?.[0];
}

function notReplaced(form: string): string {
  return `looks like a variable that was not replaced (${form})`;
}

function withAdvice({ what }: SuppliedValue, doubt: string | undefined): string | undefined {
  return doubt && `${what} ${doubt}; check the step that supplies it`;
}

/** The warning for a value that goes into many places. */
export function warningForSecret(supplied: SuppliedValue): string | undefined {
  const { value } = supplied;
  const form = tokensIn("password", value).find(({ isCertain }) => isCertain)?.syntax ?? variableIn(value);
  return withAdvice(supplied, form === undefined ? slipIn(supplied) : notReplaced(form));
}

function doubtAbout(
  section: ConfigSection,
  name: string,
  supplied: SuppliedValue,
  willEncrypt: boolean,
): string | undefined {
  const { value, old, isVariable } = supplied;
  const { isProtected } = section;
  // A pipeline gives an empty variable for a secret that it does not have.
  if (isVariable && value === "" && !(isProtected && old?.trim())) return "is empty";
  if (old === value) return undefined;
  const token = tokensIn(name, value).find(({ isCertain }) => isCertain);
  // A token that is left in a plain section has its own warning.
  if (token && !isProtected) return undefined;
  // In a plain section, a value such as %TEMP% is common.
  const form = token?.syntax ?? variableIn(value);
  if (form !== undefined && (isProtected || willEncrypt || (isVariable && form !== "%...%"))) return notReplaced(form);
  if (isProtected && old?.trim()) {
    if (value.trim() === "") return "is empty, and replaces an encrypted value";
    if (/^(?:null|undefined)$/.test(value)) return "is the word that a script prints for a missing value";
    if (EMPTY_PASSWORD.test(value) && !EMPTY_PASSWORD.test(old)) return "has an empty password";
  }
  return slipIn(supplied);
}

/** Call it before the change. */
export function warnOfDoubtfulValue(
  section: ConfigSection,
  name: string,
  supplied: SuppliedValue,
  willEncrypt: boolean,
): void {
  const warning = withAdvice(supplied, doubtAbout(section, name, supplied, willEncrypt));
  if (warning) section.warn(warning);
}
