// IIS's map from sites and virtual paths to folders.
import { resolve } from "node:path";
import { attempt, ConfigSealError } from "../../errors.js";
import { ancestorsOf, foldCase, isInside, sameName, splitPath, startsWithParts } from "../../files/paths.js";
import type { XmlElement } from "../../xml/element.js";
import { readXmlFile } from "../config-file.js";
import { expandPath, folderBelow } from "./physical-path.js";

export interface VirtualDirectory {
  readonly site: Site;
  readonly application: readonly string[];
  /** From the site's root. */
  readonly path: readonly string[];
  /** The element that gives it its `physicalPath`. */
  readonly element: XmlElement;
  /** The name of its application's pool. */
  readonly pool: string;
}

interface Site {
  readonly name: string;
  readonly id: string;
  readonly directories: VirtualDirectory[];
}

/** A folder as IIS sees it. */
export interface SitePath {
  readonly site: Site;
  readonly path: readonly string[];
}

const DEFAULT_POOL = "DefaultAppPool";

/** Undefined for an empty path, as a site that only redirects may have. */
export function physicalPathOf({ element }: VirtualDirectory): string | undefined {
  return expandPath(element, "physicalPath");
}

/** `element`, unless it leaves the attribute to the defaults in one of `parents`, which go outwards. */
function elementSetting(attribute: string, element: XmlElement, parents: readonly XmlElement[]): XmlElement {
  const candidates = [element, ...parents.map((parent) => parent.child(`${element.name}Defaults`))];
  return candidates.find((candidate) => candidate?.attribute(attribute) !== undefined) ?? element;
}

function sitesIn(sites: XmlElement): Site[] {
  return sites.childrenNamed("site").map((element) => {
    const site: Site = { name: element.attribute("name") ?? "", id: element.attribute("id") ?? "", directories: [] };
    for (const app of element.childrenNamed("application")) {
      const application = splitPath(app.attribute("path") ?? "");
      const pool =
        elementSetting("applicationPool", app, [element, sites]).attribute("applicationPool") || DEFAULT_POOL;
      for (const directory of app.childrenNamed("virtualDirectory")) {
        const path = [...application, ...splitPath(directory.attribute("path") ?? "")];
        const giver = elementSetting("physicalPath", directory, [app, element, sites]);
        site.directories.push({ site, application, path, element: giver, pool });
      }
    }
    return site;
  });
}

function folderKey(folder: string): string {
  return foldCase(resolve(folder));
}

/** The innermost application decides, and within it the longest virtual directory. */
export function directoryOf({ site, path }: SitePath): VirtualDirectory | undefined {
  return site.directories
    .filter((directory) => startsWithParts(path, directory.path))
    .sort((a, b) => b.application.length - a.application.length || b.path.length - a.path.length)[0];
}

/** The path of the application that `sitePath` belongs to. */
export function applicationOf(sitePath: SitePath): readonly string[] {
  return directoryOf(sitePath)?.application ?? [];
}

export class ApplicationHost {
  readonly sites: readonly Site[];
  /** `applicationPools`. It may hold passwords, so it is for `identityOf` alone. */
  readonly pools: XmlElement | undefined;
  private readonly byFolder = new Map<string, VirtualDirectory[]>();

  constructor(readonly path: string) {
    const host = readXmlFile(path).child("system.applicationHost");
    const sites = host?.child("sites");
    this.sites = sites ? sitesIn(sites) : [];
    this.pools = host?.child("applicationPools");
    for (const directory of this.sites.flatMap(({ directories }) => directories)) {
      // One site's unset variable must not stop work on another.
      const folder = attempt(() => physicalPathOf(directory));
      if (typeof folder !== "string") continue;
      const key = folderKey(folder);
      if (!this.byFolder.get(key)?.push(directory)) this.byFolder.set(key, [directory]);
    }
  }

  /** `flag` is how the hint says to name a site. */
  site(nameOrId: string | undefined, flag: string): Site {
    const site =
      nameOrId === undefined
        ? (this.sites.find(({ id }) => id === "1") ?? this.sites.find(({ name }) => sameName(name, "Default Web Site")))
        : (this.sites.find(({ name }) => sameName(name, nameOrId)) ?? this.sites.find(({ id }) => id === nameOrId));
    if (site) return site;
    const known = this.sites.slice(0, 20).map(({ name }) => `"${name}"`);
    const reason = nameOrId === undefined ? "IIS has no default web site" : `IIS has no site "${nameOrId}"`;
    throw new ConfigSealError("SITE_NOT_FOUND", reason, {
      file: this.path,
      hint: `use ${flag} with one of: ${known.join(", ") || "(it lists none)"}`,
    });
  }

  /** `nameOrId` defaults to the default web site. */
  resolve(nameOrId: string | undefined, virtualPath: string): SitePath {
    const site = this.site(nameOrId || undefined, "-site");
    const path = splitPath(virtualPath);
    if (path.includes("..")) {
      throw new ConfigSealError("SITE_NOT_FOUND", "a virtual path cannot contain ..", {
        hint: "write it from the site's root",
      });
    }
    return { site, path };
  }

  /** Undefined if nothing is mapped there, or the folder does not exist. */
  folderOf(sitePath: SitePath): string | undefined {
    const directory = directoryOf(sitePath);
    const physical = directory && physicalPathOf(directory);
    return directory && physical && folderBelow(physical, sitePath.path.slice(directory.path.length));
  }

  /** Where a folder is served, if it is. */
  locate(folder: string): SitePath | undefined {
    return this.sitePathsOf(folder)[0];
  }

  /** The virtual directories below `sitePath`, or without one, those of every site. */
  directoriesBelow(sitePath: SitePath | undefined): SitePath[] {
    if (!sitePath) return this.sites.flatMap(({ directories }) => directories);
    return sitePath.site.directories.filter(
      ({ path }) => path.length > sitePath.path.length && startsWithParts(path, sitePath.path),
    );
  }

  /** The folders elsewhere whose files inherit from `folder`. Undefined if one of them cannot be told. */
  childFoldersOutside(folder: string): string[] | undefined {
    const folders = this.sitePathsOf(folder)
      .flatMap((sitePath) => this.directoriesBelow(sitePath))
      .flatMap((below) => {
        const directory = directoryOf(below);
        return (directory && attempt(() => physicalPathOf(directory))) ?? [];
      });
    if (!folders.every((one) => typeof one === "string")) return undefined;
    return folders.filter((one) => !isInside(folderKey(folder), folderKey(one))).map((one) => folderBelow(one) ?? one);
  }

  /** Every place where a folder is served, by the nearest virtual directory first. Sites may share a folder. */
  sitePathsOf(folder: string): SitePath[] {
    const absolute = resolve(folder);
    return [absolute, ...ancestorsOf(absolute)].flatMap((above) =>
      (this.byFolder.get(folderKey(above)) ?? []).map(({ site, path }) => ({
        site,
        path: [...path, ...splitPath(absolute.slice(above.length))],
      })),
    );
  }
}
