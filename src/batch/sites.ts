// Splits the files of a batch into groups that can be worked on at the same time.
import { basename, dirname, resolve } from "node:path";
import { ancestorsOf, foldCase, statIfAny } from "../files/paths.js";
import { Memo } from "../memo.js";
import { baseNameOf, isMainConfigName } from "../site/file-names.js";
import type { Task } from "./runner.js";

/** What a file may inherit from: its base file if it is a transform, and the `web.config` of each folder above it. */
function linksOf(path: string): { own: string; above: string[] } {
  const isFolder = !isMainConfigName(basename(path)) && statIfAny(path)?.isDirectory();
  const file = resolve(path, isFolder ? "web.config" : "");
  const [folder, name] = [dirname(file), basename(file)];
  const idOf = (inFolder: string, fileName: string): string => `${foldCase(fileName)} ${inFolder}`;
  const base = baseNameOf(name);
  return {
    own: idOf(folder, name),
    above: [
      ...(base === undefined ? [] : [idOf(folder, base)]),
      ...ancestorsOf(folder).map((above) => idOf(above, "web.config")),
    ],
  };
}

/**
 * The indexes of the paths, site by site. A file comes in the group of those that it inherits from, so it never
 * overtakes a parent whose new provider it would then miss.
 */
export function groupBySite(paths: readonly string[], served: Task["served"]): number[][] {
  const leaders = paths.map((_, index) => index);
  const leaderOf = (index: number): number => {
    let leader = index;
    while (leaders[leader] !== leader) leader = leaders[leader] ?? 0;
    return (leaders[index] = leader);
  };
  const unite = (a: number, b: number | undefined): void => {
    const both = [leaderOf(a), leaderOf(b ?? a)];
    leaders[Math.max(...both)] = Math.min(...both);
  };

  const links = paths.map(linksOf);
  const indexOfFile = new Map(links.map(({ own }, index) => [own, index]));
  const indexOfSite = new Memo<string, number>();
  paths.forEach((path, index) => {
    for (const above of links[index]?.above ?? []) unite(index, indexOfFile.get(above));
    for (const { site } of served?.get(path) ?? [])
      unite(
        index,
        indexOfSite.get(site, () => index),
      );
  });

  const groups = new Map<number, number[]>();
  for (const index of paths.keys()) {
    if (!groups.get(leaderOf(index))?.push(index)) groups.set(index, [index]);
  }
  return [...groups.values()];
}
