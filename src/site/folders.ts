// Finds the folders above a file that belong to its site when IIS cannot be asked. A parent that is missed shows up
// as a clear error; a stranger that is trusted could choose the key. So in doubt it stops early.
import { homedir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { namesIn, sameName, statIfAny } from "../files/paths.js";
import { isWindows } from "../windows/api.js";
import type { ConfigFile } from "./config-file.js";
import type { Environment } from "./environment.js";
import { locationOf } from "../load/layer.js";
import { APPLICATION_LEVEL_SECTIONS } from "../load/stock-sections.js";

const ROOT_MARKER = /^(?:global\.asax|bin|app_code|app_data|precompiledapp\.config|.+\.(?:cs|vb)proj)$/i;

interface Folder {
  readonly path: string;
  /** The names in it that end in `.config`. */
  readonly configs: readonly string[];
  readonly webConfig: string | undefined;
  readonly hasRootMarker: boolean;
  readonly isCheckoutRoot: boolean;
}

export function isWebConfig(path: string): boolean {
  return sameName(basename(path), "web.config");
}

/** Whether it is a desktop program's or a library's file, which inherits from no `web.config`. */
export function isProgramConfig(path: string): boolean {
  return /^(?:app|.+\.exe|.+\.dll)\.config$/i.test(basename(path));
}

/** The names that .NET itself loads. */
export function isMainConfigName(name: string): boolean {
  return isWebConfig(name) || isProgramConfig(name);
}

export function readFolder(path: string): Folder {
  const names = namesIn(path);
  const configs = names.filter((name) => /\.config$/i.test(name));
  const webConfig = configs.find(isWebConfig);
  return {
    path,
    configs,
    webConfig: webConfig && join(path, webConfig),
    hasRootMarker: names.some((name) => ROOT_MARKER.test(name)),
    isCheckoutRoot: names.includes(".git"),
  };
}

export function declaresApplication({ document: { root } }: ConfigFile): boolean {
  const ownLevel = [root, ...root.childrenNamed("location").filter((location) => locationOf(location) === "")];
  const groups = ownLevel.flatMap((container) => container.childrenNamed("system.web"));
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
export function* foldersAbove(start: Folder, environment: Environment): Generator<Folder> {
  for (let folder = start; !folder.isCheckoutRoot;) {
    const path = dirname(resolve(folder.path));
    // Remembered, since thousands of sites may share a parent.
    const next = environment.remember(`folder ${path}`, () => (isShared(path) ? undefined : readFolder(path)));
    if (!next) return;
    yield (folder = next);
  }
}
