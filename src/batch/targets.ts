// Turns the paths that an operation is given into the files to work on.
import { basename, dirname, resolve } from "node:path";
import { ConfigSealError } from "../errors.js";
import { realTarget, sameName, statIfAny } from "../files/paths.js";
import { emptyWalk, walk, type Walk } from "../files/walk.js";
import { PROVIDER_ATTRIBUTE } from "../load/envelope.js";
import type { Environment } from "../site/environment.js";
import { baseNameOf, isConfigName, isMainConfigName, isWebConfig } from "../site/file-names.js";
import { attributeValuesIn, readAsText, targetsIn } from "../site/pointers.js";
import type { Serving } from "../types.js";
import { tryParseFragment } from "../xml/parse.js";
import { findServed } from "./iis-targets.js";

const LOOKS_LIKE_DOT_NET = /<(?:configuration|appSettings|connectionStrings|machineKey)[\s>]|configProtectionProvider/;

export interface Search {
  readonly recursive?: boolean | undefined;
  readonly iis?: boolean | undefined;
  readonly sites?: readonly string[] | undefined;
  /** Besides the files that .NET loads by their names: the other `*.config` files that hold ciphertext, or all that are XML. */
  readonly takes?: "protected" | "all";
  /** Also search the folders that are usually skipped, `*.xml` files, and the whole site of a `web.config` that is named. */
  readonly isThorough?: boolean;
}

export interface Targets extends Walk {
  /** Whether the files were found, not named, so that one with nothing to do is no failure. */
  readonly isSearch: boolean;
  /** Files with ciphertext that lie beside the named ones, and were not taken. */
  readonly besides: readonly string[];
  readonly served?: ReadonlyMap<string, readonly Serving[]>;
}

/** A file that cannot be read may be one, unless it is too large ever to have been encrypted. */
function holdsCiphertext(text: string | ConfigSealError): boolean {
  return typeof text === "string" ? text.includes(PROVIDER_ATTRIBUTE) : text.code !== "LIMIT_EXCEEDED";
}

/** A broken file counts if it looks like one of .NET's. Some sites keep HTML or SQL under such names. */
function isWorthChecking(text: string | ConfigSealError): boolean {
  if (typeof text !== "string") return true;
  return /^\s*</.test(text) && (LOOKS_LIKE_DOT_NET.test(text) || tryParseFragment(text) !== undefined);
}

/** Leaves out the files of other names that are of no interest, or are dealt with through a file that points to them. */
function narrowed(files: readonly string[], takes: Search["takes"]): string[] {
  const isOther = (file: string): boolean => !isMainConfigName(basename(file));
  const isWanted = takes === "all" ? isWorthChecking : holdsCiphertext;
  const others = new Set(files.filter((file) => isOther(file) && isWanted(readAsText(file))));
  if (others.size === 0) return files.filter((file) => !isOther(file));
  const linked = new Set<string>();
  for (const file of files.filter((one) => !isOther(one) || others.has(one))) {
    const text = readAsText(file);
    // A transform's targets belong to the site that the build makes, and .NET never decrypts a file= target.
    if (typeof text !== "string" || text.includes("XML-Document-Transform")) continue;
    for (const target of targetsIn(file, text, "configSource")) if (target) linked.add(realTarget(target));
  }
  const isLinked = (file: string): boolean =>
    linked.size > 0 && statIfAny(file) !== undefined && linked.has(realTarget(file));
  // After the files that .NET loads, whose providers they may need.
  return [...files.filter((file) => !isOther(file)), ...[...others].filter((file) => !isLinked(file))];
}

/** The files with ciphertext in folders that were not searched; with `provider`, only those that use it. */
export function protectedFilesIn(folders: readonly string[], provider?: string): string[] {
  const found = emptyWalk();
  for (const folder of folders) walk(folder, isConfigName, "all", found);
  return found.files.filter((file) => {
    const text = readAsText(file);
    if (provider === undefined || typeof text !== "string") return holdsCiphertext(text);
    return attributeValuesIn(text, PROVIDER_ATTRIBUTE).some((name) => sameName(name, provider));
  });
}

function transformsIn(folder: string, into?: Walk): Walk {
  return walk(folder, (name) => baseNameOf(name) !== undefined, "none", into);
}

function fromIis({ sites = [], takes }: Search, environment: Environment): Targets {
  const found = emptyWalk();
  const served = findServed(environment.requireHost(), sites, takes ? isConfigName : isWebConfig, found);
  const roots = new Set([...served].flatMap(([file, places]) => (places.length > 0 ? [resolve(dirname(file))] : [])));
  const links = [...new Set(found.links)].filter((link) => !roots.has(resolve(link)));
  return {
    ...found,
    files: takes ? narrowed(found.files, takes) : found.files,
    links,
    isSearch: true,
    besides: [],
    served,
  };
}

function fromPaths(
  paths: readonly string[],
  { recursive = false, takes, isThorough }: Search,
  environment: Environment,
): Targets {
  if (paths.includes("-") && (paths.length > 1 || recursive)) {
    throw new ConfigSealError("USAGE", "- cannot be combined with other paths or with -r");
  }
  const found = emptyWalk();
  const besides: string[] = [];
  const wanted = (name: string): boolean =>
    takes ? isConfigName(name) || (isThorough === true && /\.xml$/i.test(name)) : isMainConfigName(name);
  for (const given of paths) {
    const path = isThorough && isWebConfig(given) && statIfAny(given) ? dirname(given) : given;
    const isFolder = (recursive || takes !== undefined) && statIfAny(path)?.isDirectory() === true;
    if (isFolder && recursive) {
      const below = walk(path, wanted, isThorough ? "all" : "usual", {
        ...found,
        files: [],
      });
      for (const file of takes ? narrowed(below.files, takes) : below.files) found.files.push(file);
      continue;
    }
    found.files.push(path);
    if (isFolder && takes === "all") transformsIn(path, found);
    if (takes === "protected" && (isFolder || isMainConfigName(basename(path)))) {
      const folder = isFolder ? path : dirname(path);
      besides.push(
        ...environment.remember(`beside ${folder}`, () =>
          transformsIn(folder).files.filter((file) => holdsCiphertext(readAsText(file))),
        ),
      );
    }
  }
  const named = new Set(paths.map((path) => resolve(path)));
  const links = found.links.filter((link) => !named.has(resolve(link)));
  if (isThorough) found.files.push(...besides);
  const files =
    paths.length === 1 ? found.files : [...new Map(found.files.map((file) => [resolve(file), file])).values()];
  return { ...found, files, links, isSearch: recursive, besides: besides.filter((file) => !named.has(resolve(file))) };
}

export function findTargets(paths: readonly string[], search: Search, environment: Environment): Targets {
  const { iis = false, sites } = search;
  if (Number(paths.length > 0) + Number(iis) + Number(sites !== undefined && sites.length > 0) !== 1) {
    throw new ConfigSealError("USAGE", "give either paths, --iis or --site");
  }
  const targets = paths.length > 0 ? fromPaths(paths, search, environment) : fromIis(search, environment);
  for (const link of targets.links) {
    environment.notify(`${link} is a link to a folder, and was not searched; name it to include it`);
  }
  if (targets.files.length + targets.errors.length > 0) return targets;
  throw new ConfigSealError("FILE_NOT_FOUND", "no configuration files were found", {
    file: paths.length > 0 ? paths.join(", ") : environment.requireHost().path,
    hint:
      paths.length > 0
        ? "-r takes web.config, app.config, *.exe.config and *.dll.config; name other files yourself"
        : "check the sites' physical paths",
  });
}
