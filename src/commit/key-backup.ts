// The backup folder of a machineKey rotation. Each run that writes makes a subfolder: first the old keys, then a record
// of what it is about to do. The record is removed at the end, so one that is found belongs to an unfinished run.
import { randomBytes } from "node:crypto";
import { mkdirSync, rmSync } from "node:fs";
import { EOL } from "node:os";
import { join, resolve } from "node:path";
import type { KeyAlgorithms } from "../edit/machine-key/groups.js";
import { attempt, ConfigSealError, hasCode, ignoreErrors, orThrow } from "../errors.js";
import { syncFolderOf } from "../files/durable.js";
import { ancestorsOf, isInside, namesIn } from "../files/paths.js";
import { readFile } from "../files/read.js";
import { onFile, retryOnWindows } from "../files/system.js";
import { writeKeyFile } from "../files/write.js";
import { command } from "../hints.js";
import { CONFIG_LIMIT } from "../limits.js";

const RECORD = "unfinished.json";
const SUBFOLDER = /^\d{4}-\d\d-\d\d-\d{6}-\d{3}-[\da-f]{4}$/;

/** Where the old attributes of one element are kept. */
export interface BackupEntry {
  readonly id: string;
  /** The configuration, as an absolute path. */
  readonly file: string;
  readonly location: string;
  readonly backup: string;
}

/** It holds no key. */
export interface RotationRecord {
  readonly entries: readonly BackupEntry[];
  /** The digest of each new key, and that of the key that it replaces. */
  readonly replaced: readonly (readonly [string, string])[];
  readonly algorithms: KeyAlgorithms;
}

export interface UnfinishedRotation extends RotationRecord {
  readonly subfolder: string;
}

/** Named after the time in UTC, so that the names sort by age. */
export function newSubfolderOf(folder: string): string {
  const time = new Date().toISOString().replace(/[T.]/g, "-").replace(/[:Z]/g, "");
  return resolve(folder, `${time}-${randomBytes(2).toString("hex")}`);
}

export function restoreCommand({ file, location, backup }: BackupEntry): string {
  return command("machinekey apply", [file], { "--location": location, "--from": backup, "--force": true });
}

function isRecord(value: unknown): value is RotationRecord {
  const { entries, replaced, algorithms } = (value ?? {}) as Partial<Record<keyof RotationRecord, unknown>>;
  const isText = (text: unknown): boolean => typeof text === "string";
  const isEntry = (entry: Partial<BackupEntry> | null): boolean =>
    [entry?.id, entry?.file, entry?.location, entry?.backup].every(isText);
  return (
    Array.isArray(entries) &&
    entries.every(isEntry) &&
    Array.isArray(replaced) &&
    replaced.every((pair) => Array.isArray(pair) && pair.every(isText)) &&
    algorithms instanceof Object &&
    Object.values(algorithms).every(isText)
  );
}

function readRecord(path: string): RotationRecord {
  const text = readFile(path, CONFIG_LIMIT).toString();
  const record = ignoreErrors((): unknown => JSON.parse(text));
  if (isRecord(record)) return record;
  throw new ConfigSealError("CONFIG_INVALID", "the record of an unfinished rotation is damaged", {
    file: path,
    hint: "put the old keys back with the commands in restore.txt beside it, and then delete it",
  });
}

/** Oldest first. */
export function unfinishedRotationsIn(folder: string): UnfinishedRotation[] {
  return namesIn(folder)
    .filter((name) => SUBFOLDER.test(name))
    .sort()
    .map((name) => resolve(folder, name))
    .flatMap((subfolder) => {
      const record = attempt(() => readRecord(join(subfolder, RECORD)));
      return hasCode(record, "FILE_NOT_FOUND") ? [] : [{ ...orThrow(record), subfolder }];
    });
}

function write(path: string, text: string): void {
  writeKeyFile(path, Buffer.from(text), { mode: 0o600, secret: true });
}

/** `files` has the content of each new backup file, by its path. All is on the disk when this returns. */
export function writeBackup(subfolder: string, files: ReadonlyMap<string, string>, record: RotationRecord): void {
  onFile("write", subfolder, () => {
    const first = mkdirSync(subfolder, { recursive: true, mode: 0o700 }) ?? subfolder;
    for (const folder of [subfolder, ...ancestorsOf(subfolder)]) if (isInside(first, folder)) syncFolderOf(folder);
  });
  for (const [path, text] of files) write(path, text);
  write(join(subfolder, "restore.txt"), record.entries.map((entry) => restoreCommand(entry) + EOL).join(""));
  write(join(subfolder, RECORD), JSON.stringify(record));
}

/** For a run that has stopped between groups. The next one then needs only these files, and may leave others out. */
export function keepInRecords(folder: string, subfolders: readonly string[], ids: ReadonlySet<string>): void {
  for (const { subfolder, ...record } of unfinishedRotationsIn(folder)) {
    if (!subfolders.includes(subfolder)) continue;
    const text = JSON.stringify({ ...record, entries: record.entries.filter(({ id }) => ids.has(id)) });
    write(join(subfolder, RECORD), text);
  }
}

/** After this, the next run makes new keys again. */
export function markFinished(subfolder: string): void {
  const path = join(subfolder, RECORD);
  onFile("write", path, () => retryOnWindows(() => rmSync(path, { force: true })));
  syncFolderOf(path);
}
