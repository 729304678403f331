// Which providers are named by the files that may rely on a file's declarations. They are read as text, so that a
// provider is also kept for a broken file, or for a name in a comment.
import { basename, dirname, join } from "node:path";
import { ConfigSealError } from "../errors.js";
import { foldCase } from "../files/paths.js";
import { walk, walkSkipped } from "../files/walk.js";
import type { Disk } from "./disk.js";
import { isConfigName, isMainConfigName, isWebConfig } from "./file-names.js";
import { attributeValuesIn, filesPointingTo, targetsIn } from "./file-references.js";
import { ApplicationHost } from "./iis/application-host.js";
import { childFoldersOutside } from "./iis/served-folders.js";
import type { OpenFiles } from "./open-files.js";
import type { Position } from "./position.js";
import type { Server } from "./server.js";

/** Case-folded. Undefined if some file could not be seen or read. */
type Names = Set<string> | undefined;

/** Follows `configSource`. `open` has the text of files as they are about to be written. */
function namedIn(
  disk: Disk,
  paths: Iterable<string>,
  open: ReadonlyMap<string, string> = new Map(),
  isCopy = false,
): Names {
  const names = new Set<string>();
  const pending = new Set(paths);
  for (const file of pending) {
    const text = open.get(file) ?? disk.textOf(file);
    if (text instanceof ConfigSealError) return undefined;
    // A build's copy of a site brings its own declarations along.
    const declared = isCopy
      ? attributeValuesIn(/<providers[^]*<\/configProtectedData/.exec(text)?.[0] ?? "", "name")
      : [];
    for (const name of attributeValuesIn(text, "configProtectionProvider|defaultProvider")) {
      if (!declared.includes(name)) names.add(foldCase(name));
    }
    // A transform's targets belong to the site that the build makes.
    if (isCopy || !text.includes("configSource") || text.includes("XML-Document-Transform")) continue;
    for (const target of targetsIn(file, text, "configSource")) {
      if (target === undefined) return undefined;
      pending.add(target);
    }
  }
  return names;
}

function union(...sets: Names[]): Names {
  return sets.includes(undefined) ? undefined : new Set(sets.flatMap((set) => [...(set ?? [])]));
}

/** Everything at and below a site's folder, and below the folders elsewhere that IIS serves under it. */
function namedBelow(folder: string, open: ReadonlyMap<string, string>, server: Server): Names {
  const host = server.applicationHost();
  const outside = host instanceof ApplicationHost ? childFoldersOutside(folder, host) : host ? undefined : [];
  if (!outside) return undefined;
  const walks = [folder, ...outside].map((one) => server.disk.configsBelow(one));
  const skipped = walks.flatMap((found) => found.skipped);
  const copies = walkSkipped(skipped, isConfigName);
  if (copies.errors.length > 0 || walks.some(({ errors, links }) => errors.length + links.length > 0)) return undefined;
  return union(
    namedIn(server.disk, [...open.keys(), ...walks.flatMap(({ files }) => files)], open),
    namedIn(server.disk, copies.files, open, true),
  );
}

/** Programs inherit nothing from each other. Only transforms, and targets that nothing points to, may rely on one. */
function namedBeside(folder: string, server: Server): Names {
  return server.providersNamedInFolder.get(folder, () => {
    const { files, errors } = walk(folder, (name) => isConfigName(name) && !isMainConfigName(name), "none");
    if (errors.length > 0) return undefined;
    const unlinked = files.filter((file) => filesPointingTo(file, server).length === 0);
    return namedIn(server.disk, unlinked);
  });
}

export function providersNamedAround(position: Position, files: OpenFiles, server: Server): Names {
  const { path } = position.file;
  if (path === undefined || position.virtualPath.length === 0) return undefined;
  const open = new Map(files.inUse().map((file) => [join(file.path ?? ""), file.document.toString()]));
  if (isWebConfig(path)) return namedBelow(dirname(path), open, server);
  const own = namedIn(server.disk, open.keys(), open);
  // Nothing inherits from a file of another name.
  return isMainConfigName(basename(path)) ? union(own, namedBeside(dirname(path), server)) : own;
}
