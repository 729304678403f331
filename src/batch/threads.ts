// How many threads a batch gets, and how they are started.
import type { KeyObject, X509Certificate } from "node:crypto";
import { closeSync, openSync } from "node:fs";
import { availableParallelism, devNull } from "node:os";
import type { Worker } from "node:worker_threads";
import { ifPossible } from "../errors.js";
import { RsaKey } from "../keys/rsa-key.js";
import { Store } from "../keys/stores/store.js";
import { hasRegisteredProviders } from "../providers/custom.js";
import type { KeyStore } from "../types.js";
import { isWindows } from "../windows/api.js";

/** Set by the build: the script that calls `serve` in a worker. A program's own bundle has none. */
declare const CONFIGSEAL_WORKER_SCRIPT: string | undefined;
/** Set for the executable, which has no file to run: the script is then the code itself. */
declare const CONFIGSEAL_WORKER_IS_CODE: true | undefined;

/** The first argument of a worker. Asking worker_threads instead would slow down every start. */
export const WORKER_FLAG = "--worker-thread";

/** Below this many files for each thread, starting and warming it costs more than it saves. */
const FILES_PER_THREAD = 75;
const MAX_THREADS = 6;
const WRITES_PER_THREAD = 8;
/** What a thread's event loop and the file in hand need, besides one for each write that it waits for. */
const DESCRIPTORS_PER_THREAD = 16;
/** Keeps each thread's garbage from adding up. */
const YOUNG_GENERATION_MB = 16;

export interface Keys {
  readonly key: RsaKey | undefined;
  /** A rotation's new key. */
  readonly newKey: RsaKey | undefined;
  readonly keyStore: KeyStore | undefined;
  /** Where a thread finds that store. Undefined if it cannot. */
  readonly storePlace?: { readonly directory: string | undefined } | undefined;
}

/** A key in a form that can be sent to a thread, so that it is parsed, and its passphrase asked for, only once. */
type PortableKey = { readonly key: KeyObject; readonly certificate: X509Certificate | undefined } | undefined;

export interface PortableKeys {
  readonly key: PortableKey;
  readonly newKey: PortableKey;
  readonly directory: string | undefined;
}

/** Undefined if they exist in this thread alone. */
export function packKeys({ key, newKey, storePlace }: Keys): PortableKeys | undefined {
  const pack = (one: RsaKey | undefined): PortableKey =>
    one && { key: one.keyObject(), certificate: one.provenance.certificate };
  const packed = ifPossible(() => ({ key: pack(key), newKey: pack(newKey) }));
  return storePlace && packed && !hasRegisteredProviders() ? { ...packed, ...storePlace } : undefined;
}

export function unpackKeys({ key, newKey, directory }: PortableKeys): Keys {
  const unpack = (one: PortableKey): RsaKey | undefined =>
    one && RsaKey.from(one.key, { certificate: one.certificate });
  return {
    key: unpack(key),
    newKey: unpack(newKey),
    keyStore: directory === undefined ? undefined : new Store(directory),
  };
}

/** Counted by trying, since a shortage in the middle of a file could be taken for a folder that is not there. */
function spareDescriptors(wanted: number): number {
  if (isWindows) return wanted;
  const opened: number[] = [];
  try {
    while (opened.length < wanted) opened.push(openSync(devNull, "r"));
  } catch {
    // That is all there are.
  }
  for (const descriptor of opened) closeSync(descriptor);
  return opened.length;
}

export interface Capacity {
  readonly threads: number;
  /** How many sites each thread has on their way to the disk. */
  readonly sitesAtOnce: number;
}

export function capacityFor(files: number, writes: boolean): Capacity {
  if (files < 2 * FILES_PER_THREAD) return { threads: 1, sitesAtOnce: 1 };
  const most = typeof CONFIGSEAL_WORKER_SCRIPT === "string" ? MAX_THREADS : 1;
  const wanted = Math.min(availableParallelism(), most, Math.floor(files / FILES_PER_THREAD));
  const each = DESCRIPTORS_PER_THREAD + WRITES_PER_THREAD;
  const spare = spareDescriptors(wanted * each);
  return {
    threads: Math.max(Math.floor(spare / each), 1),
    sitesAtOnce: writes && spare >= each ? WRITES_PER_THREAD : 1,
  };
}

export async function startThread(workerData: unknown): Promise<Worker> {
  const threads = await import("node:worker_threads");
  return new threads.Worker(CONFIGSEAL_WORKER_SCRIPT ?? "", {
    eval: typeof CONFIGSEAL_WORKER_IS_CODE === "boolean",
    argv: [WORKER_FLAG],
    workerData,
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
  });
}
