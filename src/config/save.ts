import { ConfigSealError } from "../errors.js";
import { withLock, withLockWhenFree } from "../files/lock.js";
import { onFile } from "../files/system.js";
import { checkWritable, writeFile } from "../files/write.js";
import type { ConfigFile } from "./config-file.js";

function withLocks(paths: readonly string[], work: () => void): void {
  const [first, ...rest] = paths;
  if (first === undefined) work();
  else withLock(first, () => withLocks(rest, work));
}

export function refuseStale(files: readonly ConfigFile[]): void {
  const stale = files.find((file) => file.isStale);
  if (!stale) return;
  throw new ConfigSealError("FILE_CHANGED", "someone else changed the file after it was read, so nothing was written", {
    file: stale.name,
    hint: "open it again and repeat the change",
  });
}

/** Writes the changed files in order. What can be checked beforehand is checked for all before the first is touched. */
export function saveFiles(files: readonly ConfigFile[]): void {
  const writes = files.flatMap((file) =>
    file.path !== undefined && file.isChanged ? [{ file, path: file.path, bytes: file.toBytes() }] : [],
  );
  if (writes.length === 0) return;
  withLocks(
    writes.map(({ path }) => path),
    () => {
      refuseStale(files);
      for (const { path } of writes.slice(1)) onFile("write", path, () => checkWritable(path));
      for (const { file, path, bytes } of writes) {
        writeFile(path, bytes, { mode: 0o600 });
        file.markSaved();
      }
    },
  );
}

export async function saveWhenFree(mainPath: string, files: readonly ConfigFile[]): Promise<void> {
  if (files.some((file) => file.isChanged)) await withLockWhenFree(mainPath, () => saveFiles(files));
}
