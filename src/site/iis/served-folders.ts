// Everything that IIS serves, as a list.
import { attempt, ConfigSealError } from "../../errors.js";
import type { PoolIdentity } from "../../keys/stores/pool-access.js";
import {
  directoryOf,
  physicalPathOf,
  type ApplicationHost,
  type SitePath,
  type VirtualDirectory,
} from "./application-host.js";
import { folderBelow } from "./physical-path.js";
import { identityOf } from "./pools.js";

export interface Pool {
  readonly pool: string;
  readonly identity: PoolIdentity | ConfigSealError;
}

export interface ServedFolder extends Pool {
  readonly site: string;
  /** From the site's root, such as `/` or `/shop/images`. */
  readonly virtualPath: string;
  /** Whether it is the root of an application, and not only a virtual directory in one. */
  readonly isApplication: boolean;
  readonly served: SitePath;
  /** It need not exist. */
  readonly folder: string | ConfigSealError;
}

function poolNamed(host: ApplicationHost, name: string): Pool {
  const identity = attempt(() => identityOf(host, name));
  return { pool: identity instanceof ConfigSealError ? name : identity.pool, identity };
}

/** The pool that serves any place in a site. Undefined where no application does. */
export function poolAt(host: ApplicationHost, sitePath: SitePath): Pool | undefined {
  const directory = directoryOf(sitePath);
  return directory && poolNamed(host, directory.pool);
}

function folderOf(directory: VirtualDirectory): string {
  const physical = physicalPathOf(directory);
  if (physical !== undefined) return folderBelow(physical) ?? physical;
  throw new ConfigSealError("SITE_NOT_FOUND", "the virtual directory has no physical path", {
    ...directory.element.place,
    hint: "give it one in IIS",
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
        folder: attempt(() => folderOf(directory)),
        ...poolNamed(host, directory.pool),
      })),
  );
}
