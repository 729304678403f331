import { closeSync, existsSync, lstatSync, openSync, readFileSync, renameSync, utimesSync, writeSync } from "node:fs";
import { ConfigSealError, ignoreErrors } from "../errors.js";
import { sharedLockPath } from "./hard-links.js";
import { finishInterruptedWrite } from "./in-place.js";
import { ownerState, ownLockText } from "./lock-owner.js";
import { helperFilePath, realTarget } from "./paths.js";
import { errnoOf, fileError, onFile, removeQuietly, retryOnWindows, sleep } from "./system.js";

const MAX_WAIT_MS = 90_000;
/** The age at which a lock counts as abandoned if its owner's state is unknown. A write takes much less time. */
const UNKNOWN_OWNER_TIMEOUT_MS = 60_000;
/** A lock is empty only between its creation and its first write. */
const EMPTY_LOCK_TIMEOUT_MS = 2_000;

function tryCreate(path: string): boolean {
  let descriptor: number;
  try {
    descriptor = retryOnWindows(() => openSync(path, "wx", 0o600));
  } catch (error) {
    if (errnoOf(error) === "EEXIST") return false;
    throw error;
  }
  try {
    writeSync(descriptor, ownLockText());
  } catch (error) {
    removeQuietly(path);
    throw error;
  } finally {
    closeSync(descriptor);
  }
  return true;
}

function isOwnLock(path: string): boolean {
  return ignoreErrors(() => readFileSync(path, "utf8") === ownLockText()) ?? false;
}

function isAbandoned(path: string): boolean {
  let age = 0;
  try {
    const stats = lstatSync(path);
    age = Date.now() - stats.mtimeMs;
    if (stats.size === 0 || !stats.isFile()) return age > EMPTY_LOCK_TIMEOUT_MS;
    const state = ownerState(readFileSync(path, "utf8"));
    // The owner may have ended normally during this check, and another process may have created a new lock.
    if (state === "gone") return lstatSync(path, { throwIfNoEntry: false })?.ctimeMs === stats.ctimeMs;
    return state === "unknown" && age > UNKNOWN_OWNER_TIMEOUT_MS;
  } catch (error) {
    return errnoOf(error) !== "ENOENT" && age > UNKNOWN_OWNER_TIMEOUT_MS;
  }
}

/**
 * Deleting an abandoned lock could delete a new lock of the same name. So a process first takes a second lock, and
 * then renames it over the first.
 */
function tryTakeOver(target: string): boolean {
  const [lock, takeover] = [helperFilePath(target, "lock"), helperFilePath(target, "takeover")];
  if (!isAbandoned(lock)) return false;
  if (!tryCreate(takeover)) {
    if (isAbandoned(takeover)) removeQuietly(takeover);
    return false;
  }
  let taken = false;
  try {
    if (isAbandoned(lock)) {
      retryOnWindows(() => renameSync(takeover, lock));
      taken = true;
    }
    return taken;
  } finally {
    if (!taken) removeQuietly(takeover);
  }
}

export interface FileToLock {
  readonly realPath: string;
  /** The file's name in messages. */
  readonly name: string;
}

/** The locks of several files. It holds all of them or none, so two writers never wait for each other. */
export class FileLocks {
  private readonly wanted = new Map<string, { readonly name: string; readonly isShared: boolean }>();
  /** By real path: why a file could not be locked, as in a folder that cannot be written. */
  readonly failures = new Map<string, unknown>();
  private readonly deadline = Date.now() + MAX_WAIT_MS;
  private held: string[] = [];
  private renewedAt = 0;
  private blockedBy: string | undefined;

  constructor(files: readonly FileToLock[]) {
    for (const { realPath, name } of files) {
      if (this.wanted.has(realPath)) continue;
      this.wanted.set(realPath, { name, isShared: false });
      const shared = sharedLockPath(realPath);
      if (shared !== undefined) this.wanted.set(shared, { name, isShared: true });
    }
  }

  includes({ realPath }: FileToLock): boolean {
    return this.wanted.has(realPath);
  }

  /** Returns false if another writer holds one of the locks. Throws after `MAX_WAIT_MS`. */
  tryTake(): boolean {
    // Check the blocking lock first. Otherwise each try would create and delete lock files beside the other files.
    const isStillTaken = this.blockedBy !== undefined && stateOfLock(this.blockedBy) === "held";
    if (!isStillTaken) this.blockedBy = this.takeInOrder();
    if (this.blockedBy === undefined) return true;
    this.release();
    if (Date.now() <= this.deadline) return false;
    throw new ConfigSealError("FILE_LOCKED", "another configseal is still working on this file", {
      file: this.wanted.get(this.blockedBy)?.name,
      hint: `wait for it to finish; if none is running, delete ${helperFilePath(this.blockedBy, "lock")}`,
    });
  }

