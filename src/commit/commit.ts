// The only code that locks or writes a configuration file.
import { Memo } from "../collections.js";
import { attempt, ConfigSealError, hasCode, ifPossible } from "../errors.js";
import { fileIdentity } from "../files/hard-links.js";
import { contentInJournal } from "../files/in-place.js";
import { dropOwnLock, FileLocks, type FileToLock, hasLeftovers, lockFiles } from "../files/lock.js";
import { realTarget } from "../files/paths.js";
import { readFile } from "../files/read.js";
import { fileError, onFile } from "../files/system.js";
import { checkWritable, isDevice, replaceFile, replaceFileInBackground } from "../files/write.js";
import { Store } from "../keys/stores/store.js";
import { CONFIG_LIMIT } from "../limits.js";
import { emptyPlan, type FileRead, type FileWrite, type Plan } from "../plan.js";
import type { KeyStore } from "../types.js";
import { createContainers, grantAccess } from "./containers.js";
import { keyChangeOf } from "./key-lock.js";

const MAX_ATTEMPTS = 50;

/** A plan, with whatever its maker wants to keep beside it. */
export interface Planned {
  readonly plan: Plan;
  /** Plans with the same number are not begun if one of them cannot be, and a signal does not stop between them. */
  readonly set?: number | undefined;
}

export interface Outcome<P extends Planned> {
  /** What was committed, which is a later plan if the files had changed. */
  readonly planned: P;
  /** The writes that were made. There can be some beside an error. */
  readonly written: readonly FileWrite[];
  readonly error?: unknown;
}

export interface CommitOptions<P extends Planned> {
  readonly keyStore: () => KeyStore;
  /** Makes all the plans again, from the files as they are now. Without it, a changed file is `FILE_CHANGED`. */
  readonly planAgain?: (() => readonly P[] | Promise<readonly P[]>) | undefined;
  /** What else the plans rest on, such as a survey of all the files. `planAgain` brings it up to date. */
  readonly basis?: readonly FileRead[];
  /** Lets the thread work on other files while the disk syncs. */
  readonly inBackground?: boolean | undefined;
  /** Stops between two plans. */
  readonly signal?: AbortSignal | undefined;
  /** Called when the plans are known to be up to date, and nothing has been written yet. */
  readonly beforeWriting?: ((planned: readonly P[]) => void) | undefined;
  readonly onOutcome?: (outcome: Outcome<P>) => void;
}

function hasWork({ writes, newContainers, grants }: Plan): boolean {
  return writes.length + newContainers.length + grants.length > 0;
}

/** The files to write, and the configuration that links to them. With nothing to write, only what a killed run left. */
function filesToLock({ reads, writes }: Plan): FileToLock[] {
  const opened = reads.flatMap(({ realPath, name }) => (realPath === undefined ? [] : [{ realPath, name }]));
  const [main] = opened;
  const needed = writes.length > 0 && main ? [...writes, main] : writes;
  const others = opened.filter((file) => !needed.some(({ realPath }) => realPath === file.realPath));
  return [...needed, ...others.filter(hasLeftovers)];
}

/** The error for the first file that no longer holds what was read. */
export function changeSince(reads: readonly Omit<FileRead, "isPlanned">[]): ConfigSealError | undefined {
  const changed = reads.find(({ path, realPath, bytes }) => {
    const now = attempt(() => readFile(path, CONFIG_LIMIT));
    if (now instanceof ConfigSealError) return !isDevice(path);
    if (now.equals(bytes)) return false;
    if (realPath === undefined) return true;
    // After an unfinished write, the plan may have read the content from the journal.
    const inJournal = ifPossible(() => onFile("read", path, () => contentInJournal(realPath)));
    return !inJournal?.equals(bytes);
  });
  const reason = "someone else changed the file after it was read, so nothing was written";
  const hint = "open it again and repeat the change";
  return changed && new ConfigSealError("FILE_CHANGED", reason, { file: changed.name, hint });
}

/** The same after the plans have been carried out, for the files that they could have changed. */
export function changeAfter(plans: readonly Plan[]): ConfigSealError | undefined {
  const files = [...plans.flatMap(({ reads }) => reads), ...plans.flatMap(({ writes }) => writes)];
  const latest = new Map(
    files.flatMap((file) => (file.realPath === undefined ? [] : [[fileIdentity(file.realPath), file]])),
  );
  return changeSince([...latest.values()]);
}

/** Why a plan cannot be carried out, as far as that can be told before its first write. */
export function obstacleToWriting(plan: Plan, locks?: FileLocks): unknown {
  for (const { realPath = "" } of [...plan.writes, ...plan.reads]) {
    const error = locks?.failures.get(realPath);
    // A configuration in a read-only folder can still link to a file that can be written.
    const isWritten = plan.writes.some((write) => write.realPath === realPath);
    if (error !== undefined && (isWritten || !hasCode(error, "FILE_ACCESS_DENIED"))) return error;
  }
  for (const { realPath, name } of plan.writes) {
    const error = attempt(() => onFile("write", name, () => checkWritable(realPath)));
    if (error) return error;
  }
  return undefined;
}

