// Everything that .NET would reject in one file, and in what that file inherits.
import { type ResolvedInput, resolveInputs } from "./inputs.js";
import { addressOf, type Level, type SectionAddress } from "./level.js";
import type { Problem } from "./problem.js";
import { fileProblems, isForBuild } from "./rules/file.js";
import { placementProblems } from "./rules/placement.js";
import { type LoadedSection, loadSection } from "./section.js";
import type { Snapshot } from "./snapshot.js";
import { type View, viewAt } from "./view.js";

export interface SectionLoadResult extends SectionAddress {
  readonly view: View;
  readonly inputs: readonly ResolvedInput[];
  readonly loaded: LoadedSection;
  /** Those that stop the whole file from loading. */
  readonly placement: readonly Problem[];
}

/** The files of a hierarchy that are worth reporting on: the machine's own count only where they were named. */
function levelsOf(level: Level): Level[] {
  return level.chain.filter(
    (other) => other === level || (other.position.virtualPath.length > 0 && !isForBuild(level)),
  );
}

export function problemsAround(level: Level): Problem[] {
  return levelsOf(level).flatMap(fileProblems);
}

/**
 * A result for each section of the file, and for each that it only inherits. `from` is a path below the file, at which
 * the sections outside any `<location>` are read.
 */
export function* sectionLoadResults(
  snapshot: Snapshot,
  level: Level,
  decrypts: boolean,
  from = "",
): Generator<SectionLoadResult> {
  const inherited = level.isSectionFile
    ? []
    : levelsOf(level).flatMap(({ occurrences }) => occurrences.map(({ path }) => ({ path, location: "" })));
  const addresses = new Map(
    [...level.occurrences, ...inherited].map((one) => [addressOf(one.path, one.location), one]),
  );
  for (const { path, location } of addresses.values()) {
    if (path === "configSections") continue;
    const view = viewAt(snapshot, level, location || from);
    const inputs = resolveInputs(view, path);
    yield {
      path,
      location,
      view,
      inputs,
      loaded: loadSection(view, path, { inputs, decrypts }),
      placement: placementProblems(view, path),
    };
  }
}
