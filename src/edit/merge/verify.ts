// Two changes that are right by themselves can be wrong together. These checks look at the merged file as a whole.
import { type ConfigSealError, ifPossible } from "../../errors.js";
import { command } from "../../hints.js";
import { keyIdentityOfSection } from "../../load/encrypted/decryption-cache.js";
import { PROVIDER_ATTRIBUTE } from "../../load/encrypted/envelope.js";
import { labelOf } from "../../load/level.js";
import type { Problem } from "../../load/problem.js";
import { sectionLoadResults } from "../../load/results.js";
import { fileProblems } from "../../load/rules/file.js";
import { conflict } from "./conflicts.js";
import type { MergedSection } from "./sections.js";
import { encryptionOf, type Version, type VersionSection } from "./version.js";

/** A server has one key for each provider. Sections that no key here opens are taken to share one. */
function providersWithTwoKeys(sections: readonly VersionSection[]): string[] {
  const keys = new Map<string, Set<string | undefined>>();
  for (const one of sections.filter(({ isEncrypted }) => isEncrypted)) {
    const provider = one.element.attribute(PROVIDER_ATTRIBUTE) ?? "";
    keys.set(provider, (keys.get(provider) ?? new Set<string | undefined>()).add(encryptionOf(one)?.keyId));
  }
  return [...keys].flatMap(([provider, found]) => (found.size > 1 ? [provider] : []));
}

/** What .NET would reject, by a text that is the same for the same fault in another version. */
function problemsOf({ config, sections }: Version): Map<string, string> {
  const problems = new Map<string, string>();
  // This opens the sections, which loading could not do if the files of the working tree name another key.
  for (const provider of providersWithTwoKeys(sections)) {
    problems.set(provider, `a section of provider "${provider}": each branch used another key for that provider`);
  }
  const { snapshot, level } = config.viewAt("");
  const add = (what: string, found: readonly Problem[]): void => {
    for (const { identity, reason, uncertainty } of found) {
      if (uncertainty !== "reader") problems.set(`${what}\0${identity ?? reason}`, `${what}: ${reason}`);
    }
  };
  add("the file", fileProblems(level));
  for (const result of sectionLoadResults(snapshot, level, true)) {
    const { placement, inputs, loaded } = result;
    add(labelOf(result), [...placement, ...inputs.flatMap((input) => input.problems), ...loaded.problems]);
  }
  return problems;
}

/** Whether the provider of a section now names a key that is not known to open it. */
function hasOtherKey({ section }: VersionSection, keyFrom: VersionSection): boolean {
  if (!section.declaration || !keyFrom.section.declaration) return false;
  const [now, before] = [section, keyFrom.section].map((one) => keyIdentityOfSection(one.requireEncrypted()));
  return now !== before && !ifPossible(() => section.content());
}

/** The faults of `result` that neither side has. `sides` opens them again, since the merge has edited them. */
export function faultsOfMerge(
  result: Version,
  merged: readonly MergedSection[],
  sides: () => readonly Version[],
): ConfigSealError[] {
  const file = result.config.file.name;
  const reasons: string[] = [];
  const encrypted = result.sections.filter(({ isEncrypted }) => isEncrypted);
  for (const { xml, keyFrom } of merged) {
    if (!keyFrom?.isEncrypted) continue;
    const index = encrypted.findIndex(({ element }) => element.xml === xml);
    const [found] = index < 0 ? [] : encrypted.splice(index, 1);
    if (!found) reasons.push(`the changes around ${keyFrom.section.label} have removed or damaged it`);
    else if (hasOtherKey(found, keyFrom)) {
      reasons.push(`.NET could not open ${found.section.label}: the other branch gave its provider another key`);
    }
  }
  for (const { section } of encrypted) {
    reasons.push(`one branch moved ${section.label}, and the other moved or removed it`);
  }

  const problems = problemsOf(result);
  for (const side of problems.size > 0 ? sides() : []) {
    for (const known of problemsOf(side).keys()) problems.delete(known);
  }
  reasons.push(...Array.from(problems.values(), (problem) => `.NET would reject ${problem}`));
  return reasons.map((reason) =>
    conflict(file, `after the merge, ${reason}`, `correct the file with: ${command("edit", [file])}`),
  );
}