/** Adds each write to `written` once it is made. No write is made if another program has edited one of the files. */
async function writeInOrder({ reads, writes }: Plan, written: FileWrite[], inBackground = false): Promise<void> {
  let expected = reads;
  const confirm = (): void => {
    const error = changeSince(expected);
    if (error) throw error;
  };
  for (const write of writes) {
    const { realPath, name, bytes, mode = 0o600 } = write;
    try {
      if (inBackground) await replaceFileInBackground(realPath, bytes, { mode, confirm });
      else replaceFile(realPath, bytes, { mode, confirm });
    } catch (error) {
      throw fileError(error, "write", name);
    }
    written.push(write);
    expected = expected.map((read) => (read.realPath === realPath ? { ...read, bytes } : read));
  }
}

/** Gives each plan without an error that of another plan in its set. */
function shareWithinSets(all: readonly Planned[], errors: unknown[]): void {
  const ofSet = new Map(
    all.flatMap(({ set }, index) => (set === undefined || !errors[index] ? [] : [[set, errors[index]]])),
  );
  all.forEach(({ set = -1 }, index) => (errors[index] ??= ofSet.get(set)));
}

/** Returns `undefined`, with no outcome reported, if the plans turn out to be out of date and can be made again. */
async function carryOut<P extends Planned>(
  all: readonly P[],
  locks: FileLocks,
  earlierWrites: FileWrite[],
  options: CommitOptions<P>,
): Promise<Outcome<P>[] | undefined> {
  const errors = all.map(({ plan }) => obstacleToWriting(plan, locks));
  shareWithinSets(all, errors);
  const ready = all.filter(({ plan }, index) => errors[index] === undefined && hasWork(plan));
  if (ready.length > 0) options.beforeWriting?.(ready);
  const keyChanges = new Memo<string, Promise<ConfigSealError | undefined>>();
  for (const [index, { plan }] of all.entries()) {
    errors[index] ??= attempt(() => createContainers(plan.newContainers, options.keyStore));
    // Another run has created the container first, and its key is the one to use.
    if (options.planAgain && hasCode(errors[index], "KEY_EXISTS")) return undefined;
    for (const used of (plan.writes.length > 0 && plan.usedContainers) || []) {
      errors[index] ??= await keyChanges.get(used.fingerprint + used.name, () => keyChangeOf(used, options.keyStore));
    }
    errors[index] ??= attempt(() => grantAccess(plan.grants, options.keyStore));
  }

  shareWithinSets(all, errors);

  const outcomes: Outcome<P>[] = [];
  for (const [index, planned] of all.entries()) {
    if (index > 0) await new Promise(setImmediate); // Lets a signal in.
    const isBegun = (): boolean => planned.set !== undefined && outcomes.some((one) => one.planned.set === planned.set);
    if (options.signal?.aborted && !isBegun()) continue;
    locks.renew();
    const written = index === 0 ? earlierWrites : [];
    const error =
      errors[index] ??
      (await writeInOrder(planned.plan, written, options.inBackground).catch((thrown: unknown) => thrown));
    if (index === 0 && options.planAgain && hasCode(error, "FILE_CHANGED")) return undefined;
    const outcome = { planned, written, error };
    outcomes.push(outcome);
    options.onOutcome?.(outcome);
  }
  return outcomes;
}

/**
 * Locks the files of all the plans, checks that they still hold what was read, and writes them in order. One plan's
 * failure does not stop the others. Rejects if the files stay locked, or have changed and cannot be planned again.
 */
export async function commit<P extends Planned>(first: readonly P[], options: CommitOptions<P>): Promise<Outcome<P>[]> {
  const written: FileWrite[] = [];
  let locks = new FileLocks([]);
  try {
    for (let all = first, attempts = 1; ; attempts++) {
      const files = all.flatMap(({ plan }) => filesToLock(plan));
      // The locks stay while the plans are made again, so that a busy file cannot starve this run.
      if (!files.every((file) => locks.includes(file))) {
        locks.release();
        locks = await lockFiles(files);
      }
      const reads = [...all.flatMap(({ plan }) => plan.reads), ...(options.basis ?? [])];
      const change = changeSince(reads.filter(({ isPlanned }) => !isPlanned));
      const planAgain = attempts < MAX_ATTEMPTS ? options.planAgain : undefined;
      const outcomes = change ? undefined : await carryOut(all, locks, written, { ...options, planAgain });
      if (outcomes) return outcomes;
      if (!planAgain) throw change ?? new Error("a plan was left without an outcome");
      all = await planAgain();
    }
  } finally {
    locks.release();
  }
}

/** The same for one plan. Its outcome holds any failure to lock or to plan again. */
export async function commitOne<P extends Planned>(planned: P, options: CommitOptions<P>): Promise<Outcome<P>> {
  try {
    return (await commit([planned], options))[0] ?? { planned, written: [] };
  } catch (error) {
    return { planned, written: [], error };
  }
}

/** For bytes that need no key. `old` is what the file held when it was read, if it exists. */
export async function commitBytes(file: Omit<FileWrite, "realPath">, old: Uint8Array | undefined): Promise<void> {
  const write = { ...file, realPath: realTarget(file.path) };
  const plan = { ...emptyPlan(old && [{ ...write, bytes: old, isPlanned: false }]), writes: [write] };
  const { error } = await commitOne({ plan }, { keyStore: () => new Store() });
  if (error instanceof Error) throw error;
}

/** For a plan that a dead thread of this process was committing. Its locks would look alive. */
export function releaseLocksOf(plan: Plan): void {
  for (const { realPath } of plan.reads) if (realPath !== undefined) dropOwnLock(realPath);
}
