// The one way in which changed files reach the disk.
import { ConfigSealError } from "../errors.js";
import { withLock } from "../files/lock.js";
import { onFile } from "../files/system.js";
import { checkWritable, writeFile, writeFileInBackground } from "../files/write.js";
import { PROVIDERS_SECTION } from "../load/stock-sections.js";
import type { ConfigFile } from "../site/config-file.js";
import type { OpenFiles } from "../site/open-files.js";
import { isFragment } from "../site/position.js";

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

/** The files that declare providers come before those that need them. */
function inWritingOrder(files: OpenFiles): ConfigFile[] {
  const rankOf = (file: ConfigFile): number =>
    file.document.root.name === PROVIDERS_SECTION ? 0 : isFragment(file) ? 2 : 1;
  return files.inUse().sort((a, b) => rankOf(a) - rankOf(b));
}

/** Writes the changed files in order. What can be checked beforehand is checked for all before the first is touched. */
export function saveFiles(open: OpenFiles): void {
  const files = inWritingOrder(open);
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
export function saveInBackground(open: OpenFiles): Promise<void> | undefined {
  const { main } = open;
  const files = open.inUse();
  const isAlone = !isFragment(main) && files.every((other) => other.isChanged === (other === main));
  if (!isAlone || main.path === undefined || main.document.toString().length > BACKGROUND_CHARACTERS) {
    saveFiles(open);
    return undefined;
  }
  return writeFileInBackground(main.path, main.toBytes(), { mode: 0o600, confirm: () => refuseStale(files) });
}
