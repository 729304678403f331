// Turns the paths that an operation is given into the files to work on.
import { basename, dirname, join, resolve } from "node:path";
import { Memo } from "../collections.js";
import { ConfigSealError, usageError } from "../errors.js";
import { statIfAny } from "../files/paths.js";
import { emptyWalk, type Walk, walk } from "../files/walk.js";
import type { FileKinds } from "../operations/operation.js";
import { baseNameOf, isConfigName, isMainConfigName, isProgramConfig, isWebConfig } from "../site/file-names.js";
import { findServiceFiles } from "../site/find-services.js";
import { filesOf } from "../site/frameworks.js";
import { type ApplicationHost, type SitePath, takesRequests } from "../site/iis/application-host.js";
import { isDecryptedByCoreSite } from "../site/iis/aspnet-core.js";
import { servedFolders } from "../site/iis/served-folders.js";
import { mayBeOtherSettings } from "../site/other-settings.js";
import { applicationsFrom } from "../site/readers.js";
import type { Server } from "../site/server.js";
import { asksForSites, namesReaders, type ReaderOptions } from "../site/service-options.js";
import { isCopyName, type Unloaded, whyUnloaded } from "../site/unloaded.js";
import type { NoticeHandler, Serving } from "../types.js";
import { buildCopiesIn, holdsCiphertext, otherSettingsFor, selectByContent } from "./by-content.js";
import { findCorePrograms, findServed, withPrograms } from "./iis-targets.js";

export interface Search extends FileKinds, ReaderOptions {
  readonly recursive?: boolean | undefined;
}

export interface Targets extends Walk {
  /** Whether the files were found, not named, so that one with nothing to do is no failure. */
  readonly isSearch: boolean;
  /** Files with ciphertext that lie beside the named ones, or above all sites, and were not taken. */
  readonly skippedEncrypted: readonly string[];
  /** Those of the files that were found, and that nobody loads. */
  readonly unloaded: ReadonlyMap<string, Unloaded>;
  /** The files that `--exclude` has left out. */
  readonly excluded?: readonly string[];
  readonly served?: ReadonlyMap<string, readonly Serving[]>;
}

function isTransformName(name: string): boolean {
  return baseNameOf(name) !== undefined;
}

function wantedNames(
  { otherFiles, alsoNamed, isThorough = false }: Search,
  isMain: (name: string) => boolean,
): (name: string) => boolean {
  if (!otherFiles) return (name) => isMain(name) || alsoNamed?.(name) === true;
  const isAudit = otherFiles === "all" && !isThorough;
  return (name) =>
    isConfigName(name) ||
    ((otherFiles === "all" || isThorough) && isCopyName(name)) ||
    (isAudit && mayBeOtherSettings(name)) ||
    (isThorough && /\.xml$/i.test(name));
}

function unloadedAmong(files: readonly string[], why: (file: string) => Unloaded | undefined): Map<string, Unloaded> {
  const unloaded = new Map<string, Unloaded>();
  for (const file of files) {
    const reason = why(file);
    if (reason) unloaded.set(file, reason);
  }
  return unloaded;
}

/** The machine's files that the applications of these sites inherit. */
function inheritedFiles(sites: readonly string[], server: Server): string[] {
  const pools = servedFolders(server.requireHost(), sites).filter(
    ({ served, pool }) => pool.runtime && !served.site.isFtpOnly,
  );
  return [...new Set(pools.map(({ pool }) => server.frameworks.of(pool)))].flatMap(filesOf);
}

/** Every site inherits from these, but a search of the sites' folders does not find them. */
function machineFilesWhere(isWanted: (text: string | ConfigSealError) => boolean, server: Server): string[] {
  const files = server.frameworks.all().flatMap(filesOf);
  return files.filter((file) => isWanted(server.disk.textOf(file)));
}

/** The ciphertext of such a file may be in a `configSource` target. */
function hasLinks(text: string | ConfigSealError): boolean {
  return typeof text === "string" && text.includes("configSource");
}

function isReadAt(file: string, places: readonly SitePath[], host: ApplicationHost): boolean {
  // A program loads its own file, as an ASP.NET Core application does in a pool without managed code.
  if (isProgramConfig(file)) return places.length > 0;
  return places.some(
    (place) => applicationsFrom(place, host).length > 0 && (!isWebConfig(file) || takesRequests(place)),
  );
}

