// The one way in which changed files reach the disk.
import { ConfigSealError } from "../errors.js";
import { withLock } from "../files/lock.js";
import { blocking, inBackground, type Steps } from "../files/steps.js";
import { onFile } from "../files/system.js";
import { checkWritable, writing } from "../files/write.js";
import { PROVIDERS_SECTION } from "../load/stock-sections.js";
import type { ConfigFile } from "../site/config-file.js";
import type { OpenFiles } from "../site/open-files.js";
import { isSectionFile } from "../site/position.js";

/** Several files wait in memory at once, so large ones are written straight away. */
const BACKGROUND_BYTES = 256 * 1024;

/** `work` gets the files' real paths. */
function withLocks<T>(paths: readonly string[], work: (targets: string[]) => T): T {
  const [first, ...rest] = paths;
  if (first === undefined) return work([]);
  return withLock(first, (target) => withLocks(rest, (targets) => work([target, ...targets])));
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
    file.document.root.name === PROVIDERS_SECTION ? 0 : isSectionFile(file) ? 2 : 1;
  return files.inUse().sort((a, b) => rankOf(a) - rankOf(b));
}

interface Write {
  readonly file: ConfigFile;
  readonly path: string;
  readonly bytes: Buffer;
}

/** `targets` are the real paths of the writes. None is made if one of the `watched` files has been edited meanwhile. */
function* saving(writes: readonly Write[], targets: readonly string[], watched: readonly ConfigFile[]): Steps {
  const confirm = (): void => refuseStale(watched);
  for (const { path } of writes.slice(1)) onFile("write", path, () => checkWritable(path));
  for (const [index, { file, path, bytes }] of writes.entries()) {
    yield* writing(targets[index] ?? path, file.name ?? path, bytes, { mode: 0o600, confirm });
    file.markSaved();
  }
}

/**
 * Writes the changed files in order. What can be checked beforehand is checked for all before the first is touched.
 * With `overlaps` it may return a promise, and leave the thread to other work while the disk syncs. That is never done
 * for a linked file, which others may share, nor for several files, whose order matters.
 */
export function saveFiles(open: OpenFiles): void;
export function saveFiles(open: OpenFiles, overlaps: boolean): Promise<void> | void;
export function saveFiles(open: OpenFiles, overlaps = false): Promise<void> | void {
  const files = inWritingOrder(open);
  const writes = files.flatMap((file) =>
    file.path !== undefined && file.isChanged ? [{ file, path: file.path, bytes: file.toBytes() }] : [],
  );
  const [only, other] = writes;
  if (!only) return;
  const canWait = overlaps && !other && !isSectionFile(only.file) && only.bytes.length <= BACKGROUND_BYTES;
  return withLocks(
    writes.map(({ path }) => path),
    (targets) => (canWait ? inBackground : blocking)(saving(writes, targets, files)),
  );
}
