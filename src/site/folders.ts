// Finds the folders above a file that belong to its site when IIS cannot be asked. A parent that is missed shows up
// as a clear error; a stranger that is trusted could choose the key. So in doubt it stops early.
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { ancestorsOf, namesIn, statIfAny } from "../files/paths.js";
import { isWindows } from "../windows/api.js";
import type { ConfigFile } from "./config-file.js";
import type { Environment } from "./environment.js";
import { isConfigName, isWebConfig } from "./file-names.js";
import { locationOf } from "./location.js";

const ROOT_MARKER = /^(?:global\.asax|bin|app_code|app_data|precompiledapp\.config|.+\.(?:cs|vb)proj)$/i;

/** The children of `system.web` that may stand only in the root of an application. */
export const APPLICATION_LEVEL_SECTIONS: readonly string[] = `anonymousIdentification authentication fullTrustAssemblies
  healthMonitoring hostingEnvironment machineKey membership partialTrustVisibleAssemblies profile roleManager
  securityPolicy sessionState siteMap trust urlMappings`.split(/\s+/);

export interface Folder {
  readonly path: string;
  /** The names in it that end in `.config`. */
  readonly configs: readonly string[];
  readonly webConfig: string | undefined;
  readonly hasRootMarker: boolean;
  /** Whether it has a file that only the root of an application has. */
  readonly hasEntryPoint: boolean;
  readonly isCheckoutRoot: boolean;
}

/** Read once a run, since thousands of sites may share a parent, or thousands of programs a folder. */
export function readFolder(path: string, environment: Environment): Folder {
  return environment.remember(`folder ${path}`, () => {
    const names = namesIn(path);
    const configs = names.filter(isConfigName);
    const webConfig = configs.find(isWebConfig);
    return {
      path,
      configs,
      webConfig: webConfig && join(path, webConfig),
      hasRootMarker: names.some((name) => ROOT_MARKER.test(name)),
      hasEntryPoint: names.some((name) => /^(?:global\.asax|precompiledapp\.config)$/i.test(name)),
      isCheckoutRoot: names.includes(".git"),
    };
  });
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
  let folder = start;
  for (const path of ancestorsOf(start.path)) {
    if (folder.isCheckoutRoot || environment.remember(`shared ${path}`, () => isShared(path))) return;
    yield (folder = readFolder(path, environment));
  }
}

/** The folders whose files may point to `target`: its own, and those above it up to its application's root. */
export function* foldersAround(target: string, environment: Environment): Generator<Folder> {
  const own = readFolder(dirname(target), environment);
  for (const folder of [own, ...foldersAbove(own, environment)]) {
    yield folder;
    if (folder.webConfig !== undefined && folder.hasRootMarker) return;
  }
}
