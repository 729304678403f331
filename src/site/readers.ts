// Who loads a file. Every write is verified for each of its readers, and `check` judges it for the same ones.
import { basename, dirname } from "node:path";
import { groupBy } from "../collections.js";
import { ifPossible } from "../errors.js";
import { findIgnoringCase, sameName } from "../files/paths.js";
import type { ConfigFile } from "./config-file.js";
import { baseNameOf, isProgramConfig, isWebConfig } from "./file-names.js";
import type { Framework } from "./frameworks.js";
import {
  applicationAt,
  type ApplicationHost,
  directoryOf,
  distinctPlaces,
  nameOfPlace,
  type SitePath,
  takesRequests,
  type VirtualDirectory,
} from "./iis/application-host.js";
import { type CoreSite, coreSitesLoading } from "./iis/aspnet-core.js";
import type { Pool } from "./iis/pools.js";
import {
  positionInIis,
  positionInOuterApplication,
  positionOnDisk,
  positionOnMachine,
  servedPosition,
  standalonePosition,
} from "./parent-configs.js";
import type { Position } from "./position.js";
import type { Server } from "./server.js";
import { type Service, servicesLoading } from "./services.js";
import { Transform } from "./transform.js";

export interface Reader {
  /** The file's place in this reader's hierarchy. */
  readonly position: Position;
  /** The IIS applications that load the file from there: its own, and those below that inherit it. */
  readonly applications: readonly VirtualDirectory[];
  /** Set if this reader may not exist: a clause that begins with "if". What would break for it is only a warning. */
  readonly condition?: string;
  /** The ASP.NET Core sites whose program loads the file. */
  readonly coreSites?: readonly CoreSite[];
  /** The Windows services that load it, or for a `machine.config`, that may inherit it. */
  readonly services?: readonly Service[];
}

export type Readers = readonly [Reader, ...Reader[]];

/** The applications at and below a place that run .NET Framework. Without a place, those of the whole server. */
export function applicationsFrom(place: SitePath | undefined, host: ApplicationHost): VirtualDirectory[] {
  const own = place && !place.site.isFtpOnly ? applicationAt(place) : undefined;
  return [...(own ? [own] : []), ...host.applicationsBelow(place)].filter(
    ({ site, pool }) => pool.runtime && !site.isFtpOnly,
  );
}

/** One for each framework: a 32-bit application reads its 64-bit parent's file below its own `machine.config`. */
function readersAt(file: ConfigFile, place: SitePath, server: Server): Reader[] {
  const all = takesRequests(place) ? applicationsFrom(place, server.requireHost()) : [];
  const frameworkOf = ({ pool }: VirtualDirectory): Framework => server.frameworks.of(pool);
  return Array.from(groupBy(all, frameworkOf), ([framework, applications]) => ({
    position: positionInIis(file, place, framework, server),
    applications,
  }));
}

function readersInIis(file: ConfigFile, places: readonly SitePath[], server: Server): Reader[] {
  // A place whose parent file is broken loads nothing, before or after a change.
  const readers = places.flatMap((place) => ifPossible(() => readersAt(file, place, server)) ?? []);
  const [place] = places;
  if (readers.length > 0 || !place) return readers;
  return [{ position: positionInIis(file, place, server.frameworks.usual, server), applications: [] }];
}

function readersOnDisk(file: ConfigFile, server: Server): Readers {
  const { frameworks } = server;
  const position = positionOnDisk(file, frameworks.usual, server);
  const framework32 = frameworks.of({ runtime: "v4.0", is32Bit: true });
  const mayDifferIn32Bit =
    framework32 !== frameworks.usual && framework32.machineConfig !== undefined && !position.modernProgram;
  const in32Bit = mayDifferIn32Bit ? ifPossible(() => positionOnDisk(file, framework32, server)) : undefined;
  const inside = position.role === "web" && !server.host ? positionInOuterApplication(position, server) : undefined;
  const possible = (other: Position | undefined, condition: string): Reader[] =>
    other ? [{ position: other, applications: [], condition }] : [];
  return [
    { position, applications: [] },
    ...possible(in32Bit, "if a 32-bit process loads it"),
    ...possible(inside, "if IIS serves it below the web.config of a folder further up"),
  ];
}

/** A transform is read by the build alone. It relies on the declarations of the file that it is applied to. */
function positionOfTransform(file: ConfigFile, path: string, server: Server): Position | undefined {
  const baseName = baseNameOf(basename(path));
  const basePath = baseName && Transform.of(file.document.root) && findIgnoringCase(dirname(path), [baseName]);
  const base = basePath ? positionOf(server.disk.parse(basePath), server) : undefined;
  return base && { ...base, file, parent: base };
}