/** Whether a web site has this `web.config`, but only where ASP.NET does not load it. */
function isIgnoredByAspNet(file: string, server: Server): boolean {
  const { host, disk } = server;
  const places = host?.sitePathsOf(dirname(file)) ?? [];
  if (!host || places.length === 0 || isReadAt(file, places, host) || isDecryptedByCoreSite(file, server)) return false;
  // A program on modern .NET can open an encrypted web.config by itself.
  return !places.some(takesRequests) || !holdsCiphertext(disk.textOf(file));
}

type Found = Omit<Targets, "isSearch" | "skippedEncrypted">;

function fromIis(search: Search, server: Server): Found {
  const { sites = [], otherFiles, isForAspNet } = search;
  const host = server.requireHost();
  const found = emptyWalk();
  const served = findServed(host, sites, wantedNames(search, isWebConfig), found);
  const roots = new Set([...served].flatMap(([file, places]) => (places.length > 0 ? [resolve(dirname(file))] : [])));
  const links = [...new Set(found.links)].filter((link) => !roots.has(resolve(link)));
  const files = otherFiles ? selectByContent(found.files, otherFiles, server) : found.files;
  const isRead = (file: string): boolean => {
    const places = (served.get(file) ?? []).map(({ site, virtualPath }) => host.resolve(site, virtualPath));
    if (isReadAt(file, places, host)) return true;
    if (!isForAspNet && isDecryptedByCoreSite(file, server)) return true;
    // A site that was not named may load it too.
    return places.length > 0 && isReadAt(file, host.sitePathsOf(dirname(file)), host);
  };
  const unloaded = unloadedAmong(
    files,
    (file) => whyUnloaded(file, server) ?? (isRead(file) ? undefined : "not-served"),
  );
  const inherited = otherFiles === "all" ? inheritedFiles(sites, server) : [];
  const targets = { ...found, files: [...inherited, ...files], links, unloaded, served };
  return isForAspNet ? targets : withPrograms(targets, [...findCorePrograms(sites, server)]);
}

/** For `--service` and `--services` without IIS. */
function fromMachine({ otherFiles }: Search, server: Server): Found {
  const { machineConfig } = server.frameworks.usual;
  const files = otherFiles === "all" && machineConfig !== undefined ? [machineConfig] : [];
  return { ...emptyWalk(), files, unloaded: new Map() };
}

function fromServer(search: Search, server: Server): Targets {
  const services = findServiceFiles(search, server);
  const found = asksForSites(search) ? fromIis(search, server) : fromMachine(search, server);
  if (!found.served && services.length === 0) {
    const reason = "no Windows service outside Windows' own folder has a configuration file";
    throw new ConfigSealError("FILE_NOT_FOUND", reason, {
      hint: "name a service with --service, or a file by its path",
    });
  }
  const programs = services.map((file): [string, Serving[]] => [file, []]);
  const skippedEncrypted = search.otherFiles === "protected" ? machineFilesWhere(holdsCiphertext, server) : [];
  return { ...withPrograms(found, programs), isSearch: true, skippedEncrypted };
}

