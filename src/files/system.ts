import { accessSync, closeSync, constants, unlinkSync } from "node:fs";
import { ConfigSealError, type ErrorCode, ignoreErrors } from "../errors.js";
import { isWindows } from "../windows/api.js";

const ACCESS_DENIED_HINT =
  "check the permissions and read-only flag of the file and its folder, or use an account that has access";
const CAUSES: Readonly<Record<string, readonly [ErrorCode, string, string]>> = {
  ENOENT: ["FILE_NOT_FOUND", "no such file or folder", "check the path"],
  ENOTDIR: ["FILE_NOT_FOUND", "a part of the path is not a folder", "check the path"],
  EISDIR: ["FILE_IO", "it is a folder", "name a file"],
  EACCES: ["FILE_ACCESS_DENIED", "permission denied", ACCESS_DENIED_HINT],
  EPERM: ["FILE_ACCESS_DENIED", "permission denied", ACCESS_DENIED_HINT],
  EROFS: ["FILE_ACCESS_DENIED", "the file system is read-only", "work on a copy, in a folder that you can write to"],
  ENOSPC: ["FILE_IO", "the disk is full", "free some space and try again"],
  EDQUOT: ["FILE_IO", "the disk quota is used up", "free some space and try again"],
  EFBIG: ["FILE_IO", "the file would exceed the size limit of this process", "raise the limit (ulimit -f)"],
  EBUSY: ["FILE_LOCKED", "another program holds it open", "close that program and try again"],
  EPIPE: ["FILE_IO", "the program that was reading it has closed it", "check that program, or write to a file"],
  ELOOP: ["FILE_IO", "its symbolic links form a loop", "repair the link"],
};

export function errnoOf(error: unknown): string | undefined {
  return error instanceof ConfigSealError ? undefined : (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Converts a system error to a `ConfigSealError`. Any other error is returned unchanged. */
export function fileError(error: unknown, verb: string, file: string): unknown {
  const errno = errnoOf(error);
  if (errno === undefined) return error;
  const [code, cause, hint] = CAUSES[errno] ?? ["FILE_IO", `system error ${errno}`, "check the path and the disk"];
  return new ConfigSealError(code, `cannot ${verb}: ${cause}`, { file, hint });
}

export function onFile<T>(verb: string, file: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw fileError(error, verb, file);
  }
}

export function useAndClose<T>(descriptor: number, use: (descriptor: number) => T): T {
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export function canWriteIn(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export function isHeldByAnother(errno: string): boolean {
  return errno === "EBUSY";
}

/** A file that is being deleted or scanned gives the same errors as one whose access is always denied. */
function mayBeTemporary(errno: string): boolean {
  return isHeldByAnother(errno) || errno === "EPERM" || errno === "EACCES";
}

/** On Windows, IIS and virus scanners hold files open for a moment. This waits up to about 2.5 seconds for them. */
export function retryOnWindows<T>(work: () => T, shouldRetry = mayBeTemporary): T {
  for (let pause = 10; ; pause *= 2) {
    try {
      return work();
    } catch (error) {
      if (!isWindows || pause > 1280 || !shouldRetry(errnoOf(error) ?? "")) throw error;
      sleep(pause);
    }
  }
}

/** Ignores errors, so that a failed clean-up does not hide the real result. The next run removes what is left. */
export function removeQuietly(path: string): void {
  ignoreErrors(() => retryOnWindows(() => unlinkSync(path)));
}
