// Overwrites a file that a rename would damage: one that is hard-linked, mounted, or whose owner or ACL cannot be
// copied. First a journal with the old and the new content is synced, so that the next run can finish an
// interrupted write.
import { fstatSync, fsyncSync, ftruncateSync, lstatSync, readFileSync, statSync } from "node:fs";
import { ConfigSealError } from "../errors.js";
import { isWindows } from "../windows/api.js";
import { hasTrustedOwner } from "../windows/file-security.js";
import { createPrivateFile, syncFolderOf, withOpen, writeAt } from "./durable.js";
import { helperFilePath } from "./paths.js";
import { errnoOf, removeQuietly } from "./system.js";

const HEADER = /^configseal journal 1 (\d+) (\d+)\n/;

/** Spaces in the file's own encoding. After the last tag they do not change the XML. */
function paddingFor(content: Buffer, length: number): Buffer {
  const head = content.toString("hex", 0, 2);
  const unit = ["fffe", "3c00"].includes(head) ? "2000" : ["feff", "003c"].includes(head) ? "0020" : "20";
  return Buffer.alloc(length, unit, "hex");
}

function padded(content: Buffer, length: number): Buffer {
  return Buffer.concat([content, paddingFor(content, Math.max(length - content.length, 0))]);
}

/** After each system call the file is well-formed: it has the old or the new content, perhaps followed by spaces. */
function overwrite(descriptor: number, content: Buffer): void {
  const length = fstatSync(descriptor).size;
  // The file grows first, so that a full disk causes an error before any old byte is overwritten.
  if (content.length > length) writeAt(descriptor, paddingFor(content, content.length - length), length);
  writeAt(descriptor, padded(content, length), 0);
  ftruncateSync(descriptor, content.length);
  fsyncSync(descriptor);
}

export function writeInPlace(target: string, content: Buffer): void {
  const journal = helperFilePath(target, "journal");
  withOpen(target, "r+", (descriptor) => {
    const old = readFileSync(descriptor);
    const header = Buffer.from(`configseal journal 1 ${old.length} ${content.length}\n`);
    try {
      createPrivateFile(journal, Buffer.concat([header, old, content]));
      syncFolderOf(journal);
      overwrite(descriptor, content);
    } catch (error) {
      // If this fails as well, the journal stays for the next run.
      if (!readFileSync(target).equals(old)) overwrite(descriptor, old);
      removeQuietly(journal);
      throw error;
    }
  });
  removeQuietly(journal);
}

/** The content that an interrupted write was giving to a file. Undefined if no write was interrupted. It only reads. */
export function contentInJournal(target: string): Buffer | undefined {
  const path = helperFilePath(target, "journal");
  let stats, content;
  try {
    stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile()) return undefined;
    content = unfinishedContent(readFileSync(path), readFileSync(target));
  } catch (error) {
    // Another process has just finished its write, or the journal's name is too long to exist.
    if (["ENOENT", "ENAMETOOLONG"].includes(errnoOf(error) ?? "")) return undefined;
    throw error;
  }
  // Anyone who can write the folder can create a journal. That must not let them change the file.
  const isTrusted = (uid: number): boolean =>
    isWindows ? hasTrustedOwner(path, target) : [0, statSync(target).uid, process.getuid?.()].includes(uid);
  if (!content || isTrusted(stats.uid)) return content;
  throw new ConfigSealError(
    "FILE_LOCKED",
    "a write was interrupted, and its journal is not known to be this account's",
    {
      file: target,
      hint: `run configseal as the account that was interrupted, or check the file and delete ${path}`,
    },
  );
}

/** The caller holds the file's lock. */
export function finishInterruptedWrite(target: string): void {
  const path = helperFilePath(target, "journal");
  if (!lstatSync(path, { throwIfNoEntry: false })) return;
  const content = contentInJournal(target);
  if (content) withOpen(target, "r+", (descriptor) => overwrite(descriptor, content));
  removeQuietly(path);
}

/** The content to write, if `current` is the partial result of the journal's write, and not a later edit. */
function unfinishedContent(journal: Buffer, current: Buffer): Buffer | undefined {
  const [header, oldLength, newLength] = HEADER.exec(journal.toString("latin1", 0, 64)) ?? [];
  if (!header || journal.length !== header.length + Number(oldLength) + Number(newLength)) return undefined;
  const old = journal.subarray(header.length, header.length + Number(oldLength));
  const content = journal.subarray(header.length + old.length);
  const longest = Math.max(old.length, content.length);
  if (current.equals(old) || current.length > longest || current.length < Math.min(old.length, content.length)) {
    return undefined;
  }
  const [before, after] = [padded(old, longest), padded(content, longest)];
  return current.every((byte, index) => byte === before[index] || byte === after[index]) ? content : undefined;
}
