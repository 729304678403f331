import { closeSync, fsync, fsyncSync, openSync, rename, renameSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import { promisify } from "node:util";
import { isWindows, tryWin32 } from "../windows/api.js";
import { createOwnerOnlyFile } from "../windows/file-security.js";
import type { Steps } from "./steps.js";
import { patiently } from "./system.js";

const [startSync, startRename] = [promisify(fsync), promisify(rename)];

export function withOpen<T>(path: string, flags: string, use: (descriptor: number) => T): T {
  const descriptor = patiently(() => openSync(path, flags));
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

function* sync(descriptor: number): Steps {
  yield { block: (): void => fsyncSync(descriptor), start: (): Promise<void> => startSync(descriptor) };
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
  const descriptor = patiently(() => openSync(path, precreated ? "r+" : "wx", mode));
  try {
    writeAt(descriptor, bytes, 0);
    if (!prepare(descriptor)) return false;
    yield* sync(descriptor);
    return true;
  } finally {
    closeSync(descriptor);
  }
}

export function* renameOver(from: string, to: string): Steps {
  const block = (): void => patiently(() => renameSync(from, to));
  if (isWindows) return block(); // There it may have to be tried again and again.
  yield { block, start: (): Promise<void> => startRename(from, to) };
}

/** Makes a new or renamed file's name survive a power cut. */
export function* syncFolderOf(path: string): Steps {
  if (isWindows) return; // Windows cannot sync a folder.
  try {
    const descriptor = openSync(dirname(path), "r");
    try {
      yield* sync(descriptor);
    } finally {
      closeSync(descriptor);
    }
  } catch {
    // Nor can some file systems, and the file is in place by now.
  }
}
