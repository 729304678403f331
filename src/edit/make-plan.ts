// Turns the edits of a workspace into a plan.
import { basename } from "node:path";
import { withPlace } from "../errors.js";
import { PROVIDERS_SECTION } from "../load/stock-sections.js";
import type { FileRead, FileWrite, Plan } from "../plan.js";
import type { ConfigFile } from "../site/config-file.js";
import type { Disk } from "../site/disk.js";
import { homeOf, isSectionFile, type Position } from "../site/position.js";
import { manifestEntryOf, UPDATE_MANIFEST } from "../site/programs.js";
import type { Config } from "./config.js";
import { verifyEdits } from "./verify.js";
import type { Workspace } from "./workspace.js";

/** The files that declare providers come before those that need them. */
function rankOf(file: ConfigFile): number {
  if (file.document.root.name === PROVIDERS_SECTION) return 0;
  return isSectionFile(file) ? 2 : 1;
}

/** The writes that bring the files from the end of the earlier writes to what they hold now. */
function remainingWrites(workspace: Workspace): FileWrite[] {
  const { files, earlierWrites } = workspace;
  return files
    .inUse()
    .sort((a, b) => rankOf(a) - rankOf(b))
    .flatMap((file) => {
      const { path = "", name = path, realPath } = file.original ?? {};
      const earlier = earlierWrites.findLast((write) => write.realPath === realPath);
      if (realPath === undefined || (!earlier && !file.isChanged)) return [];
      const bytes = file.toBytes();
      return earlier && bytes.equals(earlier.bytes)
        ? []
        : [{ path, name, realPath, bytes, linesOnDisk: workspace.linesOnDisk(file) }];
    });
}

/** Has the files written as they are now, before any later edit to them is. */
export function writeFirst(workspace: Workspace): void {
  workspace.earlierWrites.push(...remainingWrites(workspace));
}

function manifestWarnings(position: Position, writes: readonly FileWrite[], disk: Disk): string[] {
  const program = homeOf(position).file.path;
  return writes.flatMap(({ path, name, bytes }) => {
    const entry = program === undefined ? undefined : manifestEntryOf(path, program, disk);
    if (!entry || entry.matches(bytes)) return [];
    const reason = `${basename(entry.manifest)} has a hash of this file, so ClickOnce will refuse the changed file`;
    return [withPlace({ file: name }, `${reason}; ${UPDATE_MANIFEST}`)];
  });
}

/** Edits that have not been verified yet are verified here, so no plan can skip that. */
export function planOf({ workspace, position }: Config): Plan {
  verifyEdits(workspace);
  const writes = [...workspace.earlierWrites, ...remainingWrites(workspace)];
  return {
    reads: workspace.files.reads(),
    usedContainers: [...workspace.usedContainers],
    openedContainers: [...workspace.openedContainers],
    newContainers: [...workspace.newContainers],
    grants: [...workspace.grants.values()],
    writes,
    warnings: [...new Set([...workspace.warnings, ...manifestWarnings(position, writes, workspace.environment.disk)])],
  };
}

/** The parent files that a configuration relies on. The machine's files are read only once for a run. */
export function parentReadsOf({ readers, file }: Config): FileRead[] {
  const reads = new Set<FileRead>();
  for (const { position } of readers) {
    for (let above = position.parent; above; above = above.parent) {
      const read = above.file === file ? undefined : above.file.original;
      if (read && (above.virtualPath.length > 0 || read.isPlanned)) reads.add(read);
    }
  }
  return [...reads];
}
