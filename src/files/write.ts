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

/** One write of a file: first to a temporary file, and then into the file's place. */
class PendingWrite {
  /** The temporary file. Undefined if a rename would lose the old file's hard links, owner or ACL. */
  descriptor: number | undefined;
  private readonly temporary: string;
  private hasTemporary = false;
  private old: Stats | undefined;

  constructor(
    private readonly target: string,
    private readonly bytes: Uint8Array,
    private readonly options: WriteOptions,
  ) {
    this.temporary = helperFilePath(target, "new");
  }

  writeTemporary(): void {
    const { target, temporary, options } = this;
    if (isWindows && options.secret) win32(); // Without it the file could not be made private.
    const old = (this.old = options.secret ? undefined : statSync(target, { throwIfNoEntry: false }));
    if (old && old.nlink > 1) return;
    this.hasTemporary = true;
    this.descriptor = createFile(temporary, old || options.secret ? 0o600 : options.mode);
    writeAt(this.descriptor, this.bytes, 0);
    if (old && !copyMetadata(target, old, temporary, this.descriptor)) this.discard();
  }

  /** Returns true after a rename, and false after overwriting the file in place. */
  putInPlace(): boolean {
    this.close();
    this.options.confirm?.();
    if (this.hasTemporary) {
      try {
        retryOnWindows(() => renameSync(this.temporary, this.target));
        this.hasTemporary = false;
        return true;
      } catch (error) {
        // A mount point, or on Windows a file that another program keeps open, cannot be renamed over.
        if (!this.old || !["EBUSY", isWindows ? "EPERM" : "EXDEV"].includes(errnoOf(error) ?? "")) throw error;
        this.discard();
        this.options.confirm?.();
      }
    }
    writeInPlace(this.target, Buffer.from(this.bytes));
    return false;
  }

  discard(): void {
    this.close();
    if (this.hasTemporary) removeQuietly(this.temporary);
    this.hasTemporary = false;
  }

  private close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** `target` is a real path. */
export function replaceFile(target: string, bytes: Uint8Array, options: WriteOptions): void {
  const pending = new PendingWrite(target, bytes, options);
  try {
    pending.writeTemporary();
    if (pending.descriptor !== undefined) fsyncSync(pending.descriptor);
    if (pending.putInPlace()) syncFolderOf(target);
  } finally {
    pending.discard();
  }
}

/** The same, but the thread can do other work while the disk syncs. */
export async function replaceFileInBackground(target: string, bytes: Uint8Array, options: WriteOptions): Promise<void> {
  const pending = new PendingWrite(target, bytes, options);
  try {
    pending.writeTemporary();
    if (pending.descriptor !== undefined) await syncInBackground(pending.descriptor);
    if (pending.putInPlace()) await syncFolderInBackground(target);
  } finally {
    pending.discard();
  }
}

/** For a key file, which is written without a plan. */
export function writeKeyFile(path: string, bytes: Uint8Array, options: WriteOptions): void {
  onFile("write", path, () => {
    checkWritable(path);
    replaceFile(realTarget(path), bytes, options);
  });
}
