// Tells to which sites a file belongs, for a report that has one line for each.
import { basename, dirname, isAbsolute, relative, resolve } from "node:path";
import type { Targets } from "../../batch/targets.js";
import { ancestorsOf, isInside, statIfAny } from "../../files/paths.js";
import { packageAround } from "../../files/web-deploy.js";
import { isProgramConfig, isWebConfig } from "../../site/file-names.js";
import { servedFolders } from "../../site/iis/served-folders.js";
import type { Server } from "../../site/server.js";
import { asksForSites, type ReaderOptions } from "../../site/service-options.js";

export interface SiteNames {
  /** The sites that get a line even if there is nothing to say. Other folders get one only if there is. */
  readonly all: readonly string[];
  /** `path` is one of the targets, or a folder that could not be read. */
  readonly of: (path: string) => string[];
}

function folderOf(path: string): string {
  return resolve(statIfAny(path)?.isDirectory() ? path : dirname(path));
}

/** Files that no site of IIS has, such as `machine.config` or a service's, stand for themselves. */
function inIis({ served }: Targets, server: Server, named: readonly string[]): SiteNames {
  const folders = servedFolders(server.requireHost(), named).filter((one) => !one.served.site.isFtpOnly);
  const around = (path: string): string[] =>
    folders.flatMap(({ site, folder }) => (typeof folder === "string" && isInside(folder, path) ? site : []));
  return {
    all: [...new Set(folders.map(({ site }) => site))],
    of: (path): string[] => {
      const serving = served?.get(path)?.map(({ site }) => site) ?? [];
      const sites = serving.length > 0 ? serving : around(path);
      return sites.length > 0 ? [...new Set(sites)] : [path];
    },
  };
}

/** A site is a package, the nearest folder that looks like an application, or else the highest one with a `web.config`. */
function byFolders({ files, unloaded }: Targets, { disk }: Server): SiteNames {
  const loaded = files.filter((file) => !unloaded.has(file));
  const foldersWith = (isWanted: (file: string) => boolean): Set<string> =>
    new Set(loaded.filter(isWanted).map(folderOf));
  const web = foldersWith((file) => isWebConfig(file) || folderOf(file) === resolve(file));
  const programs = foldersWith(isProgramConfig);
  const rootOf = (folder: string): string => {
    const around = [folder, ...ancestorsOf(folder)];
    const sites = around.filter((one) => web.has(one));
    const site = sites.find((one) => disk.folder(one).hasRootMarker) ?? sites.at(-1);
    return packageAround(folder) ?? site ?? around.find((one) => programs.has(one)) ?? folder;
  };
  const isRelative = !files.some((file) => isAbsolute(file));
  const nameOf = (folder: string): string => {
    const root = rootOf(folder);
    return isRelative ? relative(".", root) || basename(root) : root;
  };
  return { all: [...new Set(Array.from(web, nameOf))], of: (path) => [nameOf(folderOf(path))] };
}

export function siteNamesFor(targets: Targets, server: Server, options: ReaderOptions): SiteNames {
  return asksForSites(options) ? inIis(targets, server, options.sites ?? []) : byFolders(targets, server);
}
