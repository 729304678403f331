// Finds the folders above a file that belong to its site when IIS cannot be asked. A parent that is missed gives a
// clear error, but another user's file that is taken for a parent could choose the key. So in doubt it stops early.
import { homedir } from "node:os";
import { dirname } from "node:path";
import { ancestorsOf, statIfAny } from "../files/paths.js";
import { isWindows } from "../windows/api.js";
import type { ConfigFile } from "./config-file.js";
import type { Folder } from "./disk.js";
import { containersForOwnPath } from "./location.js";
import type { Server } from "./server.js";

/** The children of `system.web` that may stand only in the root of an application. */
export const APPLICATION_LEVEL_SECTIONS: readonly string[] = `anonymousIdentification authentication fullTrustAssemblies
  healthMonitoring hostingEnvironment machineKey membership partialTrustVisibleAssemblies profile roleManager
  securityPolicy sessionState siteMap trust urlMappings`.split(/\s+/);

export function declaresApplication({ document: { root } }: ConfigFile): boolean {
  const groups = containersForOwnPath(root).flatMap((container) => container.childrenNamed("system.web"));
  return groups.some((group) => group.children.some(({ name }) => APPLICATION_LEVEL_SECTIONS.includes(name)));
}

/** Whether someone who could not change `file` could have put `other` where it is. */
export function isForeign(other: string, file: string): boolean {
  return !isWindows && ![0, statIfAny(file)?.uid, process.getuid?.()].includes(statIfAny(other)?.uid);
}

function isShared(folder: string): boolean {
  if (folder === dirname(folder) || folder === homedir()) return true;
  return !isWindows && ((statIfAny(folder)?.mode ?? 0) & 0o002) !== 0;
}

/** The folders above `start`, nearest first, up to the first that cannot be part of a site. */
export function* foldersAbove(start: Pick<Folder, "path" | "isCheckoutRoot">, server: Server): Generator<Folder> {
  let folder = start;
  for (const path of ancestorsOf(start.path)) {
    if (folder.isCheckoutRoot || server.isSharedFolder.get(path, () => isShared(path))) return;
    yield (folder = server.disk.folder(path));
  }
}

/** The folders whose files may point to `target`: its own, and those above it up to its application's root. */
export function* foldersAround(target: string, server: Server): Generator<Folder> {
  const own = server.disk.folder(dirname(target));
  for (const folder of [own, ...foldersAbove(own, server)]) {
    yield folder;
    if (folder.webConfig !== undefined && folder.hasRootMarker) return;
  }
}
