// An unpacked Web Deploy package keeps its site below Content, under the whole path that it had on the build machine.
import { basename, dirname } from "node:path";
import { ancestorsOf, findIgnoringCase, sameName } from "./paths.js";

export function isPackageFolder(folder: string): boolean {
  return findIgnoringCase(folder, ["archive.xml"]) !== undefined;
}

/** The folder of the package whose content has this path. */
export function packageAround(path: string): string | undefined {
  return ancestorsOf(path)
    .flatMap((folder) => (sameName(basename(folder), "Content") ? dirname(folder) : []))
    .find(isPackageFolder);
}
