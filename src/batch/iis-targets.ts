// The files of IIS's sites, each once, with the place where it is served.
import { dirname, relative, resolve } from "node:path";
import { addTo } from "../collections.js";
import { attempt, unlessError, withContext } from "../errors.js";
import { realTarget, splitPath } from "../files/paths.js";
import { type Walk, walk } from "../files/walk.js";
import type { Serving } from "../results.js";
import { isSamePath } from "../site/command-line.js";
import { type ApplicationHost, directoryOf, type SitePath } from "../site/iis/application-host.js";
import { coreSitesOf, filesItDecrypts } from "../site/iis/aspnet-core.js";
import { servedFolders } from "../site/iis/served-folders.js";
import { applicationsFrom } from "../site/readers.js";
import type { Server } from "../site/server.js";
import type { Unloaded } from "../site/unloaded.js";

function servingAt(place: SitePath): Serving {
  const { name: pool = "", identity } = directoryOf(place)?.pool ?? {};
  const account = unlessError(identity)?.account;
  return { site: place.site.name, virtualPath: `/${place.path.join("/")}`, pool, account };
}

/** Adds the files to `found`, and returns where each is served. The first place is the one nearest to a virtual directory. */
export function findServed(
  host: ApplicationHost,
  sites: readonly string[],
  wanted: (name: string) => boolean,
  found: Walk,
): Map<string, Serving[]> {
  const byRealPath = new Map<string, { file: string; distance: number; places: Serving[] }>();
  for (const { site, virtualPath, folder, served } of servedFolders(host, sites)) {
    const below =
      typeof folder === "string"
        ? walk(folder, wanted, "usual", { ...found, files: [], errors: [] })
        : { files: [], errors: [folder] };
    // A folder where no .NET Framework runs cannot fail the run.
    for (const error of applicationsFrom(served, host).length > 0 ? below.errors : []) {
      if (!found.errors.some(({ file, line }) => file === error.file && line === error.line)) {
        found.errors.push(withContext(error, { doing: `site "${site}", ${virtualPath}` }));
      }
    }
    for (const file of below.files) {
      const way = splitPath(relative(folder as string, dirname(file)));
      const sitePath = { site: served.site, path: [...served.path, ...way] };
      const real = realTarget(file);
      const known = byRealPath.get(real) ?? { file, distance: Infinity, places: [] };
      byRealPath.set(real, known);
      // A virtual directory hides the folder of the same name.
      if (served.site.isFtpOnly || attempt(() => host.folderOf(sitePath)) !== resolve(dirname(file))) continue;
      const serving = servingAt(sitePath);
      const others = known.places.filter((other) => other.site !== site || other.virtualPath !== serving.virtualPath);
      if (way.length >= known.distance) known.places = [...others, serving];
      else {
        // It goes to the end, and so behind its parents in this site.
        byRealPath.delete(real);
        byRealPath.set(real, { file, distance: way.length, places: [serving, ...others] });
      }
    }
  }
  const depthOf = ({ places: [first] }: { places: Serving[] }): number =>
    first ? splitPath(first.virtualPath).length : Infinity;
  const order = new Map(
    [...new Set([...byRealPath.values()].map(({ places }) => places[0]?.site))].map((site, index) => [site, index]),
  );
  const rankOf = ({ places }: { places: Serving[] }): number => order.get(places[0]?.site) ?? 0;
  const sorted = [...byRealPath.values()].sort((a, b) => rankOf(a) - rankOf(b) || depthOf(a) - depthOf(b) || 0);
  for (const { file } of sorted) found.files.push(file);
  return new Map(sorted.map(({ file, places }) => [file, places]));
}

/** The files, such as `Shop.dll.config`, that the programs of ASP.NET Core sites can decrypt, and where each is served. */
export function findCorePrograms(sites: readonly string[], server: Server): Map<string, Serving[]> {
  const wanted = new Set(sites.map((name) => server.requireHost().site(name, "--site")));
  const found = new Map<string, Serving[]>();
  for (const core of coreSitesOf(server)) {
    const { application, programConfig: file } = core;
    if (wanted.size > 0 && !wanted.has(application.site)) continue;
    if (file === undefined || !filesItDecrypts(core, server.disk).includes(file)) continue;
    addTo(found, file, servingAt(application));
  }
  return found;
}

interface Found {
  readonly files: string[];
  readonly unloaded: ReadonlyMap<string, Unloaded>;
  readonly served?: ReadonlyMap<string, readonly Serving[]>;
}

/** Adds the files of programs, each with the places where it is served, unless the search has come by it already. */
export function withPrograms<T extends Found>(found: T, programs: readonly (readonly [string, Serving[]])[]): T {
  const [files, unloaded, served] = [[...found.files], new Map(found.unloaded), new Map(found.served)];
  for (const [file, places] of programs) {
    const known = files.find((other) => isSamePath(other, file));
    if (known !== undefined) unloaded.delete(known);
    else {
      files.push(file);
      served.set(file, places);
    }
  }
  return { ...found, files, unloaded, served };
}
