import { ConfigSealError } from "../errors.js";
import { withLock, withLockWhenFree } from "../files/lock.js";
import { onFile } from "../files/system.js";
import { checkWritable, writeFile, writeFileInBackground } from "../files/write.js";
import type { ConfigFile } from "../site/config-file.js";
import type { Config } from "./config.js";

/** Several files wait in memory at once, so large ones are written straight away. */
const BACKGROUND_CHARACTERS = 256 * 1024;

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

/**
 * Like `saveFiles`, but returns a promise if it can leave the write to go on in the background. That is never done for
 * a linked file, which others may share, nor for several files, whose order matters.
 */
export function saveInBackground(config: Config): Promise<void> | undefined {
  const { file } = config;
  const files = config.files();
  const isAlone = !config.isFragment && files.every((other) => other.isChanged === (other === file));
  if (!isAlone || file.path === undefined || config.toString().length > BACKGROUND_CHARACTERS) {
    saveFiles(files);
    return undefined;
  }
  return writeFileInBackground(file.path, file.toBytes(), { mode: 0o600, confirm: () => refuseStale(files) });
}

export async function saveWhenFree(mainPath: string, files: readonly ConfigFile[]): Promise<void> {
  if (files.some((file) => file.isChanged)) await withLockWhenFree(mainPath, () => saveFiles(files));
}
