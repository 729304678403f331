import { accessSync, constants, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isWindows } from "../windows/api.js";
import { statIfAny } from "./paths.js";

/** A file with hard links has no one folder, so its writers also meet in one that all of them can write. */
export function sharedLockPath(target: string): string | undefined {
  if ((statIfAny(target)?.nlink ?? 1) < 2) return undefined;
  const { dev, ino } = statSync(target, { bigint: true });
  // Not TMPDIR or TEMP where that can be helped, as those differ between accounts.
  const common = isWindows ? join(process.env.SystemRoot ?? "C:\\Windows", "Temp") : "/tmp";
  return join(canWriteIn(common) ? common : tmpdir(), `file-${dev}-${ino}`);
}

function canWriteIn(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
