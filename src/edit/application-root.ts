// A machineKey belongs in the root of an application. One in Views/web.config would take the site down.
import { dirname, resolve } from "node:path";
import type { Config } from "./config.js";
import { MACHINE_KEY } from "../load/stock-sections.js";
import { isWebConfig } from "../site/file-names.js";
import { declaresApplication, readFolder } from "../site/folders.js";
import { isBelowApplication } from "../site/position.js";

/** Those of `files` that have another of them, a `web.config`, in a folder above. */
export function nestedFiles(files: readonly string[]): Set<string> {
  const folders = new Set(files.filter(isWebConfig).map((file) => resolve(dirname(file))));
  const isBelow = (folder: string): boolean =>
    folder !== dirname(folder) && (folders.has(dirname(folder)) || isBelow(dirname(folder)));
  return new Set(files.filter((file) => isBelow(resolve(dirname(file)))));
}

/** Whether a file that was found by searching a tree is one that a machineKey is meant for. */
export function takesMachineKey(config: Config, nested: ReadonlySet<string>): boolean {
  const { path = "" } = config.file;
  if (config.layer.find(MACHINE_KEY, "").length > 0) return true;
  if (!isWebConfig(path) || isBelowApplication(config.position)) return false;
  return (
    !nested.has(path) || declaresApplication(config.file) || readFolder(dirname(path), config.environment).hasRootMarker
  );
}
