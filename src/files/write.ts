import { accessSync, closeSync, constants, openSync, renameSync, statSync, type Stats } from "node:fs";
import { isWindows, win32 } from "../windows/api.js";
import { createSynced, syncFolderOf, withOpen, writeAt } from "./durable.js";
import { writeInPlace } from "./in-place.js";
import { withLock } from "./lock.js";
import { copyMetadata } from "./metadata.js";
import { helperFilePath, statIfAny } from "./paths.js";
import { blocking, type Steps } from "./steps.js";
import { errnoOf, fileError, onFile, removeQuietly, retryOnWindows } from "./system.js";

interface WriteOptions {
  /** For a file that does not exist yet. An existing file keeps its owner, mode and ACL. */
  readonly mode: number;
  /** Make the file readable by its owner alone, even if it exists. */
  readonly secret?: boolean;
  /** Runs at the last moment before the old content goes, and throws to keep it. */
  readonly confirm?: () => void;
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
  if (kind && !kind.isFile()) onFile("write", path, () => writeThrough(path, bytes));
  else withLock(path, (target) => blocking(writing(target, path, bytes, options)));
}

/** A device or pipe, such as /dev/stdout, must not be renamed over. */
function writeThrough(path: string, bytes: Buffer): void {
  withOpen(path, "w", (descriptor) => writeAt(descriptor, bytes, null));
}

/** The steps of `writeFile`, for a caller that holds the lock. `target` is the real path. */
export function* writing(target: string, shownAs: string, bytes: Buffer, options: WriteOptions): Steps {
  const { mode, secret, confirm } = options;
  try {
    const old = statSync(target, { throwIfNoEntry: false });
    if (old) checkWritable(target);
    if (old && !old.isFile()) writeThrough(target, bytes);
    else if (secret || !old) yield* replace(target, bytes, secret ? 0o600 : mode, undefined, confirm);
    else if (old.nlink > 1 || !(yield* replace(target, bytes, 0o600, old, confirm))) {
      confirm?.();
      writeInPlace(target, bytes);
    }
  } catch (error) {
    throw fileError(error, "write", shownAs);
  }
}

/** Returns false, with nothing changed, if a renamed file could not fully stand in for `old`. */
function* replace(
  target: string,
  bytes: Buffer,
  mode: number,
  old: Stats | undefined,
  confirm: WriteOptions["confirm"],
): Steps<boolean> {
  const temporary = helperFilePath(target, "new");
  const takeAfterOld = (descriptor: number): boolean => !old || copyMetadata(target, old, temporary, descriptor);
  let renamed = false;
  try {
    if (!(yield* createSynced(temporary, bytes, mode, takeAfterOld))) return false;
    confirm?.();
    retryOnWindows(() => renameSync(temporary, target)); // Not in the background, where it could wait long after that check.
    renamed = true;
  } catch (error) {
    // A mount point, or on Windows a file that another program keeps open, cannot be renamed over.
    if (old && ["EBUSY", isWindows ? "EPERM" : "EXDEV"].includes(errnoOf(error) ?? "")) return false;
    throw error;
  } finally {
    if (!renamed) removeQuietly(temporary);
  }
  yield* syncFolderOf(target);
  return true;
}