  /** Updates the locks' times during long work, so that other machines do not treat them as abandoned. */
  renew(): void {
    const now = new Date();
    if (now.getTime() - this.renewedAt < UNKNOWN_OWNER_TIMEOUT_MS / 4) return;
    this.held = this.held.filter(isOwnLock);
    for (const lock of this.held) ignoreErrors(() => utimesSync(lock, now, now));
    this.renewedAt = now.getTime();
  }

  release(): void {
    // Another process may have taken over a lock that was not renewed in time.
    const isRecent = Date.now() - this.renewedAt < UNKNOWN_OWNER_TIMEOUT_MS;
    for (const lock of this.held.splice(0)) if (isRecent || isOwnLock(lock)) removeQuietly(lock);
  }

  /** Also cleans up after an interrupted run. Returns the first file that another writer has locked. */
  private takeInOrder(): string | undefined {
    this.failures.clear();
    this.renewedAt = Date.now();
    for (const [target, { name, isShared }] of [...this.wanted].sort(([a], [b]) => (a < b ? -1 : 1))) {
      try {
        if (!tryCreate(helperFilePath(target, "lock")) && !tryTakeOver(target)) return target;
        this.held.push(helperFilePath(target, "lock"));
      } catch (error) {
        // Another account's abandoned lock cannot be removed from a shared folder, and must not block the file forever.
        if (!isShared) this.failures.set(target, fileError(error, "write", name));
      }
    }
    for (const [target, { name, isShared }] of this.wanted) {
      try {
        if (!isShared && !this.failures.has(target)) clearLeftovers(target);
      } catch (error) {
        this.failures.set(target, fileError(error, "write", name));
      }
    }
    return undefined;
  }
}

function stateOfLock(target: string): "free" | "held" | "abandoned" {
  const lock = helperFilePath(target, "lock");
  if (!existsSync(lock)) return "free";
  return isAbandoned(lock) ? "abandoned" : "held";
}

function clearLeftovers(target: string): void {
  const temporary = helperFilePath(target, "new");
  if (lstatSync(temporary, { throwIfNoEntry: false })) removeQuietly(temporary);
  finishInterruptedWrite(target);
}

/** Whether an interrupted run has left files beside this one. Taking the lock removes them. */
export function hasLeftovers({ realPath }: FileToLock): boolean {
  const state = stateOfLock(realPath);
  return state === "abandoned" || (state === "free" && existsSync(helperFilePath(realPath, "journal")));
}

/** Whether a writer holds the lock, also through another hard link. */
export function isLocked(realPath: string): boolean {
  return [realPath, sharedLockPath(realPath)].some((target) => target !== undefined && stateOfLock(target) === "held");
}

/** Waits for a lock without taking it. Returns false if it is still held after `MAX_WAIT_MS`. */
export async function waitUntilFree(target: string): Promise<boolean> {
  const deadline = Date.now() + MAX_WAIT_MS;
  while (stateOfLock(target) === "held") {
    if (Date.now() > deadline) return false;
    await new Promise((resume) => setTimeout(resume, retryDelay()));
  }
  return true;
}

function retryDelay(): number {
  return 5 + Math.random() * 25;
}

/** The event loop runs while it waits. */
export async function lockFiles(files: readonly FileToLock[]): Promise<FileLocks> {
  const locks = new FileLocks(files);
  while (!locks.tryTake()) await new Promise((resume) => setTimeout(resume, retryDelay()));
  return locks;
}

/** For key files, whose functions are synchronous: runs `work` as the only writer of a file. */
export function withLock<T>(path: string, work: () => T): T {
  const file = { realPath: onFile("write", path, () => realTarget(path)), name: path };
  const locks = new FileLocks([file]);
  while (!locks.tryTake()) sleep(retryDelay());
  try {
    const failure = locks.failures.get(file.realPath);
    if (failure instanceof Error) throw failure;
    return work();
  } finally {
    locks.release();
  }
}

/** Removes the lock of a thread that has crashed. Its process still runs, so the lock would not count as abandoned. */
export function dropOwnLock(realPath: string): void {
  for (const target of [realPath, sharedLockPath(realPath) ?? realPath]) {
    if (isOwnLock(helperFilePath(target, "lock"))) removeQuietly(helperFilePath(target, "lock"));
  }
}
