// Turns what the model would reject into findings. Only a certain fault is an error, and in a plain file, which may be
// a template, only at the gate that --can-decrypt is.
import { ConfigSealError, placeName } from "../errors.js";
import { PROVIDER_ATTRIBUTE } from "../load/encrypted/envelope.js";
import { labelOf, type Layer } from "../load/level.js";
import { isMachineKeyProblem } from "../load/rules/machine-key.js";
import { problemFrom, type Problem } from "../load/problem.js";
import type { Reading } from "../load/inputs.js";
import { partialChanges, partialTransformsOf } from "../load/rules/transforms.js";
import { problemsAround, type SectionVerdict } from "../load/results.js";
import type { Environment } from "../site/environment.js";
import { isPlaceholder } from "./secrets/placeholders.js";
import { finding, type Finding, type RuleId } from "./rules.js";

/** Faults that no template has, as they are in the XML itself, or in how a section is protected or linked. */
const ALWAYS_ERRORS = ["XML_MALFORMED", "ENCODING_INVALID", "SECTION_MALFORMED"];

function findingFor(rule: RuleId, label: string | undefined, problem: Problem, isError: boolean): Finding {
  const { place, cause, reason, hint, doubt } = problem;
  const where = cause ? ` (see ${placeName(cause)})` : "";
  const unless = doubt === "unseen" ? ", unless something that was not seen puts it right" : "";
  const message = `${label === undefined ? "" : `${label}: `}${reason}${where}${unless}`;
  return { ...finding(rule, place, message, hint), severity: isError && !doubt ? "error" : "warning" };
}

export function checkFileRules(layer: Layer, isGate: boolean): Finding[] {
  return problemsAround(layer).map((problem) =>
    findingFor("unloadable-section", undefined, problem, isGate || ALWAYS_ERRORS.includes(problem.code)),
  );
}

function checkReading({ holder, sealed, problems, occurrence }: Reading, isGate: boolean): Finding[] {
  const label = labelOf(occurrence);
  return problems.map((problem) => {
    if (problem.code === "FILE_NOT_FOUND") {
      return findingFor(isGate ? "cannot-decrypt" : "missing-config-source", label, problem, isGate);
    }
    if (problem.code === "PROVIDER_NOT_FOUND" && !problem.cause) {
      const message = `${label} names provider "${sealed?.element.attribute(PROVIDER_ATTRIBUTE) ?? ""}", which is not declared`;
      return {
        ...finding("undeclared-provider", problem.place, message),
        severity: isGate && !problem.doubt ? "error" : "warning",
      };
    }
    const isError =
      isGate || sealed !== undefined || holder instanceof ConfigSealError || ALWAYS_ERRORS.includes(problem.code);
    return findingFor("unloadable-section", label, problem, isError);
  });
}

function checkContent(problem: Problem, label: string, isGate: boolean): Finding[] {
  if (problem.doubt === "builder") return []; // Builders are there to rewrite what .NET would not take.
  if (!isMachineKeyProblem(problem)) {
    return [findingFor("unloadable-section", label, problem, isGate || problem.isInLinkedRoot === true)];
  }
  if (!isGate && problem.value && isPlaceholder(problem.value)) return [];
  // A new key would leave this attribute as it is.
  const hint = problem.fault.attribute === "compatibilityMode" ? "correct that attribute, or remove it" : problem.hint;
  return [findingFor("invalid-machine-key", undefined, { ...problem, hint }, isGate || !problem.fault.isImplied)];
}

export function checkLoading({ readings, loaded, placement, ...section }: SectionVerdict, isGate: boolean): Finding[] {
  const label = labelOf(section);
  const isSealed = readings.some(({ sealed }) => sealed);
  const isReported = ({ problems }: Reading): boolean => problems.some(({ code }) => code !== "PROVIDER_NOT_FOUND");
  const identityOf = ({ code, place }: Problem): string => `${code} ${place.line ?? ""}`;
  const known = new Set(readings.flatMap(({ problems }) => problems.map(identityOf)));
  return [
    ...readings.flatMap((reading) => checkReading(reading, isGate)),
    ...placement
      .filter((problem) => !known.has(identityOf(problem)))
      .map((problem) => findingFor("unloadable-section", label, problem, isGate || isSealed)),
    ...loaded.unread.flatMap(({ reading, error }) =>
      error && !isReported(reading)
        ? [
            findingFor(
              "cannot-decrypt",
              labelOf(reading.occurrence),
              problemFrom(error, (reading.sealed ?? reading.occurrence).element.place),
              true,
            ),
          ]
        : [],
    ),
    ...loaded.problems.flatMap((problem) => checkContent(problem, label, isGate)),
  ];
}

/** For a base file its transforms are looked at, and for a transform its base file. */
export function checkTransforms(
  { view: { layer }, readings, path, location }: SectionVerdict,
  environment: Environment,
): Finding[] {
  const base = layer.transform ? layer.parent : layer;
  const isSealed = readings.some(
    (one) =>
      one.layer === base && one.sealed?.element === one.occurrence.element && one.occurrence.location === location,
  );
  if (!isSealed) return [];
  const problems = layer.transform
    ? partialChanges(layer, { path, location })
    : partialTransformsOf(layer, { path, location }, environment);
  return problems.map((problem) => findingFor("transform-inside-ciphertext", undefined, problem, false));
}
