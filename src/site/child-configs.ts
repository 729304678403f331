// Which files inherit from a configuration.
import { dirname, relative, resolve } from "node:path";
import { attempt, ifPossible } from "../errors.js";
import { splitPath, startsWithParts } from "../files/paths.js";
import type { Walk } from "../files/walk.js";
import type { Disk } from "./disk.js";
import { isWebConfig } from "./file-names.js";
import { type ApplicationHost, type SitePath, takesRequests, virtualPathOf } from "./iis/application-host.js";
import { locationKey } from "./location.js";
import { servedPosition } from "./parent-configs.js";
import { isSectionFile, type Position } from "./position.js";
import type { Server } from "./server.js";

interface ChildConfig {
  readonly path: string;
  readonly virtualPath: readonly string[];
  readonly served?: SitePath;
}

export interface Descendants {
  /** The `web.config` files, each straight before those that inherit from it. */
  readonly childConfigs: readonly ChildConfig[];
  /** The virtual paths that are applications, or without IIS to ask, may be. */
  readonly applications: readonly (readonly string[])[];
}

/** The `web.config` files that a walk of `folder` found, with the way from there to each. */
function webConfigsIn(folder: string, { files }: Walk): { path: string; way: string[] }[] {
  return files.filter(isWebConfig).map((path) => ({ path, way: splitPath(relative(folder, dirname(path))) }));
}

/** For any place in IIS, which need not have a file. */
export function descendantsInIis(position: Position, host: ApplicationHost, disk: Disk): Descendants {
  const { served: own, virtualPath } = position;
  const directories = host.directoriesBelow(own);
  const childConfigs = [...(own ? [own] : []), ...directories].flatMap((top) => {
    const folder = ifPossible(() => host.folderOf(top));
    if (folder === undefined) return [];
    return webConfigsIn(folder, disk.configsBelow(folder)).flatMap(({ path, way }): ChildConfig[] => {
      const served = { site: top.site, path: [...top.path, ...way] };
      // A virtual directory hides the folder of the same name.
      const isServed = attempt(() => host.folderOf(served)) === resolve(dirname(path));
      return isServed && takesRequests(served) ? [{ path, served, virtualPath: virtualPathOf(served) }] : [];
    });
  });
  const below = childConfigs.filter((child) => child.virtualPath.length > virtualPath.length);
  const byPath = new Map(below.map((child) => [`${locationKey(child.virtualPath.join("/"))}/`, child]));
  return {
    childConfigs: [...byPath].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, child]) => child),
    applications: directories.map(virtualPathOf),
  };
}

function belowOnDisk(position: Position, folder: string, disk: Disk): Descendants {
  const childConfigs = webConfigsIn(folder, disk.configsBelow(folder))
    .filter(({ way }) => way.length > 0)
    .map(({ path, way }) => ({ path, virtualPath: [...position.virtualPath, ...way] }));
  return { childConfigs, applications: childConfigs.map(({ virtualPath }) => virtualPath) };
}

export function findDescendants(position: Position, server: Server): Descendants {
  const { file, role, served, virtualPath } = position;
  const isOnMachine = virtualPath.length === 0;
  const none = { childConfigs: [], applications: [] };
  if (file.path === undefined || !(isOnMachine || isWebConfig(file.path)) || role === "program") return none;
  const { host, disk } = server;
  if (host && (served || isOnMachine)) return descendantsInIis(position, host, disk);
  return isOnMachine ? none : belowOnDisk(position, dirname(file.path), disk);
}

/** Reads the child files one at a time, so that thousands need no more memory than a few. A broken one is left out. */
export function* positionsBelow(top: Position, { childConfigs }: Descendants, disk: Disk): Generator<Position> {
  let parent = top;
  for (const { path, virtualPath, served } of childConfigs) {
    while (parent.parent && !startsWithParts(virtualPath, parent.virtualPath)) parent = parent.parent;
    // A folder can be served below itself.
    const file = served && path === resolve(top.file.path ?? "") ? top.file : ifPossible(() => disk.parse(path));
    if (!file || isSectionFile(file)) continue;
    yield (parent = served
      ? servedPosition(file, parent, served, top.framework)
      : { ...parent, file, parent, virtualPath });
  }
}
