import { statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isWindows } from "../windows/api.js";
import { statIfAny } from "./paths.js";
import { canWriteIn } from "./system.js";

/**
 * A file with hard links is in several folders, so its writers also take a lock in a folder that all of them can
 * write.
 */
export function sharedLockPath(target: string): string | undefined {
  if ((statIfAny(target)?.nlink ?? 1) < 2) return undefined;
  const { dev, ino } = statSync(target, { bigint: true });
  return inSharedFolder(`file-${dev}-${ino}`);
}

/** A path that is the same for every account, for a lock that belongs to no single folder. */
export function inSharedFolder(name: string): string {
  // TMPDIR and TEMP differ between accounts, so they are only the fallback.
  const common = isWindows ? join(process.env.SystemRoot ?? "C:\\Windows", "Temp") : "/tmp";
  return join(canWriteIn(common) ? common : tmpdir(), name);
}

/** Equal for all the hard links to one file. */
export function fileIdentity(realPath: string): string {
  return sharedLockPath(realPath) ?? realPath;
}
