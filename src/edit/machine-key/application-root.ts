// A machineKey belongs in the root of an application. One in Views/web.config would take the site down.
import { dirname, resolve } from "node:path";
import { attempt } from "../../errors.js";
import { ancestorsOf } from "../../files/paths.js";
import { MACHINE_KEY } from "../../load/stock-sections.js";
import type { Folder } from "../../site/disk.js";
import { isWebConfig } from "../../site/file-names.js";
import { declaresApplication, foldersAbove } from "../../site/folders.js";
import { isBelowApplication } from "../../site/position.js";
import type { Config } from "../config.js";

/** For files that came from a search: the folders in which it found a `web.config`. */
export type SearchedFolders = ReadonlySet<string> | undefined;

export function foldersWithWebConfig(files: readonly string[]): Set<string> {
  return new Set(files.filter(isWebConfig).map((file) => resolve(dirname(file))));
}

/** The `web.config` of the application that a folder lies in, unless there is evidence that it is one itself. */
export function enclosingApplication(config: Config, searched: SearchedFolders): string | undefined {
  const { file, environment, position } = config;
  if (file.path === undefined || !isWebConfig(file.path) || position.served) return undefined;
  const own = environment.disk.folder(dirname(file.path));
  // Modules and plug-ins have a bin folder and a project file too, but no Global.asax.
  if (own.hasEntryPoint || declaresApplication(file)) return undefined;
  const isRoot = ({ path, webConfig, hasRootMarker }: Folder): boolean => {
    if (webConfig === undefined) return false;
    if (hasRootMarker || searched?.has(path)) return true;
    return attempt(() => declaresApplication(environment.disk.parse(webConfig))) === true;
  };
  for (const folder of foldersAbove(own, environment)) if (isRoot(folder)) return folder.webConfig;
  // The search itself may have begun in a folder that is never climbed to.
  return ancestorsOf(own.path)
    .filter((folder) => searched?.has(folder))
    .map((folder) => environment.disk.folder(folder).webConfig)[0];
}

/** Why a file that a search found is not one that a machineKey is meant for. */
export function reasonToSkip(config: Config, searched: SearchedFolders): string | undefined {
  if (!searched || config.level.find(MACHINE_KEY, "").length > 0) return undefined;
  if (!isWebConfig(config.file.path ?? "")) return "it is no web.config";
  const enclosing = enclosingApplication(config, searched);
  if (enclosing === undefined && !isBelowApplication(config.position)) return undefined;
  return `it lies inside the application of ${enclosing ?? config.position.parent?.file.name ?? "its site"}`;
}

/** Whether it has what an application's root has too, so that somebody may take it for one. */
export function looksLikeRoot({ file: { path = "" }, environment, position }: Config): boolean {
  return isWebConfig(path) && !position.served && environment.disk.folder(dirname(path)).hasRootMarker;
}
