import { addressOf } from "../load/level.js";
import type { Finding } from "./finding.js";
import type { RuleId } from "./rules.js";

/** The rules that say why a section cannot be decrypted. */
const CAUSES: readonly RuleId[] = ["missing-container", "undeclared-provider"];

/** Joins a `cannot-decrypt` finding with its cause. The message names both rules, since a suppression needs both. */
export function withCausesJoined(findings: readonly Finding[]): Finding[] {
  const keyOf = ({ file, section }: Finding): string =>
    `${file}\n${addressOf(section?.path ?? "", section?.location ?? "")}`;
  const bySection = (rules: readonly RuleId[]): Map<string, Finding> =>
    new Map(findings.filter(({ rule, section }) => section && rules.includes(rule)).map((one) => [keyOf(one), one]));
  const [causes, effects] = [bySection(CAUSES), bySection(["cannot-decrypt"])];
  return findings.flatMap((one) => {
    const [cause, effect] = [causes.get(keyOf(one)), effects.get(keyOf(one))];
    if (!cause || !effect || (one !== cause && one !== effect)) return [one];
    return one === cause ? [{ ...cause, severity: effect.severity, message: `${cause.message} [${effect.rule}]` }] : [];
  });
}
