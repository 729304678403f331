// The physical folders of IIS's sites, wherever their applications and virtual directories are.
import { attempt, ConfigSealError } from "../../errors.js";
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

export function foldersOfAllSites(host: ApplicationHost): SiteFolders {
  return foldersAt(host.directoriesBelow(undefined));
}

export function foldersOfFtpSites(host: ApplicationHost): readonly string[] {
  return foldersAt(host.sites.flatMap(({ isFtpOnly, directories }) => (isFtpOnly ? directories : []))).folders;
}
