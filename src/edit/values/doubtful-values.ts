// Warns of a value that a deployment step has probably failed to fill in. No message quotes the value.
import { tokenSyntaxIn } from "../../load/deployment-tokens.js";
import type { ConfigSection } from "../section.js";
import type { NewValue } from "./set-entries.js";
import { valueBeforeChange } from "./values.js";

/** A generated password may hold these characters by chance, so they count only as a whole value or keyword value. */
const VARIABLES = [
  ["$(...)", /(?:^|=)\s*\$\([A-Za-z_][\w.:-]{0,200}\)\s*(?:;|$)/],
  ["#{...}", /(?:^|=)\s*#\{[A-Za-z_]\}#?\s*(?:;|$)/],
  ["%...%", /(?:^|=)\s*%[A-Za-z_][\w.:-]{1,200}%\s*(?:;|$)/],
  ["{{...}}", /(?:^|=)\s*\{\{ ?[A-Za-z_][\w.:-]{0,200} ?\}\}\s*(?:;|$)/],
  ["$env:...", /(?:^|=)\s*\$env:\w{1,200}\s*(?:;|$)/i],
] as const;
const EMPTY_PASSWORD = /(?:^|;)\s*(?:password|pwd)\s*=\s*(?:;|$)/i;

function doubtAbout(section: ConfigSection, name: string, value: string): string | undefined {
  const old = valueBeforeChange(section, name);
  if (old === value) return undefined;
  const token = tokenSyntaxIn(name, value, false);
  // Encrypting a plain section gives its own warning for such a token.
  if (token !== undefined && !section.isProtected) return undefined;
  const form = token ?? VARIABLES.find(([, pattern]) => pattern.test(value))?.[0];
  if (form !== undefined) return `looks like a variable that was not replaced (${form})`;
  if (!section.isProtected || !old?.trim()) return undefined;
  if (value.trim() === "") return "is empty, and replaces an encrypted value";
  if (/^(?:null|undefined)$/.test(value)) return "is the word that a script prints for a missing value";
  return EMPTY_PASSWORD.test(value) && !EMPTY_PASSWORD.test(old) ? "has an empty password" : undefined;
}

/** Call it before the change, for a section that is or will be encrypted. In a plain one, such values are common. */
export function warnOfDoubtfulValues(section: ConfigSection, values: readonly NewValue[]): void {
  for (const { name, value } of values) {
    const doubt = value === undefined ? undefined : doubtAbout(section, name, value);
    if (doubt !== undefined) section.warn(`the new value of "${name}" ${doubt}; check the step that supplies it`);
  }
}
