import { closeSync, existsSync, lstatSync, openSync, readFileSync, renameSync, writeSync } from "node:fs";
import { attempt, ConfigSealError } from "../errors.js";
import { sharedLockPath } from "./hard-links.js";
import { finishInterruptedWrite } from "./in-place.js";
import { ownerState, ownSignature } from "./lock-owner.js";
import { helperFilePath, realTarget } from "./paths.js";
import { errnoOf, onFile, removeQuietly, retryOnWindows, sleep } from "./system.js";

const PATIENCE_MS = 90_000;
/** The age at which a lock counts as abandoned when its owner cannot be asked. No write takes nearly as long. */
const UNKNOWN_OWNER_MS = 60_000;
/** A lock is empty only between its creation and its first write. */
const EMPTY_MS = 2_000;

/** Work under a lock is synchronous, so a lock found here belongs to a caller further up the stack. */
const held = new Map<string, string>(); // From the real path, and from the path as given, to the real path.
/** How many locks this thread keeps for writes that go on in the background. */
let backgroundLocks = 0;

/** Whether the work in hand can let go of its locks and start again. */
let canRestart = false;

/**
 * Thrown in place of a wait that would stall those writes, or that another writer might answer by waiting for a lock
 * of ours. The caller should wait for `path`, and start again.
 */
export class WouldBlock extends Error {
  constructor(readonly path: string) {
    super("a lock is taken");
  }
}

function tryCreate(path: string): boolean {
  let descriptor: number;
  try {
    descriptor = retryOnWindows(() => openSync(path, "wx", 0o600));
  } catch (error) {
    if (errnoOf(error) === "EEXIST") return false;
    throw error;
  }
  try {
    writeSync(descriptor, ownSignature());
  } catch (error) {
    removeQuietly(path);
    throw error;
  } finally {
    closeSync(descriptor);
  }
  return true;
}

function isOurs(path: string): boolean {
  try {
    return readFileSync(path, "utf8") === ownSignature();
  } catch {
    return false;
  }
}

function isAbandoned(path: string): boolean {
  let age = 0;
  try {
    const stats = lstatSync(path);
    age = Date.now() - stats.mtimeMs;
    if (stats.size === 0 || !stats.isFile()) return age > EMPTY_MS;
    const state = ownerState(readFileSync(path, "utf8"));
    // The owner may have finished normally while we looked, and the name may be someone else's lock by now.
    if (state === "gone") return lstatSync(path, { throwIfNoEntry: false })?.ctimeMs === stats.ctimeMs;
    return state === "unknown" && age > UNKNOWN_OWNER_MS;
  } catch (error) {
    return errnoOf(error) !== "ENOENT" && age > UNKNOWN_OWNER_MS;
  }
}

/** Deleting an abandoned lock could delete its successor's. So takers queue on a second lock, which becomes the first. */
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

/** What has to be locked for a file, less what this thread holds already through another of its names. */
function namesToLock(target: string): string[] {
  const place = sharedLockPath(target);
  return place === undefined || held.has(place) ? [target] : [target, place];
}

/** Takes all the locks or none, so that two writers never hold one each. Returns the first that was not free. */
function tryTake([target = "", place]: readonly string[]): string | undefined {
  const take = (name: string): boolean => tryCreate(helperFilePath(name, "lock")) || tryTakeOver(name);
  if (!take(target)) return helperFilePath(target, "lock");
  try {
    if (place === undefined || take(place)) return undefined;
  } catch {
    // Another account's abandoned lock cannot be removed from a shared folder, and must not bar the file for good.
    return undefined;
  }
  removeQuietly(helperFilePath(target, "lock"));
  return helperFilePath(place, "lock");
}

/** Yields the pauses to make, and ends when the locks are ours. */
function* acquire(names: readonly string[], shownAs: string): Generator<number> {
  const deadline = Date.now() + PATIENCE_MS;
  for (let lock; (lock = onFile("write", shownAs, () => tryTake(names))) !== undefined;) {
    if (Date.now() > deadline) {
      throw new ConfigSealError("FILE_LOCKED", "another configseal is still working on this file", {
        file: shownAs,
        hint: `wait for it to finish; if none is running, delete ${lock}`,
      });
    }
    yield 5 + Math.random() * 25;
  }
}

function hold<T>(target: string, names: readonly string[], shownAs: string, work: () => T): T {
  const since = Date.now();
  const release = (): void => {
    for (const lock of names.map((name) => helperFilePath(name, "lock"))) {
      // After this long, the lock may have been taken over.
      if (Date.now() - since < UNKNOWN_OWNER_MS || isOurs(lock)) removeQuietly(lock);
    }
  };
  let isPending = false;
  for (const name of [...names, shownAs]) held.set(name, target);
  try {
    const leftover = helperFilePath(target, "new");
    if (lstatSync(leftover, { throwIfNoEntry: false })) removeQuietly(leftover);
    onFile("write", shownAs, () => finishInterruptedWrite(target));
    const result = work();
    if (!(result instanceof Promise)) return result;
    isPending = true;
    backgroundLocks++;
    return result.finally(() => {
      backgroundLocks--;
      release();
    }) as T;
  } finally {
    for (const name of [...names, shownAs]) held.delete(name);
    if (!isPending) release();
  }
}

/**
 * Runs `work` as the only writer of a file, after clearing up what a killed run left. It gets the file's real path.
 * If it returns a promise, the lock stays until that settles.
 */
export function withLock<T>(path: string, work: (target: string) => T): T {
  const target = held.get(path) ?? onFile("write", path, () => realTarget(path));
  if (held.has(target)) return work(target);
  const names = namesToLock(target);
  for (const pause of acquire(names, path)) {
    if (backgroundLocks > 0 || canRestart) throw new WouldBlock(path);
    sleep(pause);
  }
  return hold(target, names, path, () => work(target));
}

/** Like `withLock`, but the event loop runs while it waits. A further lock that is taken makes `work` throw `WouldBlock`. */
export async function withLockWhenFree<T>(path: string, work: () => T | Promise<T>): Promise<T> {
  const target = onFile("read", path, () => realTarget(path));
  const names = namesToLock(target);
  for (const pause of acquire(names, path)) await new Promise((resume) => setTimeout(resume, pause));
  let result: T | Promise<T>;
  canRestart = true;
  try {
    result = hold(target, names, path, work);
  } finally {
    canRestart = false; // Before the promise settles: other work runs meanwhile.
  }
  return result;
}

/** For a lock that a dead thread of this process has left, which would look alive. */
export function dropOwnLock(path: string): void {
  const target = attempt(() => onFile("read", path, () => realTarget(path)));
  if (target instanceof ConfigSealError) return;
  for (const lock of namesToLock(target).map((name) => helperFilePath(name, "lock")))
    if (isOurs(lock)) removeQuietly(lock);
}

/** Whether a write is under way, or a killed one has left something to clear up. */
export function isBusy(path: string): boolean {
  const target = onFile("read", path, () => realTarget(path));
  return existsSync(helperFilePath(target, "lock")) || existsSync(helperFilePath(target, "journal"));
}
