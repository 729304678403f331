// The physical folders of IIS's sites, wherever their applications and virtual directories are.
import { attempt, ConfigSealError } from "../../errors.js";
import { isInside } from "../../files/paths.js";
import { type ApplicationHost, directoryOf, folderKey, physicalPathOf, type SitePath } from "./application-host.js";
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

function foldersAt(places: readonly SitePath[]): SiteFolders {
  const found = places.map(folderAt);
  return {
    folders: [...new Set(found.filter((folder) => typeof folder === "string"))],
    errors: found.filter((error) => error instanceof ConfigSealError),
  };
}

export function foldersOfAllSites(host: ApplicationHost): SiteFolders {
  return foldersAt(host.directoriesBelow(undefined));
}

export function foldersOfFtpSites(host: ApplicationHost): readonly string[] {
  return foldersAt(host.sites.flatMap(({ isFtpOnly, directories }) => (isFtpOnly ? directories : []))).folders;
}

/** The folders elsewhere whose files inherit from `folder`. Undefined if one of them cannot be told. */
export function childFoldersOutside(folder: string, host: ApplicationHost): string[] | undefined {
  const { folders, errors } = foldersAt(host.sitePathsOf(folder).flatMap((place) => host.directoriesBelow(place)));
  return errors.length > 0 ? undefined : folders.filter((one) => !isInside(folderKey(folder), folderKey(one)));
}
