// Splits the files of a batch into groups that can be worked on at the same time.
import { basename, dirname, resolve } from "node:path";
import { connectedSets } from "../collections.js";
import { ancestorsOf, foldCase, statIfAny } from "../files/paths.js";
import { baseNameOf, isMainConfigName } from "../site/file-names.js";
import type { Targets } from "./targets.js";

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
export function groupBySite(paths: readonly string[], served: Targets["served"]): number[][] {
  const links = paths.map(linksOf);
  const given = new Set(links.map(({ own }) => own));
  return connectedSets([...paths.keys()], (index) => {
    const { own = "", above = [] } = links[index] ?? {};
    const sites = served?.get(paths[index] ?? "") ?? [];
    return [own, ...above.filter((file) => given.has(file)), ...sites.map(({ site }) => `site ${site}`)];
  });
}
