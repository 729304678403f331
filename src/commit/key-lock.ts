// Keeps the deletion of a key apart from the writes that use it. A commit locks its files, and then waits while the key
// is locked. A deletion locks the key, and then gives up if a file is locked. So one of the two always sees the other.
import { basename, dirname, join } from "node:path";
import { attempt, ConfigSealError, hasCode } from "../errors.js";
import { inSharedFolder } from "../files/hard-links.js";
import { isLocked, lockFiles, waitUntilFree } from "../files/lock.js";
import { helperFilePath, mayExist, realTarget, statIfAny } from "../files/paths.js";
import { walk } from "../files/walk.js";
import type { UsedContainer } from "../plan.js";
import { isConfigName } from "../site/file-names.js";
import type { KeyStore } from "../types.js";

const HELPER_FILE = /^\.(.+)\.configseal-\w+\.config$/;

function lockPathOf(fingerprint: string): string {
  return inSharedFolder(`key-${fingerprint}`);
}

/** Why the sections that were encrypted with a container's key must not be written now. */
export async function keyChangeOf(
  { name, options, fingerprint }: UsedContainer,
  keyStore: () => KeyStore,
): Promise<ConfigSealError | undefined> {
  if (!(await waitUntilFree(lockPathOf(fingerprint)))) {
    const hint = "wait for it to finish, and run this command again";
    return new ConfigSealError("FILE_LOCKED", `another configseal is about to delete container "${name}"`, { hint });
  }
  const now = attempt(() => keyStore().get(name, options).key.fingerprint);
  if (now === fingerprint) return undefined;
  if (now instanceof ConfigSealError && !hasCode(now, "KEY_NOT_FOUND")) return now;
  const [code, what] =
    typeof now === "string"
      ? (["KEY_MISMATCH", "got another key"] as const)
      : (["KEY_NOT_FOUND", "was deleted"] as const);
  return new ConfigSealError(code, `container "${name}" ${what} while this command ran, so the file was not written`, {
    hint: "check which key the file should have, and run the command again",
  });
}

/** No commit that uses the key begins while `work` runs. */
export async function withKeyLocked<T>(name: string, fingerprint: string, work: () => Promise<T>): Promise<T> {
  const realPath = lockPathOf(fingerprint);
  const locks = await lockFiles([{ realPath, name: `container "${name}"` }]);
  try {
    const failure = locks.failures.get(realPath);
    if (failure instanceof Error) throw failure;
    return await work();
  } finally {
    locks.release();
  }
}

/** The configuration files at or below the paths that are being written, or whose write was interrupted. */
export function unfinishedWritesIn(paths: readonly string[]): { file: string; isRunning: boolean }[] {
  const isWanted = (name: string): boolean => isConfigName(name) || HELPER_FILE.test(name);
  const found = paths.flatMap((path) =>
    statIfAny(path)?.isDirectory()
      ? walk(path, isWanted, "all").files
      : [path, ...walk(dirname(path), isWanted, "none").files],
  );
  // A lock or a journal stands for its file, which may have any name, or not exist yet.
  const ownerOf = (path: string): string =>
    join(dirname(path), HELPER_FILE.exec(basename(path))?.[1] ?? basename(path));
  return [...new Set(found.map(ownerOf))].flatMap((file) => {
    const realPath = statIfAny(file) ? realTarget(file) : file;
    const isRunning = isLocked(realPath);
    return isRunning || mayExist(helperFilePath(realPath, "journal")) ? [{ file, isRunning }] : [];
  });
}
