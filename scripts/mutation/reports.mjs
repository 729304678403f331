import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";

export const DETECTED_EARLIER = "detected by an earlier run";

/** A runtime error is a test file that failed to load. */
export const isDetected = ({ status, statusReason }) =>
  ["Killed", "Timeout", "RuntimeError"].includes(status) || statusReason === DETECTED_EARLIER;

export const isMissed = ({ status }) => ["Survived", "NoCoverage"].includes(status);

/** A report counts lines and columns from 1, and Stryker's plugins count them from 0. */
function identityOf({ location: { start, end }, replacement }, file, first) {
  return [resolve(file), ...[start.line, start.column, end.line, end.column].map((n) => n - first), replacement].join();
}

/** Returns a function that says whether a JSON report has a mutant as detected, in a file that has not changed since. */
export function detectedIn(report) {
  const detected = Object.entries(JSON.parse(readFileSync(report, "utf8")).files)
    .filter(([file, { source }]) => existsSync(file) && readFileSync(file, "utf8") === source)
    .flatMap(([file, { mutants }]) => mutants.filter(isDetected).map((mutant) => identityOf(mutant, file, 1)));
  const identities = new Set(detected);
  return (mutant) => identities.has(identityOf(mutant, mutant.fileName, 0));
}
