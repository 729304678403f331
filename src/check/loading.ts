// Turns what .NET would reject into findings. Only a certain fault is an error. A plain file may be a template, so its
// faults are errors only with --can-decrypt.
import { ConfigSealError, placeName } from "../errors.js";
import { adviceOf, type Hint } from "../hints.js";
import { PROVIDER_ATTRIBUTE } from "../load/encrypted/envelope.js";
import type { Environment } from "../load/environment.js";
import type { ResolvedInput } from "../load/inputs.js";
import { labelOf, type Level } from "../load/level.js";
import { type Problem, problemFrom } from "../load/problem.js";
import { problemsAround, type SectionLoadResult } from "../load/results.js";
import { isMachineKeyProblem } from "../load/rules/machine-key.js";
import { partialChanges, partialTransformsOf } from "../load/rules/transforms.js";
import type { LoadedSection } from "../load/section.js";
import { type Finding, finding } from "./finding.js";
import type { RuleId } from "./rules.js";
import { isPlaceholder } from "./secrets/placeholders.js";

/** Even a template does not have these. They are in the XML itself, or in how a section is encrypted. */
const ALWAYS_ERRORS = ["XML_MALFORMED", "ENCODING_INVALID", "SECTION_MALFORMED"];

const ONLY_THE_APPLICATION =
  "configseal cannot test this provider; if the application reads the section, put <!-- configseal-ignore cannot-decrypt --> on the line before it";

function findingFor(rule: RuleId, label: string | undefined, problem: Problem, isError: boolean): Finding {
  const { place, cause, reason, reasonInList, hint, uncertainty } = problem;
  const where = cause ? ` (see ${placeName(cause)})` : "";
  const unless = uncertainty === "unseen" ? ", unless a parent file that could not be read fixes it" : "";
  return {
    ...finding(rule, place, `${label === undefined ? "" : `${label}: `}${reason}${where}${unless}`, hint),
    severity: isError && !uncertainty ? "error" : "warning",
    fault: `${reasonInList ?? reason}${where}${unless}`,
    stopsLoading: !uncertainty,
  };
}

export function checkFileRules(level: Level, isStrict: boolean): Finding[] {
  return problemsAround(level).map((problem) =>
    findingFor("unloadable-section", undefined, problem, isStrict || ALWAYS_ERRORS.includes(problem.code)),
  );
}

function checkInput({ source, encrypted, problems, occurrence }: ResolvedInput, isStrict: boolean): Finding[] {
  const label = labelOf(occurrence);
  return problems.map((problem) => {
    if (problem.code === "FILE_NOT_FOUND") {
      return findingFor(isStrict ? "cannot-decrypt" : "missing-config-source", label, problem, isStrict);
    }
    if (problem.code === "PROVIDER_NOT_FOUND" && !problem.cause) {
      const message = `${label} names provider "${encrypted?.element.attribute(PROVIDER_ATTRIBUTE) ?? ""}", which is not declared`;
      return {
        ...finding("undeclared-provider", problem.place, message),
        severity: isStrict && !problem.uncertainty ? "error" : "warning",
      };
    }
    const isError =
      isStrict || encrypted !== undefined || source instanceof ConfigSealError || ALWAYS_ERRORS.includes(problem.code);
    const uncertainty = isStrict && problem.isLikely ? undefined : problem.uncertainty;
    return findingFor("unloadable-section", label, { ...problem, uncertainty }, isError);
  });
}

function checkContent(problem: Problem, label: string, isStrict: boolean): Finding[] {
  if (problem.uncertainty === "builder") return []; // Builders are there to rewrite what .NET would not take.
  if (!isMachineKeyProblem(problem)) {
    return [findingFor("unloadable-section", label, problem, isStrict || problem.isInLinkedRoot === true)];
  }
  if (!isStrict && problem.value && isPlaceholder(problem.value)) return [];
  // A new key would leave this attribute as it is.
  const hint = problem.fault.attribute === "compatibilityMode" ? "correct that attribute, or remove it" : problem.hint;
  return [findingFor("invalid-machine-key", undefined, { ...problem, hint }, isStrict || !problem.fault.isImplied)];
}

function hintForUnread({ code, hint }: Problem): Hint | undefined {
  if (code === "PROVIDER_UNSUPPORTED") return ONLY_THE_APPLICATION;
  // A key that is not here is seldom lost, and a server has many sections, so the steps for a lost key are left out.
  return code === "KEY_NOT_FOUND" && hint ? { ...adviceOf(hint), lastResort: undefined } : hint;
}

function checkUnread({ input, error }: LoadedSection["unread"][number]): Finding[] {
  const isReported = input.problems.some(({ code }) => code !== "PROVIDER_NOT_FOUND");
  if (!error || isReported) return [];
  const problem = problemFrom(error, (input.encrypted ?? input.occurrence).element.place);
  return [findingFor("cannot-decrypt", labelOf(input.occurrence), { ...problem, hint: hintForUnread(problem) }, true)];
}

export function checkLoading(
  { inputs, loaded, placement, ...section }: SectionLoadResult,
  isStrict: boolean,
): Finding[] {
  const label = labelOf(section);
  const isEncrypted = inputs.some(({ encrypted }) => encrypted);
  const identityOf = ({ code, place }: Problem): string => `${code} ${place.line ?? ""}`;
  const known = new Set(inputs.flatMap(({ problems }) => problems.map(identityOf)));
  return [
    ...inputs.flatMap((input) => checkInput(input, isStrict)),
    ...placement
      .filter((problem) => !known.has(identityOf(problem)))
      .map((problem) => findingFor("unloadable-section", label, problem, isStrict || isEncrypted)),
    ...loaded.unread.flatMap(checkUnread),
    ...loaded.problems.flatMap((problem) => checkContent(problem, label, isStrict)),
  ];
}

/** For a base file its transforms are looked at, and for a transform its base file. */
export function checkTransforms(
  { view: { level }, inputs, path, location }: SectionLoadResult,
  environment: Environment,
): Finding[] {
  const base = level.transform ? level.parent : level;
  const isEncrypted = inputs.some(
    (one) =>
      one.level === base && one.encrypted?.element === one.occurrence.element && one.occurrence.location === location,
  );
  if (!isEncrypted) return [];
  const problems = level.transform
    ? partialChanges(level, { path, location })
    : partialTransformsOf(level, { path, location }, environment);
  return problems.map((problem) => findingFor("transform-inside-ciphertext", undefined, problem, false));
}
