import { accessSync, closeSync, constants, openSync, renameSync, statSync, type Stats } from "node:fs";
import { isWindows, win32 } from "../windows/api.js";
import { createSynced, syncFolderOf, withOpen, writeAt } from "./durable.js";
import { writeInPlace } from "./in-place.js";
import { withLock } from "./lock.js";
import { copyMetadata } from "./metadata.js";
import { sidecar, statIfAny } from "./paths.js";
import { errnoOf, onFile, patiently, removeQuietly } from "./system.js";

interface WriteOptions {
  /** For a file that does not exist yet. An existing file keeps its owner, mode and ACL. */
  readonly mode: number;
  /** Make the file readable by its owner alone, even if it exists. */
  readonly secret?: boolean;
}

/** A rename would go straight past a read-only flag or an ACL that forbids writing. */
export function checkWritable(path: string): void {
  accessSync(path, constants.W_OK);
  if (!isWindows) return;
  try {
    closeSync(openSync(path, "r+")); // There, access() ignores the ACL.
  } catch (error) {
    if (errnoOf(error) !== "EBUSY") throw error;
  }
}

/** Replaces a file so that a crash at any moment leaves its old content or the new. */
export function writeFile(path: string, bytes: Buffer, options: WriteOptions): void {
  if (isWindows && options.secret) win32(); // Without it the file could not be made private.
  const kind = statIfAny(path);
  if (kind && !kind.isFile()) {
    // A device or pipe, such as /dev/stdout, must not be renamed over.
    return onFile("write", path, () => withOpen(path, "w", (descriptor) => writeAt(descriptor, bytes, null)));
  }
  withLock(path, (target) =>
    onFile("write", path, () => {
      const old = statSync(target, { throwIfNoEntry: false });
      if (old) checkWritable(target);
      if (options.secret || !old) replace(target, bytes, options.secret ? 0o600 : options.mode, undefined);
      else if (old.nlink > 1 || !replace(target, bytes, 0o600, old)) writeInPlace(target, bytes);
    }),
  );
}

/** Returns false, with nothing changed, if a renamed file could not fully stand in for `old`. */
function replace(target: string, bytes: Buffer, mode: number, old: Stats | undefined): boolean {
  const temporary = sidecar(target, "new");
  let renamed = false;
  try {
    if (
      !createSynced(temporary, bytes, mode, (descriptor) => !old || copyMetadata(target, old, temporary, descriptor))
    ) {
      return false;
    }
    patiently(() => renameSync(temporary, target));
    renamed = true;
  } catch (error) {
    // A mount point, or on Windows a file that another program keeps open, cannot be renamed over.
    if (old && ["EBUSY", isWindows ? "EPERM" : "EXDEV"].includes(errnoOf(error) ?? "")) return false;
    throw error;
  } finally {
    if (!renamed) removeQuietly(temporary);
  }
  syncFolderOf(target);
  return true;
}
