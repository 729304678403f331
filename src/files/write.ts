// Replaces a file so that a crash at any moment leaves its old content or the new. The caller holds the file's lock.
import { accessSync, closeSync, constants, fsyncSync, openSync, renameSync, type Stats, statSync } from "node:fs";
import { isWindows, win32 } from "../windows/api.js";
import { createFile, syncFolderInBackground, syncFolderOf, syncInBackground, withOpen, writeAt } from "./durable.js";
import { writeInPlace } from "./in-place.js";
import { copyMetadata } from "./metadata.js";
import { helperFilePath, realTarget, statIfAny } from "./paths.js";
import { errnoOf, onFile, removeQuietly, retryOnWindows } from "./system.js";

export interface WriteOptions {
  /** For a file that does not exist yet. An existing file keeps its owner, mode and ACL. */
  readonly mode: number;
  /** Make the file readable by its owner alone, even if it exists. */
  readonly secret?: boolean;
  /** Runs just before the old content is replaced. If it throws, the old content stays. */
  readonly confirm?: () => void;
}

/** A rename would ignore a read-only flag or an ACL that forbids writing. A missing file passes. */
export function checkWritable(path: string): void {
  try {
    accessSync(path, constants.W_OK);
    if (isWindows) closeSync(openSync(path, "r+")); // There, access() ignores the ACL.
  } catch (error) {
    if (!["ENOENT", "EBUSY"].includes(errnoOf(error) ?? "")) throw error;
  }
}

/** A device or pipe must not be renamed over. */
export function isDevice(path: string): boolean {
  return statIfAny(path)?.isFile() === false;
}

export function writeToDevice(path: string, bytes: Uint8Array): void {
  onFile("write", path, () => withOpen(path, "w", (descriptor) => writeAt(descriptor, bytes, null)));
}

/** Returns false for a mount point, or on Windows a file that another program keeps open. */
function tryRenameOver(temporary: string, target: string, old: Stats | undefined): boolean {
  try {
    retryOnWindows(() => renameSync(temporary, target));
    return true;
  } catch (error) {
    if (old && ["EBUSY", isWindows ? "EPERM" : "EXDEV"].includes(errnoOf(error) ?? "")) return false;
    throw error;
  }
}

/** Returns false, with nothing changed, if a rename would lose the old file's hard links, owner or ACL, or is refused. */
function* replaceByRename(target: string, bytes: Uint8Array, options: WriteOptions): Generator<number, boolean> {
  if (isWindows && options.secret) win32(); // Without it the file could not be made private.
  const old = options.secret ? undefined : statSync(target, { throwIfNoEntry: false });
  if (old && old.nlink > 1) return false;

  const temporary = helperFilePath(target, "new");
  let isRenamed = false;
  try {
    const descriptor = createFile(temporary, old || options.secret ? 0o600 : options.mode);
    try {
      writeAt(descriptor, bytes, 0);
      if (old && !copyMetadata(target, old, temporary, descriptor)) return false;
      yield descriptor;
    } finally {
      closeSync(descriptor);
    }
    options.confirm?.();
    isRenamed = tryRenameOver(temporary, target, old);
    return isRenamed;
  } finally {
    if (!isRenamed) removeQuietly(temporary);
  }
}

/**
 * One write. It yields what the caller must sync before it goes on: a descriptor, or the target's folder. Use it in
 * `for...of`, which ends the generator if a sync fails, so that the temporary file is closed and removed.
 */
function* stepsOfWrite(target: string, bytes: Uint8Array, options: WriteOptions): Generator<number | "folder"> {
  const isRenamed = yield* replaceByRename(target, bytes, options);
  if (isRenamed) {
    yield "folder";
  } else {
    options.confirm?.();
    writeInPlace(target, Buffer.from(bytes));
  }
}

/** `target` is a real path. */
export function replaceFile(target: string, bytes: Uint8Array, options: WriteOptions): void {
  for (const unsynced of stepsOfWrite(target, bytes, options)) {
    if (unsynced === "folder") syncFolderOf(target);
    else fsyncSync(unsynced);
  }
}

/** The same, but the thread can do other work while the disk syncs. */
export async function replaceFileInBackground(target: string, bytes: Uint8Array, options: WriteOptions): Promise<void> {
  for (const unsynced of stepsOfWrite(target, bytes, options)) {
    if (unsynced === "folder") await syncFolderInBackground(target);
    else await syncInBackground(unsynced);
  }
}

/** For a key file, which is written without a plan. */
export function writeKeyFile(path: string, bytes: Uint8Array, options: WriteOptions): void {
  onFile("write", path, () => {
    checkWritable(path);
    replaceFile(realTarget(path), bytes, options);
  });
}
