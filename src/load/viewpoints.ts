// The paths whose configuration a file affects.
import { startsWithParts } from "../files/paths.js";
import { type Descendants, positionsBelow } from "../site/child-configs.js";
import type { Disk } from "../site/disk.js";
import { locationKey } from "../site/location.js";
import { applicationDepthAt, type Position } from "../site/position.js";
import type { Level } from "./level.js";
import type { Snapshot } from "./snapshot.js";
import { HTTP_RUNTIME } from "./stock-sections.js";
import { staysInItsApplication, targetOf, type View } from "./view.js";

/** A view without its snapshot, so that it can be taken in two. */
export interface Viewpoint {
  readonly position: Position;
  readonly path: readonly string[];
  readonly applicationDepth: number;
}

export function viewFrom({ position, path, applicationDepth }: Viewpoint, snapshot: Snapshot): View {
  return { snapshot, level: snapshot.levelOf(position), path, applicationDepth };
}

function pathKey(path: readonly string[]): string {
  return locationKey(path.join("/"));
}

/** The file's own path, and those below it that a `<location>` of its own or of a file above names. */
function pathsFrom(levels: readonly Level[], { virtualPath }: Position): (readonly string[])[] {
  const targets = levels
    .flatMap(({ chain }) => chain.filter(({ hasLocations }) => hasLocations))
    .flatMap((level) =>
      level.occurrences.filter(({ location }) => location !== "").map(({ location }) => targetOf(level, location)),
    );
  return [virtualPath, ...targets.filter((target) => startsWithParts(target, virtualPath))];
}

/** The depths at which a new application would see something else than the folder above it does. */
function turningPoints(levels: readonly Level[]): number[] {
  return levels
    .flatMap(({ chain }) => chain)
    .flatMap((level) =>
      level.occurrences.flatMap((occurrence) => {
        const depth = (): number => targetOf(level, occurrence.location).length;
        return [
          ...(staysInItsApplication(occurrence) ? [depth() + 1] : []),
          ...(occurrence.path === HTTP_RUNTIME ? [depth()] : []),
        ];
      }),
    );
}

/** `possibleApplications` are the paths that may be applications, where IIS cannot be asked. */
function viewpointsIn(
  position: Position,
  levels: readonly Level[],
  paths: readonly (readonly string[])[],
  possibleApplications: ReadonlySet<string> = new Set(),
): Viewpoint[] {
  const points = possibleApplications.size > 0 && !position.served ? turningPoints(levels) : [];
  return [...new Map(paths.map((path) => [pathKey(path), path])).values()].flatMap((path) => {
    // Such a folder is looked at both as part of its parent's application and as one of its own.
    const applicationFrom = (point: number): number[] => {
      for (let depth = Math.max(point, 2); depth <= path.length; depth++) {
        if (possibleApplications.has(pathKey(path.slice(0, depth)))) return [depth];
      }
      return [];
    };
    const depths = new Set([applicationDepthAt(position, path), ...points.flatMap(applicationFrom)]);
    return Array.from(depths, (applicationDepth) => ({ position, path, applicationDepth }));
  });
}

/** The viewpoints that need no other file: the file's own path, and its locations. */
export function ownViewpoints(position: Position, snapshots: readonly Snapshot[]): Viewpoint[] {
  const levels = snapshots.map((snapshot) => snapshot.levelOf(position));
  return viewpointsIn(position, levels, pathsFrom(levels, position));
}

/** What an application below the file would see if it had no file of its own. */
export function childViewpoint(position: Position): Viewpoint {
  const path = [...position.virtualPath, "?"];
  return { position, path, applicationDepth: path.length };
}

/** Every viewpoint at and below the file, each with the lowest file that counts there. */
export function* allViewpoints(
  top: Position,
  below: Descendants,
  snapshots: readonly Snapshot[],
  disk: Disk,
  isWanted: (viewpoint: Viewpoint) => boolean = () => true,
): Generator<Viewpoint> {
  const applications = new Set(below.applications.map(pathKey));
  const files = new Set(below.childConfigs.map(({ virtualPath }) => pathKey(virtualPath)));
  const from = (position: Position): Viewpoint[] => {
    const { virtualPath, served } = position;
    const isOwn = (path: readonly string[]): boolean =>
      startsWithParts(path, virtualPath) &&
      !path.some((_, index) => index >= virtualPath.length && files.has(pathKey(path.slice(0, index + 1))));
    const levels = snapshots.map((snapshot) => snapshot.levelOf(position));
    const paths = [...pathsFrom(levels, position), ...(served || virtualPath.length === 0 ? below.applications : [])];
    return viewpointsIn(position, levels, paths.filter(isOwn), applications).filter(isWanted);
  };
  yield* from(top);
  for (const position of positionsBelow(top, below, disk)) yield* from(position);
}
