// A place from which .NET looks at a site, and what it inherits there.
import { splitPath } from "../files/paths.js";
import type { Pool } from "../site/iis/pools.js";
import { applicationDepthAt } from "../site/position.js";
import { poolAt } from "../site/readers.js";
import type { Level, Occurrence } from "./level.js";
import type { Snapshot } from "./snapshot.js";

export interface View {
  readonly snapshot: Snapshot;
  /** The lowest file that counts. */
  readonly level: Level;
  /** A virtual path at or below that file's. */
  readonly path: readonly string[];
  /** How many parts of `path` name the application that is running. */
  readonly applicationDepth: number;
}

/** An occurrence of a section that applies in a view, and how many parts its own virtual path has. */
export interface SectionInput {
  readonly level: Level;
  readonly occurrence: Occurrence;
  readonly depth: number;
}

export function targetOf({ position }: Level, location: string): readonly string[] {
  return location === "" ? position.virtualPath : [...position.virtualPath, ...splitPath(location)];
}

export function viewAt(snapshot: Snapshot, level: Level, location: string): View {
  const path = targetOf(level, location);
  return { snapshot, level, path, applicationDepth: applicationDepthAt(level.position, path) };
}

/** The pool that serves a view. Undefined where that is not known. */
export function poolOf({ level, path, snapshot }: View): Pool | undefined {
  return poolAt(level.position, path, snapshot.environment);
}

export function staysInItsApplication({ locationElement }: Occurrence): boolean {
  return locationElement?.attribute("inheritInChildApplications") === "false";
}

/** Whether `inheritInChildApplications` keeps an input from the application of a view. */
export function isWithheld({ occurrence, depth }: SectionInput, view: View): boolean {
  return depth < view.applicationDepth && staysInItsApplication(occurrence);
}

/** Every occurrence of a section on the way down to a view, in the order in which .NET merges them. */
export function occurrencesAbove(view: View, path: string): SectionInput[] {
  const inputs: SectionInput[] = [];
  for (const level of view.level.chain) {
    const base = level.position.virtualPath.length;
    for (let depth = base; depth <= view.path.length; depth++) {
      for (const occurrence of level.find(path, view.path.slice(base, depth).join("/"))) {
        inputs.push({ level, occurrence, depth });
      }
      if (!level.hasLocations) break;
    }
  }
  return inputs.sort((a, b) => a.depth - b.depth);
}

/** Those that the view inherits. A linked file takes the place of the section that points to it. */
export function inputsAt(view: View, path: string): SectionInput[] {
  const { parent, position } = view.level;
  const pointer = position.owner && parent?.find(position.owner.path, position.owner.location)[0];
  return occurrencesAbove(view, path).filter((input) => !isWithheld(input, view) && input.occurrence !== pointer);
}

/** The view in which .NET reads an input. For a `<location>` that is at its target, whose own file counts too. */
export function viewOf({ level, occurrence, depth }: SectionInput, view: View): View {
  const lowest =
    occurrence.location === ""
      ? level
      : view.level.chain.findLast(({ position }) => position.virtualPath.length <= depth);
  return { ...view, level: lowest ?? level, path: view.path.slice(0, depth) };
}
