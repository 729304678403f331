// The physical folders of IIS's sites, wherever their applications and virtual directories are.
import { dirname, resolve } from "node:path";
import { attempt, ConfigSealError } from "../../errors.js";
import { ancestorsOf, foldCase, realTarget, statIfAny } from "../../files/paths.js";
import { isWebConfig } from "../file-names.js";
import { type ApplicationHost, directoryOf, physicalPathOf, type SitePath } from "./application-host.js";
import { folderBelow } from "./physical-path.js";

export interface SiteFolders {
  /** They need not exist. */
  readonly folders: readonly string[];
  /** For the physical paths that cannot be expanded. */
  readonly errors: readonly ConfigSealError[];
}

/** Undefined for a virtual directory without a physical path, as in a site that only redirects. */
function folderAt(place: SitePath): string | ConfigSealError | undefined {
  const directory = directoryOf(place);
  const physical = directory && attempt(() => physicalPathOf(directory));
  return typeof physical === "string" ? (folderBelow(physical) ?? physical) : physical;
}

function foldersAt(places: Iterable<SitePath>): SiteFolders {
  const found = [...places].map(folderAt);
  return {
    folders: [...new Set(found.filter((folder) => typeof folder === "string"))],
    errors: found.filter((error) => error instanceof ConfigSealError),
  };
}

/** A folder by its own path and without links, in a form that can be compared. */
function spellingsOf(folder: string): string[] {
  return [resolve(folder), ...(statIfAny(folder) ? [realTarget(folder)] : [])].map(foldCase);
}

export function foldersOfAllSites(host: ApplicationHost): SiteFolders {
  return foldersAt(host.directoriesBelow(undefined));
}

export function foldersOfFtpSites(host: ApplicationHost): readonly string[] {
  return foldersAt(host.sites.flatMap(({ isFtpOnly, directories }) => (isFtpOnly ? directories : []))).folders;
}

/**
 * The folders that IIS serves below anything that is at or below `paths`. A folder that is found may hold another
 * site, whose folders are then found too. A `web.config` stands for its folder.
 */
export function foldersServedBelow(paths: readonly string[], host: ApplicationHost): SiteFolders {
  const directories = host.directoriesBelow(undefined).map((place) => {
    const folder = folderAt(place);
    const spellings = typeof folder === "string" ? spellingsOf(folder) : [];
    return { place, enclosingFolders: spellings.flatMap((spelling) => [spelling, ...ancestorsOf(spelling)]) };
  });
  const found = new Set<SitePath>();
  let folders: readonly string[] = paths
    .map((path) => (isWebConfig(path) ? dirname(path) : path))
    .filter((path) => statIfAny(path)?.isDirectory());
  while (folders.length > 0) {
    const searched = new Set(folders.flatMap(spellingsOf));
    const places = [
      ...folders.flatMap((folder) => host.sitePathsOf(folder)),
      ...directories.flatMap(({ place, enclosingFolders }) =>
        enclosingFolders.some((folder) => searched.has(folder)) ? [place] : [],
      ),
    ];
    const added = places.flatMap((place) => host.directoriesBelow(place)).filter((place) => !found.has(place));
    for (const place of added) found.add(place);
    ({ folders } = foldersAt(added));
  }
  return foldersAt(found);
}
