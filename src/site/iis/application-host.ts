// IIS's map from sites and virtual paths to folders.
import { resolve } from "node:path";
import { addTo } from "../../collections.js";
import { ConfigSealError, ifPossible } from "../../errors.js";
import {
  ancestorsOf,
  findIgnoringCase,
  foldCase,
  realTarget,
  sameName,
  splitPath,
  startsWithParts,
  statIfAny,
} from "../../files/paths.js";
import type { XmlElement } from "../../xml/element.js";
import { readXmlFile } from "../config-file.js";
import { type Binding, bindingsOf } from "./bindings.js";
import { expandPath, folderBelow } from "./physical-path.js";
import { type Pool, poolsIn } from "./pools.js";

export interface VirtualDirectory {
  readonly site: Site;
  readonly application: readonly string[];
  /** From the site's root. */
  readonly path: readonly string[];
  /** The element that gives it its `physicalPath`. */
  readonly element: XmlElement;
  /** Its application's pool. */
  readonly pool: Pool;
  /** The account of "Connect as", which IIS impersonates here. */
  readonly connectsAs: string | undefined;
}

export interface Site {
  readonly name: string;
  readonly id: string;
  /** Such a site runs no ASP.NET. */
  readonly isFtpOnly: boolean;
  readonly bindings: readonly Binding[];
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

function sitesIn(sites: XmlElement, poolNamed: (name: string) => Pool): Site[] {
  return sites.childrenNamed("site").map((element) => {
    const bindings = element.child("bindings")?.childrenNamed("binding") ?? [];
    const site: Site = {
      name: element.attribute("name") ?? "",
      id: element.attribute("id") ?? "",
      isFtpOnly:
        bindings.length > 0 && bindings.every((binding) => sameName(binding.attribute("protocol") ?? "", "ftp")),
      bindings: bindingsOf(element, sites),
      directories: [],
    };
    for (const app of element.childrenNamed("application")) {
      const application = splitPath(app.attribute("path") ?? "");
      const pool = poolNamed(
        elementSetting("applicationPool", app, [element, sites]).attribute("applicationPool") || DEFAULT_POOL,
      );
      for (const directory of app.childrenNamed("virtualDirectory")) {
        const path = [...application, ...splitPath(directory.attribute("path") ?? "")];
        const settingOf = (attribute: string): XmlElement =>
          elementSetting(attribute, directory, [app, element, sites]);
        const connectsAs = settingOf("userName").attribute("userName") || undefined;
        site.directories.push({ site, application, path, element: settingOf("physicalPath"), pool, connectsAs });
      }
    }
    return site;
  });
}

export function folderKey(folder: string): string {
  return foldCase(resolve(folder));
}

/** A folder, and what it is without links. A network share is not asked, as it may take long to answer. */
function spellingsOf(folder: string): string[] {
  const absolute = resolve(folder);
  const real = !absolute.startsWith("\\\\") && statIfAny(absolute) ? realTarget(absolute) : absolute;
  return sameName(real, absolute) ? [absolute] : [absolute, real];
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

/** The root of that application. */
export function applicationAt(sitePath: SitePath): VirtualDirectory | undefined {
  return directoryOf({ site: sitePath.site, path: applicationOf(sitePath) });
}

/** No request reaches an application's `bin` or `App_Data`, so ASP.NET loads no `web.config` from there. */
export function takesRequests(sitePath: SitePath): boolean {
  return !sitePath.path.slice(applicationOf(sitePath).length).some((part) => /^(?:bin|App_Data)$/i.test(part));
}

export function virtualPathOf({ site, path }: SitePath): string[] {
  return [site.name, ...path];
}

/** Such as `Shop/admin`, as IIS Manager writes it. */
export function nameOfPlace(place: SitePath): string {
  return virtualPathOf(place).join("/");
}

export function distinctPlaces(places: readonly SitePath[]): SitePath[] {
  return [...new Map(places.map((place) => [foldCase(nameOfPlace(place)), place])).values()];
}

export class ApplicationHost {
  readonly sites: readonly Site[];
  /** It holds passwords, so it stays here. */
  private readonly root: XmlElement;
  private readonly byFolder = new Map<string, VirtualDirectory[]>();

  constructor(readonly path: string) {
    this.root = readXmlFile(path);
    const host = this.root.child("system.applicationHost");
    const sites = host?.child("sites");
    this.sites = sites ? sitesIn(sites, poolsIn(host?.child("applicationPools"), path)) : [];
    for (const directory of this.webDirectories()) {
      // One site's unset variable must not stop work on another.
      const folder = ifPossible(() => physicalPathOf(directory));
      for (const spelling of folder ? spellingsOf(folder) : []) addTo(this.byFolder, folderKey(spelling), directory);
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

  webConfigAt(sitePath: SitePath): string | undefined {
    const folder = this.folderOf(sitePath);
    return folder && findIgnoringCase(folder, ["web.config"]);
  }

  /** The virtual directories below `sitePath`, or without one, those of every web site. */
  directoriesBelow(sitePath: SitePath | undefined): VirtualDirectory[] {
    if (!sitePath) return this.webDirectories();
    return sitePath.site.directories.filter(
      ({ path }) => path.length > sitePath.path.length && startsWithParts(path, sitePath.path),
    );
  }

  /** Those of them that are applications. */
  applicationsBelow(sitePath: SitePath | undefined): VirtualDirectory[] {
    return this.directoriesBelow(sitePath).filter(({ application, path }) => application.length === path.length);
  }

  /** The virtual paths, each beginning with the site's name, that have settings of their own in this file. */
  locations(): string[][] {
    return this.root.childrenNamed("location").map((location) => splitPath(location.attribute("path") ?? ""));
  }

  /** Every place where a folder is served, by the nearest virtual directory first. Sites may share a folder. */
  sitePathsOf(folder: string): SitePath[] {
    const places = spellingsOf(folder).flatMap((spelling) =>
      [spelling, ...ancestorsOf(spelling)].flatMap((above) =>
        (this.byFolder.get(folderKey(above)) ?? []).flatMap((directory) => {
          const place = { site: directory.site, path: [...directory.path, ...splitPath(spelling.slice(above.length))] };
          // A virtual directory hides the folder of the same name.
          return directoryOf(place) === directory ? [place] : [];
        }),
      ),
    );
    return distinctPlaces(places);
  }

  /** The `<system.webServer>` elements that apply at a virtual path, which begins with the site's name. The nearest is last. */
  webServerSettingsAt(virtualPath: readonly string[]): XmlElement[] {
    return [this.root, ...this.root.childrenNamed("location")]
      .map((container) => ({ container, path: splitPath(container.attribute("path") ?? "") }))
      .filter(({ path }) => startsWithParts(virtualPath, path))
      .sort((a, b) => a.path.length - b.path.length)
      .flatMap(({ container }) => container.childrenNamed("system.webServer"));
  }

  private webDirectories(): VirtualDirectory[] {
    return this.sites.flatMap(({ isFtpOnly, directories }) => (isFtpOnly ? [] : directories));
  }
}
