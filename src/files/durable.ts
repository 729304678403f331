import { closeSync, fsync, fsyncSync, openSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import { ignoreErrors } from "../errors.js";
import { isWindows, tryWin32 } from "../windows/api.js";
import { createOwnerOnlyFile } from "../windows/file-security.js";
import { retryOnWindows, useAndClose } from "./system.js";

export function withOpen<T>(path: string, flags: string, use: (descriptor: number) => T): T {
  const descriptor = retryOnWindows(() => openSync(path, flags));
  return useAndClose(descriptor, use);
}

export function writeAt(descriptor: number, bytes: Uint8Array, position: number | null): void {
  for (let done = 0; done < bytes.length;) {
    done += writeSync(descriptor, bytes, done, bytes.length - done, position === null ? null : position + done);
  }
}

/** Creates a file that must not exist yet. The caller syncs and closes the descriptor. */
export function createFile(path: string, mode: number): number {
  const isPrivate = isWindows && (mode & 0o077) === 0 && tryWin32() !== undefined;
  if (isPrivate) createOwnerOnlyFile(path);
  return retryOnWindows(() => openSync(path, isPrivate ? "r+" : "wx", mode));
}

/** Creates a file that only its owner can read, and syncs it. */
export function createPrivateFile(path: string, bytes: Uint8Array): void {
  useAndClose(createFile(path, 0o600), (descriptor) => {
    writeAt(descriptor, bytes, 0);
    fsyncSync(descriptor);
  });
}

/**
 * Syncs the folder, so that the name of a new or renamed file survives a power failure. Windows and some file systems
 * cannot do that. The error is ignored, because the file is already in place.
 */
export function syncFolderOf(path: string): void {
  if (!isWindows) ignoreErrors(() => withOpen(dirname(path), "r", fsyncSync));
}

/** Like `fsyncSync`, but the thread can do other work meanwhile. */
export function syncInBackground(descriptor: number): Promise<void> {
  return new Promise((resolve, reject) => fsync(descriptor, (error) => (error ? reject(error) : resolve())));
}

export async function syncFolderInBackground(path: string): Promise<void> {
  if (isWindows) return;
  try {
    const descriptor = openSync(dirname(path), "r");
    await syncInBackground(descriptor).finally(() => closeSync(descriptor));
  } catch {
    // As in syncFolderOf.
  }
}