function readerOnMachine(position: Position, server: Server): Reader {
  const { host, frameworks } = server;
  const applications = (host ? applicationsFrom(undefined, host) : []).filter(
    ({ pool }) => frameworks.of(pool) === position.framework,
  );
  const isOfFramework = ({ config = "", isPartOfWindows }: Service): boolean =>
    !isPartOfWindows && /\.exe\.config$/i.test(config);
  const isInUse = position.role === "machine" && position.framework.machineConfig !== undefined;
  return { position, applications, services: isInUse ? server.services.filter(isOfFramework) : [] };
}

/** Adds the programs that load a file. Most see it as its first reader does. */
function withPrograms([first, ...others]: Readers, file: ConfigFile, path: string, server: Server): Readers {
  if (isProgramConfig(path)) {
    const services = servicesLoading(path, server.services);
    return [{ ...first, coreSites: coreSitesLoading(path, server), services }, ...others];
  }
  // Finding these sites reads the web.config of every application.
  if (!first.position.served || !file.document.toString().includes("<aspNetCore")) return [first, ...others];
  const sites = coreSitesLoading(path, server);
  // The package reads this file alone, so a provider has to be declared in it.
  const alone = sites
    .filter(({ hasPackage }) => hasPackage)
    .map((site) => ({
      position: servedPosition(file, undefined, site.application, first.position.framework),
      applications: [],
      coreSites: [site],
    }));
  return [{ ...first, coreSites: sites.filter(({ hasPackage }) => !hasPackage) }, ...others, ...alone];
}

/**
 * A file that nobody loads gets the one reader that it would have. `knownPlaces` are places that the caller has found
 * the file in; they come first, and the others are added.
 */
export function readersOf(file: ConfigFile, server: Server, knownPlaces: readonly SitePath[] = []): Readers {
  const { path } = file;
  if (path === undefined) return [{ position: standalonePosition(file, "other", server), applications: [] }];
  const onMachine = positionOnMachine(file, server);
  if (onMachine) return [readerOnMachine(onMachine, server)];
  const transform = positionOfTransform(file, path, server);
  if (transform) return [{ position: transform, applications: [] }];
  const places = isWebConfig(path) ? [...knownPlaces, ...(server.host?.sitePathsOf(dirname(path)) ?? [])] : [];
  const [first, ...others] = readersInIis(file, distinctPlaces(places), server);
  return withPrograms(first ? [first, ...others] : readersOnDisk(file, server), file, path, server);
}

/** The position for the first reader. */
export function positionOf(file: ConfigFile, server: Server): Position {
  return readersOf(file, server)[0].position;
}

/** The pool that serves a virtual path at or below a file. Undefined where that is not known. */
export function poolAt(position: Position, virtualPath: readonly string[], server: Server): Pool | undefined {
  const [siteName, ...path] = virtualPath;
  const isOnMachine = position.virtualPath.length === 0 && siteName !== undefined;
  const site = isOnMachine ? server.host?.sites.find(({ name }) => sameName(name, siteName)) : position.served?.site;
  return site && directoryOf({ site, path })?.pool;
}

/** False where the virtual path belongs to another reader of the file, or to none. */
export function readsAt(reader: Reader, virtualPath: readonly string[], server: Server): boolean {
  const { position, applications, coreSites } = reader;
  if (position.served && coreSites?.some(({ hasPackage }) => hasPackage)) {
    return virtualPath.length === position.virtualPath.length;
  }
  const pool = poolAt(position, virtualPath, server);
  if (!pool || (applications.length === 0 && position.served)) return true;
  return pool.runtime !== undefined && server.frameworks.of(pool) === position.framework;
}

/** The reader's child applications for which its file is the nearest `web.config`. */
export function applicationsWithoutFile({ position, applications }: Reader, server: Server): VirtualDirectory[] {
  const { served, owner } = position;
  if (!served || owner) return [];
  const hasFile = (place: SitePath): boolean => ifPossible(() => server.requireHost().webConfigAt(place)) !== undefined;
  return applications.filter(({ site, path }) => {
    const way = path.map((_, index) => ({ site, path: path.slice(0, index + 1) })).slice(served.path.length);
    return way.length > 0 && !way.some(hasFile);
  });
}

/** How messages tell one reader from the others. Undefined for a reader outside IIS. */
export function nameOfReader({ position: { served }, applications, coreSites }: Reader): string | undefined {
  if (!served) return undefined;
  const [application] = applications;
  if (application) return `"${nameOfPlace(served)}" in pool "${application.pool.name}"`;
  return `${coreSites?.length ? "the ASP.NET Core site " : ""}"${nameOfPlace(served)}"`;
}
