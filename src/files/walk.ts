import { readdirSync, type Dirent } from "node:fs";
import { join } from "node:path";
import { attempt, ConfigSealError } from "../errors.js";
import { mayExist, sameName, statIfAny } from "./paths.js";
import { irregularFile } from "./read.js";
import { onFile } from "./system.js";
import { packageAround } from "./web-deploy.js";

/** These folders hold third-party files, and the copies that a build makes. */
const SKIPPED = /^(?:node_modules|obj)$/i;

/** A Web Deploy package has its site below the `obj` folder of the build that made it. */
function isSkipped(parent: string, name: string): boolean {
  return SKIPPED.test(name) && !(sameName(name, "obj") && packageAround(join(parent, name)) !== undefined);
}

export interface Walk {
  readonly files: string[];
  /** Folders that could not be read, and matching names that are not regular files. */
  readonly errors: ConfigSealError[];
  /** Links to folders, which were not followed. */
  readonly links: string[];
  /** Folders that were skipped because of their names, other than `.git`. */
  readonly skipped: string[];
}

export function emptyWalk(): Walk {
  return { files: [], errors: [], links: [], skipped: [] };
}

/**
 * The files below `root` that `wanted` accepts, parents first. Links to folders are not followed: they may form a
 * loop, or lead outside.
 */
export function walk(
  root: string,
  wanted: (name: string) => boolean,
  folders: "none" | "usual" | "all" = "usual",
  into: Walk = emptyWalk(),
): Walk {
  const entries = attempt((): Dirent[] => onFile("read", root, () => readdirSync(root, { withFileTypes: true })));
  if (entries instanceof ConfigSealError) {
    into.errors.push(entries);
    return into;
  }
  const below: string[] = [];
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const { name } = entry;
    const kind = entry.isSymbolicLink() ? statIfAny(join(root, name)) : entry;
    if (!kind?.isDirectory()) {
      // The link's target may be a folder that this account cannot read.
      if (!kind && folders !== "none" && !wanted(name) && mayExist(join(root, name))) into.links.push(join(root, name));
      if (!wanted(name)) continue;
      if (kind?.isFile()) into.files.push(join(root, name));
      else into.errors.push(irregularFile(join(root, name)));
    } else if (folders === "none" || name.toLowerCase() === ".git") continue;
    else if (kind !== entry) {
      if (!SKIPPED.test(name)) into.links.push(join(root, name));
    } else (folders === "usual" && isSkipped(root, name) ? into.skipped : below).push(join(root, name));
  }
  for (const folder of below) walk(folder, wanted, folders, into);
  return into;
}

/** Searches folders that were skipped, and skips none inside them. */
export function walkSkipped(folders: readonly string[], wanted: (name: string) => boolean): Walk {
  const found = emptyWalk();
  for (const folder of folders) walk(folder, wanted, "all", found);
  return found;
}
