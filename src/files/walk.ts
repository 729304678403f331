import { readdirSync, type Dirent } from "node:fs";
import { join } from "node:path";
import { attempt, ConfigSealError } from "../errors.js";
import { statIfAny } from "./paths.js";
import { onFile } from "./system.js";

const SKIPPED = /^(?:\.git|node_modules|obj)$/i;

export interface Walk {
  readonly files: string[];
  /** Folders that could not be read. */
  readonly errors: ConfigSealError[];
  /** Links to folders, which were not followed. */
  readonly links: string[];
}

/** The files below `root` that `wanted` accepts, parents first. Links to folders are not followed, as they may loop or leave. */
export function walk(
  root: string,
  wanted: (name: string) => boolean,
  deep = true,
  into: Walk = { files: [], errors: [], links: [] },
): Walk {
  const entries = attempt((): Dirent[] => onFile("read", root, () => readdirSync(root, { withFileTypes: true })));
  if (entries instanceof ConfigSealError) {
    into.errors.push(entries);
    return into;
  }
  entries.sort((a, b) => (a.name < b.name ? -1 : 1));
  for (const entry of entries) {
    const linked = entry.isSymbolicLink() ? statIfAny(join(root, entry.name)) : undefined;
    if (deep && linked?.isDirectory() && !SKIPPED.test(entry.name)) into.links.push(join(root, entry.name));
    else if ((linked ?? entry).isFile() && wanted(entry.name)) into.files.push(join(root, entry.name));
  }
  for (const entry of entries) {
    if (deep && entry.isDirectory() && !SKIPPED.test(entry.name)) walk(join(root, entry.name), wanted, deep, into);
  }
  return into;
}
