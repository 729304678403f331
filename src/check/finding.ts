import { resolve } from "node:path";
import { groupBy } from "../collections.js";
import type { Place } from "../errors.js";
import type { Hint } from "../hints.js";
import type { SectionAddress } from "../load/level.js";
import type { Finding as WordedFinding } from "../results.js";
import { advise, type Remedy, wordRemedy } from "./remedy.js";
import { type RuleId, RULES, type Severity } from "./rules.js";

/** What the audit has found, as plain data. `wordFinding` makes the public form. */
export interface Finding {
  readonly rule: RuleId;
  readonly severity: Severity;
  readonly file: string;
  readonly line: number;
  /** Undefined if it is about no section. */
  readonly section?: SectionAddress | undefined;
  readonly message: string;
  /** The message without the section, since one fault shows in each section that inherits it. */
  readonly fault: string;
  /** Whether .NET is certain to fail. In a plain file that is still only a warning, as the file may be a template. */
  readonly stopsLoading?: boolean;
  readonly remedy: Remedy;
}

export function finding(
  rule: RuleId,
  { file = "", line = 1 }: Place,
  message: string,
  remedy: Remedy | Hint = RULES[rule][2],
): Finding {
  const known = typeof remedy !== "string" && "kind" in remedy ? remedy : advise(remedy);
  return { rule, severity: RULES[rule][0], file, line, message, fault: message, remedy: known };
}

export function inSection({ path, location }: SectionAddress, findings: readonly Finding[]): Finding[] {
  return findings.map((one) => ({ ...one, section: { path, location } }));
}

/** Equal for one fault as it shows in every view that inherits it. */
export function identityOf({ file, line, rule, fault }: Finding): string {
  return JSON.stringify([resolve(file), line, rule, fault]);
}

/** Of two findings for one fault: the error, or else the one for the section from which the other inherits it. */
function clearerOf(first: Finding, second: Finding): Finding {
  if (first.severity !== second.severity) return first.severity === "error" ? first : second;
  return (second.section?.location.length ?? 0) < (first.section?.location.length ?? 0) ? second : first;
}

/** Each fault once. */
export function distinct(findings: readonly Finding[]): Finding[] {
  return Array.from(groupBy(findings, identityOf).values(), (same) => same.reduce(clearerOf));
}

export function byLine(a: Finding, b: Finding): number {
  return a.line - b.line;
}

export function wordFinding({ rule, severity, file, line, message, remedy }: Finding): WordedFinding {
  return { rule, severity, file, line, message, remedy: wordRemedy(remedy) };
}
