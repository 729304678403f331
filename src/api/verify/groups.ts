// Splits a run into groups of files that are written, verified and put back together. Usually that is one site.
import { dirname, resolve } from "node:path";
import { groupBySite } from "../../batch/sites.js";
import type { Targets } from "../../batch/targets.js";
import { connectedSets } from "../../collections.js";
import type { Planned } from "../../commit/commit.js";
import type { SectionResults } from "../../edit/section-results.js";
import { realTarget } from "../../files/paths.js";
import type { Plan } from "../../plan.js";
import type { Change } from "./effects.js";

export function filesWrittenBy({ writes }: Pick<Plan, "writes">): string[] {
  return writes.map(({ realPath }) => realPath);
}

/** With the parent files. */
export function filesReadBy({ reads }: Plan): string[] {
  return reads.map(({ path, realPath }) => realPath ?? realTarget(path));
}

export function hasWrites(group: readonly Planned[]): boolean {
  return group.some(({ plan }) => plan.writes.length > 0);
}

/** Applications that get one machineKey must not end up with two. */
function newMachineKeysOf({ report }: Change): string[] {
  const { sections = [] } = (report.output ?? {}) as Partial<SectionResults>;
  return sections.flatMap(({ changed, machineKeyFingerprint: key }) => (changed && key ? [`machineKey ${key}`] : []));
}

export function groupsOf<Output>(changes: readonly Change<Output>[], { served }: Targets): Change<Output>[][] {
  const paths = changes.map(({ report }) => report.path);
  const trees = new Map(groupBySite(paths, served).flatMap((tree, id) => tree.map((index) => [changes[index], id])));
  const written = new Set(changes.flatMap(({ plan }) => filesWrittenBy(plan)));
  return connectedSets(changes, (change) => {
    const { plan, report, effects, set } = change;
    const sites = [
      ...(served?.get(report.path) ?? []).map(({ site }) => site),
      ...effects.flatMap(({ application }) => application?.site.name ?? []),
    ];
    return [
      `tree ${trees.get(change) ?? ""}`,
      // Files in one folder may use each other's providers.
      dirname(resolve(report.file)),
      ...filesReadBy(plan).filter((file) => written.has(file)),
      ...sites.map((site) => `site ${site}`),
      ...newMachineKeysOf(change),
      ...(set === undefined ? [] : [`set ${set}`]),
    ];
  });
}

/** The parts that the user can leave out one by one. A set is no obstacle to that, unless it shares a machineKey. */
export function partsOf(changes: readonly Change[], targets: Targets): Change[][] {
  const untied = changes.map((one) => (newMachineKeysOf(one).length > 0 ? one : { ...one, set: undefined }));
  return groupsOf(untied, targets);
}

/** What `--exclude` needs to leave a group's changes out: the names of its sites, or else its files. */
export function namesOf(group: readonly Change[], { served }: Targets): string[] {
  const written = new Set(group.flatMap(({ plan }) => filesWrittenBy(plan)));
  const names = group
    .filter(({ plan }) => plan.writes.length > 0 || filesReadBy(plan).some((file) => written.has(file)))
    .flatMap(({ report: { path } }) => {
      const places = served?.get(path) ?? [];
      return places.length > 0 ? places.map(({ site }) => site) : [path];
    });
  return [...new Set(names)];
}
