// Turns the paths that an operation is given into the files to work on.
import { basename, dirname, resolve } from "node:path";
import { ConfigSealError } from "../errors.js";
import { statIfAny } from "../files/paths.js";
import { emptyWalk, type Walk, walk } from "../files/walk.js";
import { Memo } from "../memo.js";
import type { Serving } from "../results.js";
import { baseNameOf, isConfigName, isMainConfigName, isWebConfig } from "../site/file-names.js";
import { filesOf } from "../site/frameworks.js";
import type { Server } from "../site/server.js";
import type { NoticeHandler } from "../types.js";
import { buildCopiesIn, holdsCiphertext, type OtherFiles, selectByContent } from "./by-content.js";
import { findServed } from "./iis-targets.js";

export interface Search {
  readonly recursive?: boolean | undefined;
  readonly iis?: boolean | undefined;
  readonly sites?: readonly string[] | undefined;
  /** Which other `*.config` files to take, besides those that .NET loads by their names. */
  readonly otherFiles?: OtherFiles;
  /** Also take the usually skipped folders, `*.xml` files, the machine's files, and the whole site of a `web.config` that is named. */
  readonly isThorough?: boolean;
}

export interface Targets extends Walk {
  /** Whether the files were found, not named, so that one with nothing to do is no failure. */
  readonly isSearch: boolean;
  /** Files with ciphertext that lie beside the named ones, or above all sites, and were not taken. */
  readonly skippedEncrypted: readonly string[];
  /** Those of the files that a build made, and that nothing loads. */
  readonly copies?: ReadonlySet<string>;
  readonly served?: ReadonlyMap<string, readonly Serving[]>;
}

function transformsIn(folder: string, into?: Walk): Walk {
  return walk(folder, (name) => baseNameOf(name) !== undefined, "none", into);
}

/** The machine's files whose ciphertext may be in a `configSource` target. */
function linkingOnMachine({ frameworks, disk }: Server): string[] {
  const hasLinks = (text: string | ConfigSealError): boolean =>
    typeof text === "string" && text.includes("configSource");
  return frameworks
    .all()
    .flatMap(filesOf)
    .filter((file) => hasLinks(disk.textOf(file)));
}

/** Every site inherits from these, though no search of sites comes by them. */
function protectedOnMachine({ frameworks, disk }: Server): string[] {
  return frameworks
    .all()
    .flatMap(filesOf)
    .filter((file) => holdsCiphertext(disk.textOf(file)));
}

function fromIis({ sites = [], otherFiles }: Search, server: Server, notify: NoticeHandler): Targets {
  const found = emptyWalk();
  const served = findServed(server.requireHost(), sites, otherFiles ? isConfigName : isWebConfig, found);
  const roots = new Set([...served].flatMap(([file, places]) => (places.length > 0 ? [resolve(dirname(file))] : [])));
  const links = [...new Set(found.links)].filter((link) => !roots.has(resolve(link)));
  return {
    ...found,
    files: otherFiles ? selectByContent(found.files, otherFiles, server.disk, notify) : found.files,
    links,
    isSearch: true,
    skippedEncrypted: otherFiles === "protected" ? protectedOnMachine(server) : [],
    served,
  };
}

function fromPaths(
  paths: readonly string[],
  { recursive = false, otherFiles, isThorough }: Search,
  server: Server,
  notify: NoticeHandler,
): Targets {
  if (paths.includes("-") && (paths.length > 1 || recursive)) {
    throw new ConfigSealError("USAGE", "- cannot be combined with other paths or with -r");
  }
  const found = emptyWalk();
  const skippedEncrypted: string[] = [];
  const encryptedTransforms = new Memo<string, string[]>();
  const wanted = (name: string): boolean =>
    otherFiles ? isConfigName(name) || (isThorough === true && /\.xml$/i.test(name)) : isMainConfigName(name);
  for (const given of paths) {
    const path = isThorough && isWebConfig(given) && statIfAny(given) ? dirname(given) : given;
    const isFolder = (recursive || otherFiles !== undefined) && statIfAny(path)?.isDirectory() === true;
    if (isFolder && recursive) {
      const below = walk(path, wanted, isThorough ? "all" : "usual", {
        ...found,
        files: [],
      });
      for (const file of otherFiles ? selectByContent(below.files, otherFiles, server.disk, notify) : below.files)
        found.files.push(file);
      continue;
    }
    found.files.push(path);
    if (isFolder && otherFiles === "all") transformsIn(path, found);
    if (otherFiles === "protected" && (isFolder || isMainConfigName(basename(path)))) {
      const folder = isFolder ? path : dirname(path);
      skippedEncrypted.push(
        ...encryptedTransforms.get(folder, () =>
          transformsIn(folder).files.filter((file) => holdsCiphertext(server.disk.textOf(file))),
        ),
      );
    }
  }
  const copies = otherFiles === "all" ? buildCopiesIn(found, server.disk, notify) : [];
  for (const file of copies) found.files.push(file);
  const named = new Set(paths.map((path) => resolve(path)));
  const links = found.links.filter((link) => !named.has(resolve(link)));
  if (isThorough) found.files.push(...skippedEncrypted, ...protectedOnMachine(server), ...linkingOnMachine(server));
  const files = [...new Map(found.files.map((file) => [resolve(file), file])).values()];
  return {
    ...found,
    files,
    links,
    copies: new Set(copies),
    isSearch: recursive,
    skippedEncrypted: skippedEncrypted.filter((file) => !named.has(resolve(file))),
  };
}

export function findTargets(paths: readonly string[], search: Search, server: Server, notify: NoticeHandler): Targets {
  const { iis = false, sites } = search;
  if (Number(paths.length > 0) + Number(iis) + Number(sites !== undefined && sites.length > 0) !== 1) {
    throw new ConfigSealError("USAGE", "give either paths, --iis or --site");
  }
  const targets = paths.length > 0 ? fromPaths(paths, search, server, notify) : fromIis(search, server, notify);
  for (const link of targets.links) {
    notify(`${link} is a link to a folder, and was not searched; name it to include it`);
  }
  if (targets.files.length + targets.errors.length > 0) return targets;
  throw new ConfigSealError("FILE_NOT_FOUND", "no configuration files were found", {
    file: paths.length > 0 ? paths.join(", ") : server.requireHost().path,
    hint:
      paths.length > 0
        ? "-r takes web.config, app.config, *.exe.config and *.dll.config; name other files yourself"
        : "check the sites' physical paths",
  });
}
