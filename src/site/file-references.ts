// Which files point to a configSource or file= target. They are searched as text, once for each folder.
import { dirname, join } from "node:path";
import { fileIdentity } from "../files/hard-links.js";
import { findIgnoringCase, realTarget, splitPath, statIfAny } from "../files/paths.js";
import { unescapeXml } from "../xml/text.js";
import type { Disk, Folder } from "./disk.js";
import { isMainConfigName } from "./file-names.js";
import { foldersAround, isForeign } from "./folders.js";
import { foldersOfAllSites } from "./iis/site-folders.js";
import type { Server } from "./server.js";

/** The values of the attributes whose names match `names`, a pattern, in XML that need not be well-formed. */
export function attributeValuesIn(text: string, names: string): string[] {
  const pattern = new RegExp(`\\s(?:${names})\\s*=\\s*(?:"([^"<]*)"|'([^'<]*)')`, "g");
  return Array.from(text.matchAll(pattern), ([, double, single]) => unescapeXml(double ?? single ?? ""));
}

/** The files that those attributes of `configPath` name. One that is absent is undefined. */
export function targetsIn(configPath: string, text: string, names: string): (string | undefined)[] {
  return attributeValuesIn(text.replace(/<!--[^]*?(?:-->|$)/g, ""), names).map((written) =>
    findIgnoringCase(dirname(configPath), splitPath(written)),
  );
}

function linksIn(folder: Folder, disk: Disk): Map<string, string[]> {
  const byTarget = new Map<string, string[]>();
  for (const path of folder.configs.filter(isMainConfigName).map((name) => join(folder.path, name))) {
    const text = disk.textOf(path);
    for (const target of typeof text === "string" ? targetsIn(path, text, "configSource|file") : []) {
      const real = target && realTarget(target);
      if (real && !byTarget.get(real)?.push(path)) byTarget.set(real, [path]);
    }
  }
  return byTarget;
}

function linksFrom(folder: Folder, server: Server): ReadonlyMap<string, string[]> {
  return server.linksFromFolder.get(folder.path, () => linksIn(folder, server.disk));
}

/** From the identity of a linked file to its paths, each with the files that point to it. */
type HardLinks = Map<string, Map<string, string[]>>;

function hardLinksIn(folders: Iterable<Folder>, server: Server): HardLinks {
  const found: HardLinks = new Map();
  for (const folder of folders) {
    for (const [real, configs] of linksFrom(folder, server)) {
      const identity = fileIdentity(real);
      const paths = found.get(identity) ?? new Map<string, string[]>();
      found.set(identity, paths.set(real, [...(paths.get(real) ?? []), ...configs]));
    }
  }
  return found;
}

/** Each pass over the files has a `Disk` of its own. */
const hardLinksOnDisk = new WeakMap<Disk, HardLinks>();

/** A file does not say where its other hard links are. So IIS's sites and the files of the run are searched, once. */
function hardLinksElsewhere(server: Server): HardLinks {
  let found = hardLinksOnDisk.get(server.disk);
  if (!found) {
    const { host, disk } = server;
    const inIis = host ? foldersOfAllSites(host).folders.flatMap((folder) => disk.configsBelow(folder).files) : [];
    const folders = new Set(
      [...inIis, ...server.targets].map((path) => (statIfAny(path)?.isDirectory() ? path : dirname(path))),
    );
    hardLinksOnDisk.set(
      disk,
      (found = hardLinksIn(
        Array.from(folders, (path) => disk.folder(path)),
        server,
      )),
    );
  }
  return found;
}

/** For each hard link to `target` that was found, the files that point to it. */
function filesByLink(target: string, server: Server): Map<string, string[]> {
  const real = realTarget(target);
  const identity = fileIdentity(real);
  const around = [...foldersAround(target, server)];
  const byLink = new Map([[real, around.flatMap((folder) => linksFrom(folder, server).get(real) ?? [])]]);
  if (identity === real) return byLink;
  for (const links of [hardLinksIn(around, server), hardLinksElsewhere(server)]) {
    for (const [path, configs] of links.get(identity) ?? []) if (!byLink.has(path)) byLink.set(path, configs);
  }
  return byLink;
}

export function filesPointingTo(target: string, server: Server): string[] {
  return [...filesByLink(target, server).values()].flat().filter((path) => !isForeign(path, target));
}

/** Whether `target` has a hard link that none of `filesPointingTo` points to. */
export function hasUnknownHardLinks(target: string, server: Server): boolean {
  const others = (statIfAny(target)?.nlink ?? 1) - 1;
  if (others === 0) return false;
  const [, ...found] = filesByLink(target, server).values();
  return found.filter((configs) => configs.some((path) => !isForeign(path, target))).length < others;
}