function fromPaths(paths: readonly string[], search: Search, server: Server, notify: NoticeHandler): Targets {
  const { recursive = false, otherFiles, isThorough } = search;
  if (paths.includes("-") && (paths.length > 1 || recursive)) {
    throw usageError("- cannot be combined with other paths or with -r");
  }
  const found = emptyWalk();
  const skippedEncrypted: string[] = [];
  const encryptedTransforms = new Memo<string, string[]>();
  const wanted = wantedNames(search, isMainConfigName);
  for (const given of paths) {
    const path = isThorough && isWebConfig(given) && statIfAny(given) ? dirname(given) : given;
    const isFolder = (recursive || otherFiles !== undefined) && statIfAny(path)?.isDirectory() === true;
    if (isFolder && recursive) {
      const below = walk(path, wanted, isThorough ? "all" : "usual", {
        ...found,
        files: [],
      });
      for (const file of otherFiles ? selectByContent(below.files, otherFiles, server) : below.files) {
        found.files.push(file);
      }
      continue;
    }
    found.files.push(path);
    if (search.alsoNamed && statIfAny(path)?.isDirectory()) walk(path, search.alsoNamed, "none", found);
    if (isFolder && otherFiles === "all") {
      const isCopy = (name: string): boolean =>
        isConfigName(name) ? whyUnloaded(join(path, name), server) === "backup" : isCopyName(name);
      const isWanted = (name: string): boolean => isTransformName(name) || isCopy(name) || mayBeOtherSettings(name);
      const beside = walk(path, isWanted, "none", { ...found, files: [] });
      found.files.push(...selectByContent(beside.files, otherFiles, server));
    }
    if (otherFiles === "protected" && (isFolder || isMainConfigName(basename(path)))) {
      const folder = isFolder ? path : dirname(path);
      skippedEncrypted.push(
        ...encryptedTransforms.get(folder, () =>
          walk(folder, isTransformName, "none").files.filter((file) => holdsCiphertext(server.disk.textOf(file))),
        ),
      );
    }
  }
  const copies = otherFiles === "all" ? buildCopiesIn(found, notify) : [];
  const built = new Set(copies);
  for (const file of copies) found.files.push(file);
  const named = new Set(paths.map((path) => resolve(path)));
  const links = found.links.filter((link) => !named.has(resolve(link)));
  if (isThorough) {
    const onMachine = [...machineFilesWhere(holdsCiphertext, server), ...machineFilesWhere(hasLinks, server)];
    found.files.push(...skippedEncrypted, ...onMachine);
  }
  const files = [...new Map(found.files.map((file) => [resolve(file), file])).values()];
  const given = new Set(paths);
  const why = (file: string): Unloaded | undefined => {
    if (built.has(file)) return "build";
    // A thorough search counts every file, since a copy that is put back needs its key too.
    if (isThorough || given.has(file) || named.has(resolve(file))) return undefined;
    if (!isWebConfig(file)) return whyUnloaded(file, server);
    // Only for an audit: a script may encrypt a folder that is published from bin.
    return otherFiles === "all" && isIgnoredByAspNet(file, server) ? "not-served" : undefined;
  };
  return {
    ...found,
    files,
    links,
    unloaded: unloadedAmong(files, why),
    isSearch: recursive,
    skippedEncrypted: skippedEncrypted.filter((file) => !named.has(resolve(file))),
  };
}

/** An audit also searches the files that hold settings in another form, even one that is named. */
function withOtherSettings(targets: Targets, server: Server): Targets {
  const others = otherSettingsFor(targets, server);
  const files = [...new Set([...targets.files, ...others.keys()])];
  return { ...targets, files, unloaded: new Map([...targets.unloaded, ...others]) };
}

/** A file that nobody loads is searched for secrets. Otherwise it matters only if it has ciphertext, which must not be lost. */
function withoutUnloaded(
  targets: Targets,
  { otherFiles, opensCiphertext, alsoNamed }: Search,
  { disk }: Server,
): Targets {
  if (targets.unloaded.size === 0) return targets;
  const unloaded = new Map(
    [...targets.unloaded].filter(([file, why]) => why !== "other" || !alsoNamed?.(basename(file))),
  );
  const isKept = (file: string): boolean =>
    !unloaded.has(file) || (Boolean(otherFiles ?? opensCiphertext) && holdsCiphertext(disk.textOf(file)));
  return { ...targets, unloaded, files: targets.files.filter(isKept) };
}

export function findTargets(paths: readonly string[], search: Search, server: Server, notify: NoticeHandler): Targets {
  const { iis = false, sites = [] } = search;
  const isOnServer = namesReaders(search);
  if (paths.length > 0 === isOnServer || (iis && sites.length > 0)) {
    throw usageError(
      "give either paths, --iis or --site",
      "in place of paths, you can also give --service or --services, alone or with --iis or --site",
    );
  }
  const targets = isOnServer ? fromServer(search, server) : fromPaths(paths, search, server, notify);
  for (const link of targets.links) {
    notify(`${link} is a link to a folder, and was not searched; name it to include it`);
  }
  if (targets.files.length + targets.errors.length > 0) {
    if (search.otherFiles === "all") return search.isThorough ? targets : withOtherSettings(targets, server);
    const loaded = withoutUnloaded(targets, search, server);
    if (loaded.files.length + loaded.errors.length === 0) {
      notify(".NET loads none of the files that were found, so all were skipped; name a file to include it");
    }
    return loaded;
  }
  throw new ConfigSealError("FILE_NOT_FOUND", "no configuration files were found", {
    file: paths.length > 0 ? paths.join(", ") : server.requireHost().path,
    hint:
      paths.length > 0
        ? "-r takes web.config, app.config, *.exe.config and *.dll.config; name other files yourself"
        : "check the sites' physical paths",
  });
}
