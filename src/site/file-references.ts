// Which files point to a configSource or file= target. They are searched as text, once for each folder.
import { dirname, join } from "node:path";
import { addTo } from "../collections.js";
import { fileIdentity } from "../files/hard-links.js";
import { findIgnoringCase, realTarget, splitPath, statIfAny } from "../files/paths.js";
import { unescapeXml } from "../xml/text.js";
import type { Folder } from "./disk.js";
import { isMainConfigName } from "./file-names.js";
import { foldersAround, isForeign } from "./folders.js";
import { foldersOfAllSites } from "./iis/served-folders.js";
import type { Links, Server } from "./server.js";

/** The values of the attributes whose names match `names`, a pattern, in XML that need not be well-formed. */
export function attributeValuesIn(text: string, names: string): string[] {
  const pattern = new RegExp(`\\s(?:${names})\\s*=\\s*(?:"([^"<]*)"|'([^'<]*)')`, "g");
  return Array.from(text.matchAll(pattern), ([, double, single]) => unescapeXml(double ?? single ?? ""));
}

export function withoutComments(text: string): string {
  return text.replace(/<!--[^]*?(?:-->|$)/g, "");
}

/** The files that those attributes of `configPath` name. One that is absent is undefined. */
export function targetsIn(configPath: string, text: string, names: string): (string | undefined)[] {
  return attributeValuesIn(withoutComments(text), names).map((written) =>
    findIgnoringCase(dirname(configPath), splitPath(written)),
  );
}

function linksFrom(folder: Folder, server: Server): Links {
  return server.linksFromFolder.get(folder.path, () => {
    const byTarget = new Map<string, string[]>();
    for (const path of folder.configs.filter(isMainConfigName).map((name) => join(folder.path, name))) {
      for (const target of targetsIn(path, server.disk.textOrEmpty(path), "configSource|file")) {
        if (target) addTo(byTarget, realTarget(target), path);
      }
    }
    return byTarget;
  });
}

/** By the identity of each linked file. */
function hardLinksIn(folders: readonly Folder[], server: Server): Map<string, Links> {
  const found = new Map<string, Map<string, string[]>>();
  for (const [real, configs] of folders.flatMap((folder) => [...linksFrom(folder, server)])) {
    const identity = fileIdentity(real);
    const paths = found.get(identity) ?? new Map<string, string[]>();
    found.set(identity, paths.set(real, [...(paths.get(real) ?? []), ...configs]));
  }
  return found;
}

/** A file does not say where its other hard links are. So IIS's sites and the files of the run are searched, once. */
function hardLinksElsewhere(server: Server): ReadonlyMap<string, Links> {
  const { host, disk, targets } = server;
  return server.hardLinksOnDisk.get(disk, () => {
    const inIis = host ? foldersOfAllSites(host).folders.flatMap((folder) => disk.configsBelow(folder).files) : [];
    const paths = [...inIis, ...targets].map((path) => (statIfAny(path)?.isDirectory() ? path : dirname(path)));
    const folders = Array.from(new Set(paths), (path) => disk.folder(path));
    return hardLinksIn(folders, server);
  });
}

/** For each hard link to `target` that was found, the files that point to it. */
function filesByLink(target: string, server: Server): string[][] {
  const real = realTarget(target);
  const identity = fileIdentity(real);
  const around = [...foldersAround(target, server)];
  const byLink = new Map([[real, around.flatMap((folder) => linksFrom(folder, server).get(real) ?? [])]]);
  const isHardLink = identity !== real;
  if (isHardLink) {
    for (const links of [hardLinksIn(around, server), hardLinksElsewhere(server)]) {
      for (const [path, configs] of links.get(identity) ?? []) if (!byLink.has(path)) byLink.set(path, configs);
    }
  }
  return Array.from(byLink.values(), (configs) => configs.filter((path) => !isForeign(path, target)));
}

export function filesPointingTo(target: string, server: Server): string[] {
  return filesByLink(target, server).flat();
}

/** Whether `target` has a hard link that none of `filesPointingTo` points to. */
export function hasUnknownHardLinks(target: string, server: Server): boolean {
  const others = (statIfAny(target)?.nlink ?? 1) - 1;
  if (others === 0) return false;
  const [, ...found] = filesByLink(target, server);
  return found.filter((configs) => configs.length > 0).length < others;
}
