// Leaves out the files that the user excludes.
import { basename, isAbsolute, join, relative, resolve } from "node:path";
import { ConfigSealError, usageError } from "../errors.js";
import { isInside, mayExist, sameName, splitPath } from "../files/paths.js";
import { picomatch } from "../lazy.js";
import { type ServedFolder, servedFolders } from "../site/iis/served-folders.js";
import type { Server } from "../site/server.js";
import type { NoticeHandler } from "../types.js";
import { holdsCiphertext } from "./by-content.js";
import type { Targets } from "./targets.js";

/** A folder from which patterns count, and the names that stand for all of it. */
interface Root {
  readonly folder: string;
  readonly names: readonly string[];
}

function siteNamesOf({ site, virtualPath, folder }: ServedFolder): string[] {
  return [site, site + virtualPath, ...(typeof folder === "string" ? [basename(folder)] : [])];
}

/** What a pattern is compared with: the path and each folder on the way to it, counted from every root that has it. */
function namesOf(path: string, roots: readonly Root[]): string[] {
  return roots
    .filter(({ folder }) => isInside(folder, path))
    .flatMap(({ folder, names }) => {
      const parts = splitPath(relative(folder, path));
      const ways = parts.map((_, index) => parts.slice(0, index + 1).join("/"));
      return [...names, ...ways, ...names.flatMap((name) => ways.map((way) => `${name}/${way}`))];
    });
}

function withSlashes(path: string): string {
  return path.replaceAll("\\", "/").replace(/^\.\/|(?<=.)\/+$/g, "");
}

/** A name may have characters that mean something in a pattern, as in `Shop (old)`. */
function matcherOf(pattern: string): (name: string) => boolean {
  if (pattern.trim() === "") throw usageError("--exclude needs a name or a pattern");
  const matches = picomatch()(withSlashes(pattern), { nocase: true, dot: true, nonegate: true });
  return (name) => sameName(withSlashes(name), withSlashes(pattern)) || matches(withSlashes(name));
}

/** A misspelt name would change what the user meant to keep, so it is an error. A pattern may well match nothing. */
function reportUnused(pattern: string, roots: readonly Root[], notify: NoticeHandler): void {
  const reason = `--exclude ${pattern} matches no file, folder or site`;
  if (/[*?]/.test(pattern)) return notify(reason);
  if (roots.some(({ folder }) => mayExist(join(folder, withSlashes(pattern))))) return;
  throw new ConfigSealError("FILE_NOT_FOUND", `${reason}, so nothing was done`, {
    hint: "give a site's name, or a path below the folder that is searched; **/NAME matches at any depth",
  });
}

export function withoutExcluded(
  targets: Targets,
  patterns: readonly string[],
  paths: readonly string[],
  server: Server,
  notify: NoticeHandler,
): Targets {
  if (patterns.length === 0) return targets;
  const served = targets.served && server.host ? servedFolders(server.host) : [];
  const roots: Root[] = [
    ...paths.map((path) => ({ folder: resolve(path), names: [] })),
    ...served.flatMap((one) =>
      typeof one.folder === "string" ? [{ folder: one.folder, names: siteNamesOf(one) }] : [],
    ),
    ...(targets.served ? server.services : []).flatMap(({ name, config }) =>
      config ? [{ folder: config, names: [name] }] : [],
    ),
  ];
  const matchers = patterns.map((pattern) => ({ pattern, matches: matcherOf(pattern), isUsed: false }));
  const matchesAny = (names: readonly string[], path?: string): boolean => {
    // A shell completes a path from the working folder.
    const isBelow = (pattern: string): boolean =>
      path !== undefined && (paths.length > 0 || isAbsolute(pattern)) && isInside(resolve(pattern), path);
    const matching = matchers.filter(({ pattern, matches }) => names.some(matches) || isBelow(pattern));
    for (const matcher of matching) matcher.isUsed = true;
    return matching.length > 0;
  };
  const isExcluded = (path: string): boolean => {
    // One site's root may lie inside another's folder, which does not make it a part of that site.
    const sites = targets.served?.get(path)?.map(({ site }) => site);
    const own = sites?.length ? roots.filter(({ names: [site = ""] }) => sites.includes(site)) : roots;
    return matchesAny(namesOf(resolve(path), own), resolve(path));
  };
  const excludedSites = served.filter((one) => matchesAny(siteNamesOf(one)));
  const isOfExcludedSite = ({ file, line }: ConfigSealError): boolean =>
    excludedSites.some(({ folder }) => typeof folder !== "string" && folder.file === file && folder.line === line);
  const excluded = new Set(targets.files.filter(isExcluded));
  const kept = {
    ...targets,
    files: targets.files.filter((file) => !excluded.has(file)),
    excluded: [...excluded],
    errors: targets.errors.filter((error) => !isOfExcludedSite(error) && !isExcluded(error.file ?? "")),
    skippedEncrypted: [
      ...targets.skippedEncrypted,
      ...[...excluded].filter((file) => holdsCiphertext(server.disk.textOf(file))),
    ],
  };
  for (const { pattern, isUsed } of matchers) if (!isUsed) reportUnused(pattern, roots, notify);
  if (kept.files.length + kept.errors.length > 0 || excluded.size === 0) return kept;
  throw new ConfigSealError("FILE_NOT_FOUND", "--exclude leaves no file, so nothing was done");
}
