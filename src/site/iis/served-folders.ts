// Everything that IIS serves, as a list.
import { attempt, ConfigSealError } from "../../errors.js";
import { isInside } from "../../files/paths.js";
import {
  type ApplicationHost,
  directoryOf,
  folderKey,
  physicalPathOf,
  type SitePath,
  type VirtualDirectory,
} from "./application-host.js";
import { folderBelow } from "./physical-path.js";
import type { Pool } from "./pools.js";

export interface ServedFolder {
  readonly site: string;
  /** From the site's root, such as `/` or `/shop/images`. */
  readonly virtualPath: string;
  /** Whether it is the root of an application, and not only a virtual directory in one. */
  readonly isApplication: boolean;
  readonly served: SitePath;
  readonly pool: Pool;
  /** It need not exist. */
  readonly folder: string | ConfigSealError;
}

function withoutPath({ element }: VirtualDirectory): ConfigSealError {
  const hint = "give it one in IIS";
  return new ConfigSealError("SITE_NOT_FOUND", "the virtual directory has no physical path", {
    ...element.place,
    hint,
  });
}

/**
 * Every application and virtual directory of the named sites, or of all: site by site, parents first. A folder that
 * is served in several places has an entry for each. One that an application hides has none.
 */
export function servedFolders(host: ApplicationHost, siteNames: readonly string[] = []): ServedFolder[] {
  const sites = siteNames.length > 0 ? new Set(siteNames.map((name) => host.site(name, "--site"))) : host.sites;
  return [...sites].flatMap((site) =>
    site.directories
      .filter((directory) => directoryOf(directory) === directory)
      .sort((a, b) => a.path.length - b.path.length)
      .map((directory) => ({
        site: site.name,
        virtualPath: `/${directory.path.join("/")}`,
        isApplication: directory.path.length === directory.application.length,
        served: { site, path: directory.path },
        folder: folderAt(directory) ?? withoutPath(directory),
        pool: directory.pool,
      })),
  );
}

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
