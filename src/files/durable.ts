import { closeSync, openSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import { isWindows, tryWin32 } from "../windows/api.js";
import { createOwnerOnlyFile } from "../windows/file-security.js";
import type { Steps } from "./steps.js";
import { retryOnWindows } from "./system.js";

export function withOpen<T>(path: string, flags: string, use: (descriptor: number) => T): T {
  const descriptor = retryOnWindows(() => openSync(path, flags));
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export function writeAt(descriptor: number, bytes: Uint8Array, position: number | null): void {
  for (let done = 0; done < bytes.length;) {
    done += writeSync(descriptor, bytes, done, bytes.length - done, position === null ? null : position + done);
  }
}

/** Creates a file that must not exist yet, and syncs it along with the metadata that `prepare` gives it. */
export function* createSynced(
  path: string,
  bytes: Uint8Array,
  mode: number,
  prepare: (descriptor: number) => boolean = (): boolean => true,
): Steps<boolean> {
  const precreated = isWindows && (mode & 0o077) === 0 && tryWin32() !== undefined;
  if (precreated) createOwnerOnlyFile(path);
  const descriptor = retryOnWindows(() => openSync(path, precreated ? "r+" : "wx", mode));
  try {
    writeAt(descriptor, bytes, 0);
    if (!prepare(descriptor)) return false;
    yield descriptor;
    return true;
  } finally {
    closeSync(descriptor);
  }
}

/** Makes a new or renamed file's name survive a power cut. */
export function* syncFolderOf(path: string): Steps {
  if (isWindows) return; // Windows cannot sync a folder.
  try {
    const descriptor = openSync(dirname(path), "r");
    try {
      yield descriptor;
    } finally {
      closeSync(descriptor);
    }
  } catch {
    // Nor can some file systems, and the file is in place by now.
  }
}
