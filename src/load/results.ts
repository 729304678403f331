// Everything that .NET would reject in one file, and in what that file inherits.
import { fileProblems, isForBuild } from "./rules/file.js";
import { addressOf, type Layer } from "./level.js";
import { placementProblems } from "./rules/placement.js";
import type { Problem } from "./problem.js";
import { readInputs, type Reading } from "./inputs.js";
import { loadSection, type LoadedSection } from "./section.js";
import type { Snapshot } from "./snapshot.js";
import { viewAt, type View } from "./view.js";

export interface SectionVerdict {
  readonly path: string;
  readonly location: string;
  readonly view: View;
  readonly readings: readonly Reading[];
  readonly loaded: LoadedSection;
  /** Those that stop the whole file from loading. */
  readonly placement: readonly Problem[];
}

/** The files of a hierarchy that are worth reporting on: the machine's own count only where they were named. */
function layersOf(layer: Layer): Layer[] {
  return layer.chain.filter(
    (other) => other === layer || (other.position.virtualPath.length > 0 && !isForBuild(layer)),
  );
}

export function problemsAround(layer: Layer): Problem[] {
  return layersOf(layer).flatMap(fileProblems);
}

/** A verdict for each section of the file, and for each that it only inherits. */
export function* sectionVerdicts(snapshot: Snapshot, layer: Layer, decrypts: boolean): Generator<SectionVerdict> {
  const inherited = layer.isFragment
    ? []
    : layersOf(layer).flatMap(({ occurrences }) => occurrences.map(({ path }) => ({ path, location: "" })));
  const addresses = new Map(
    [...layer.occurrences, ...inherited].map((one) => [addressOf(one.path, one.location), one]),
  );
  for (const { path, location } of addresses.values()) {
    if (path === "configSections") continue;
    const view = viewAt(snapshot, layer, location);
    const readings = readInputs(view, path);
    yield {
      path,
      location,
      view,
      readings,
      loaded: loadSection(view, path, { readings, decrypts }),
      placement: placementProblems(view, path),
    };
  }
}
