// IIS's map from sites and virtual paths to folders.
import { dirname, join, resolve, sep } from "node:path";
import { attempt, ConfigSealError } from "../errors.js";
import { findIgnoringCase, foldCase, isInside, sameName, splitPath, startsWithParts } from "../files/paths.js";
import { isWindows } from "../windows/api.js";
import type { XmlElement } from "../xml/element.js";
import { ConfigFile } from "./config-file.js";

interface VirtualDirectory {
  readonly site: Site;
  readonly application: readonly string[];
  /** From the site's root. */
  readonly path: readonly string[];
  readonly element: XmlElement;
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

function expandVariables(element: XmlElement): string {
  const expanded = (element.attribute("physicalPath") ?? "").replace(/%([^%\\/]+)%/g, (_, name: string) => {
    const value = process.env[name] ?? Object.entries(process.env).find(([other]) => sameName(other, name))?.[1];
    if (value !== undefined) return value;
    throw new ConfigSealError("SITE_NOT_FOUND", `the physical path uses %${name}%, which is not set`, {
      ...element.place,
      hint: "set that environment variable",
    });
  });
  return resolve(dirname(element.place.file ?? "."), expanded.replaceAll("\\", sep));
}

function folderKey(folder: string): string {
  return foldCase(resolve(folder));
}

/** The innermost application decides, and within it the longest virtual directory. */
function directoryOf({ site, path }: SitePath): VirtualDirectory | undefined {
  return site.directories
    .filter((directory) => startsWithParts(path, directory.path))
    .sort((a, b) => b.application.length - a.application.length || b.path.length - a.path.length)[0];
}

/** The path of the application that `place` belongs to. */
export function applicationOf(place: SitePath): readonly string[] {
  return directoryOf(place)?.application ?? [];
}

export class ApplicationHost {
  private readonly sites: Site[] = [];
  private readonly byFolder = new Map<string, VirtualDirectory>();

  constructor(private readonly path: string) {
    const { root } = ConfigFile.read(path).document;
    for (const element of root.child("system.applicationHost")?.child("sites")?.childrenNamed("site") ?? []) {
      const site: Site = { name: element.attribute("name") ?? "", id: element.attribute("id") ?? "", directories: [] };
      this.sites.push(site);
      for (const app of element.childrenNamed("application")) {
        const application = splitPath(app.attribute("path") ?? "");
        for (const directory of app.childrenNamed("virtualDirectory")) {
          this.add({
            site,
            application,
            path: [...application, ...splitPath(directory.attribute("path") ?? "")],
            element: directory,
          });
        }
      }
    }
  }

  /** `nameOrId` defaults to the default web site. */
  resolve(nameOrId: string | undefined, virtualPath: string): SitePath {
    const site = nameOrId
      ? (this.sites.find(({ name }) => sameName(name, nameOrId)) ?? this.sites.find(({ id }) => id === nameOrId))
      : (this.sites.find(({ id }) => id === "1") ?? this.sites.find(({ name }) => sameName(name, "Default Web Site")));
    if (!site) {
      throw new ConfigSealError(
        "SITE_NOT_FOUND",
        nameOrId ? `IIS has no site "${nameOrId}"` : "IIS has no default web site",
        {
          file: this.path,
          hint: `use -site with one of: ${
            this.sites
              .slice(0, 20)
              .map(({ name }) => `"${name}"`)
              .join(", ") || "(it lists none)"
          }`,
        },
      );
    }
    const path = splitPath(virtualPath);
    if (path.includes("..")) {
      throw new ConfigSealError("SITE_NOT_FOUND", "a virtual path cannot contain ..", {
        hint: "write it from the site's root",
      });
    }
    return { site, path };
  }

  /** Undefined if nothing is mapped there, or the folder does not exist. */
  folderOf(place: SitePath): string | undefined {
    const directory = directoryOf(place);
    if (!directory) return undefined;
    const physical = expandVariables(directory.element);
    const rest = place.path.slice(directory.path.length);
    return isWindows ? join(physical, ...rest) : findIgnoringCase(sep, [...splitPath(physical), ...rest]);
  }

  /** Where a folder is served, if it is. */
  locate(folder: string): SitePath | undefined {
    const absolute = resolve(folder);
    for (let above = absolute; ; above = dirname(above)) {
      const directory = this.byFolder.get(folderKey(above));
      if (directory) {
        return { site: directory.site, path: [...directory.path, ...splitPath(absolute.slice(above.length))] };
      }
      if (above === dirname(above)) return undefined;
    }
  }

  /** The virtual directories below `place`, or without one, those of every site. */
  directoriesBelow(place: SitePath | undefined): SitePath[] {
    if (!place) return this.sites.flatMap(({ directories }) => directories);
    return place.site.directories.filter(
      ({ path }) => path.length > place.path.length && startsWithParts(path, place.path),
    );
  }

  /** Whether something that inherits from `folder` is kept outside it. */
  hasHeirsOutside(folder: string): boolean {
    const place = this.locate(folder);
    return (place ? this.directoriesBelow(place) : []).some((below) => {
      const directory = directoryOf(below);
      const physical = directory && attempt(() => expandVariables(directory.element));
      return typeof physical !== "string" || !isInside(folderKey(folder), folderKey(physical));
    });
  }

  private add(directory: VirtualDirectory): void {
    directory.site.directories.push(directory);
    // One site's unset variable must not stop work on another.
    const folder = attempt(() => folderKey(expandVariables(directory.element)));
    if (typeof folder === "string" && !this.byFolder.has(folder)) this.byFolder.set(folder, directory);
  }
}
