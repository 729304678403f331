// Turns the edits of a workspace into a plan.
import { PROVIDERS_SECTION } from "../load/stock-sections.js";
import type { FileRead, FileWrite, Plan } from "../plan.js";
import type { ConfigFile } from "../site/config-file.js";
import { isSectionFile } from "../site/position.js";
import type { Config } from "./config.js";
import { verifyEdits } from "./verify.js";
import type { Workspace } from "./workspace.js";

/** The files that declare providers come before those that need them. */
function rankOf(file: ConfigFile): number {
  if (file.document.root.name === PROVIDERS_SECTION) return 0;
  return isSectionFile(file) ? 2 : 1;
}

/** The writes that bring the files from the end of the earlier writes to what they hold now. */
function remainingWrites({ files, earlierWrites }: Workspace): FileWrite[] {
  return files
    .inUse()
    .sort((a, b) => rankOf(a) - rankOf(b))
    .flatMap((file) => {
      const { path = "", name = path, realPath } = file.original ?? {};
      const earlier = earlierWrites.findLast((write) => write.realPath === realPath);
      if (realPath === undefined || (!earlier && !file.isChanged)) return [];
      const bytes = file.toBytes();
      return earlier && bytes.equals(earlier.bytes) ? [] : [{ path, name, realPath, bytes }];
    });
}

/** Has the files written as they are now, before any later edit to them is. */
export function writeFirst(workspace: Workspace): void {
  workspace.earlierWrites.push(...remainingWrites(workspace));
}

/** Edits that have not been verified yet are verified here, so no plan can skip that. */
export function planOf({ workspace }: Config): Plan {
  verifyEdits(workspace);
  return {
    reads: workspace.files.reads(),
    newContainers: [...workspace.newContainers],
    writes: [...workspace.earlierWrites, ...remainingWrites(workspace)],
    warnings: [...new Set(workspace.warnings)],
  };
}

/** The parent files that a configuration relies on. The machine's files are read only once for a run. */
export function parentReadsOf({ position }: Config): FileRead[] {
  const reads: FileRead[] = [];
  for (let above = position.parent; above; above = above.parent) {
    const read = above.file.original;
    if (read && (above.virtualPath.length > 0 || read.isPlanned)) reads.push(read);
  }
  return reads;
}
