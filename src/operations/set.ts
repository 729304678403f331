import { hasConnectionSecret, isSecretSetting } from "../check/secrets/heuristics.js";
import type { SectionResults } from "../edit/section-results.js";
import type { WrittenValue } from "../edit/values/own-xml.js";
import { applyValueChanges, type ValueChanges } from "../edit/values/set-many.js";
import type { FilledFile } from "../results.js";
import type { Operation } from "./operation.js";

/** The last step of a name says what the value is, unless it is `value`, as in log4net's `password/value`. */
function isSecret({ name, value = "" }: WrittenValue): boolean {
  const label = name.replace(/\/value$/, "").replace(/^.*\//s, "");
  return hasConnectionSecret(value) || isSecretSetting(label, value);
}

/** Gives one warning for each section. */
function warnOfPlainSecrets(written: readonly WrittenValue[]): void {
  const warned = new Set<unknown>();
  for (const one of written) {
    const { section, name, changed, mergedFile } = one;
    if (!changed || warned.has(section) || section.isProtected || !isSecret(one)) continue;
    warned.add(section);
    const advice = mergedFile ? "a file= target cannot be encrypted, so move it to the section" : "add --encrypt";
    const place = mergedFile ? { file: mergedFile.name } : section.place;
    section.warn(`the secret in "${name}" is written as plain text; ${advice}`, place);
  }
}

export const set: Operation<ValueChanges, SectionResults & Pick<FilledFile, "values">> = {
  files: {},
  writes: true,
  run: (config, input) => applyValueChanges(config, input, warnOfPlainSecrets),
};
