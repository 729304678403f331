// A machineKey belongs in the root of an application. One in Views/web.config would take the site down.
import { dirname, join, resolve } from "node:path";
import { attempt, ifPossible } from "../../errors.js";
import { ancestorsOf, isInside, namesIn, sameName, splitPath } from "../../files/paths.js";
import { MACHINE_KEY } from "../../load/stock-sections.js";
import type { Folder } from "../../site/disk.js";
import { isWebConfig } from "../../site/file-names.js";
import { declaresApplication, foldersAbove } from "../../site/folders.js";
import { isBelowApplication } from "../../site/position.js";
import type { Config } from "../config.js";

/** For files that came from a search: the folders in which it found a `web.config`. */
export type SearchedFolders = ReadonlySet<string> | undefined;

export interface Searched {
  readonly searched: SearchedFolders;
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

export const PLUG_IN = "it belongs to a plug-in project, whose build puts it inside another application";

/** Whether a project file sends the build's output, with the `web.config` or into a site, out of the project's folder. */
function buildsIntoAnotherFolder(project: string, { environment }: Config): boolean {
  const root = ifPossible(() => environment.disk.parse(project).document.root);
  if (!root) return false;
  const [folder, elements] = [resolve(dirname(project)), [...root.walk()]];
  const isCopied = elements.some(
    (item) =>
      sameName(item.attribute("Include") ?? item.attribute("Update") ?? "", "web.config") &&
      /Always|PreserveNewest/i.test(
        item.child("CopyToOutputDirectory")?.text ?? item.attribute("CopyToOutputDirectory") ?? "",
      ),
  );
  return elements
    .filter(({ name }) => name === "OutputPath" || name === "OutDir")
    .map(({ text }) => resolve(folder, ...splitPath(text.trim().replace(/^\$\(SolutionDir\)/i, "../"))))
    .filter((output) => !isInside(folder, output))
    .some((output) => isCopied || ancestorsOf(output).some((above) => environment.disk.folder(above).webConfig));
}

/** A plug-in's `web.config` is loaded only as that of a subfolder, however much its project looks like a site. */
export function isPlugIn(config: Config): boolean {
  const { file, environment, position } = config;
  if (file.path === undefined || position.served || declaresApplication(file)) return false;
  const { path, hasRootMarker, hasEntryPoint } = environment.disk.folder(dirname(file.path));
  if (!hasRootMarker || hasEntryPoint) return false;
  return namesIn(path).some(
    (name) => /\.(?:cs|vb)proj$/i.test(name) && buildsIntoAnotherFolder(join(path, name), config),
  );
}

/** Why a file that a search found is not one that a machineKey is meant for. */
export function reasonToSkip(config: Config, searched: SearchedFolders): string | undefined {
  if (!searched || config.level.find(MACHINE_KEY, "").length > 0) return undefined;
  if (!isWebConfig(config.file.path ?? "")) return "it is no web.config";
  const enclosing = enclosingApplication(config, searched);
  if (enclosing === undefined && !isBelowApplication(config.position)) return isPlugIn(config) ? PLUG_IN : undefined;
  return `it lies inside the application of ${enclosing ?? config.position.parent?.file.name ?? "its site"}`;
}

/** Whether it has what an application's root has too, so that somebody may take it for one. */
export function looksLikeRoot({ file: { path = "" }, environment, position }: Config): boolean {
  return isWebConfig(path) && !position.served && environment.disk.folder(dirname(path)).hasRootMarker;
}
