// Every change is made in two steps. `edit/` reads files and returns a plan, and `commit/` carries the plan out.
import type { ContainerOptions, GrantedAccount } from "./types.js";

interface FileContent {
  readonly path: string;
  /** What messages call it. */
  readonly name: string;
  readonly bytes: Uint8Array;
  /** In a dry run: the number of each line in the file on disk. Messages use it, since that file has not changed. */
  readonly linesOnDisk?: readonly number[] | undefined;
}

/** A file as it was when the plan was made. */
export interface FileRead extends FileContent {
  /** The path without symbolic links. Undefined for a file that was opened only for reading. */
  readonly realPath?: string | undefined;
  /** Whether these are the bytes of an earlier plan, which has not been committed yet. */
  readonly isPlanned: boolean;
}

export interface FileWrite extends FileContent {
  readonly realPath: string;
  /** The permissions of the file, if it does not exist yet. */
  readonly mode?: number;
}

export interface NewContainer {
  readonly name: string;
  readonly options: ContainerOptions;
  /** The private key, as `RSAKeyValue` XML. */
  readonly key: string;
}

/** A stored key that a plan has encrypted or decrypted with. */
export interface UsedContainer {
  readonly name: string;
  readonly options: ContainerOptions;
  readonly fingerprint: string;
}

/** Read access to a container, for an account that an IIS application or a service runs as. */
export interface Grant extends GrantedAccount {
  readonly options: ContainerOptions;
}

/** What a change to one configuration needs to do. It is plain data, and it may hold secrets. */
export interface Plan {
  /** The configuration file itself comes first. If any of these changes, the plan is out of date. */
  readonly reads: readonly FileRead[];
  /** Nothing is written unless these still hold their keys. */
  readonly usedContainers?: readonly UsedContainer[];
  /** Those that it has decrypted with. The old bytes may need them, if they are put back. */
  readonly openedContainers?: readonly UsedContainer[];
  /** They are created before the first write. */
  readonly newContainers: readonly NewContainer[];
  /** They come next, so that no account meets a section that it cannot open. */
  readonly grants: readonly Grant[];
  /** In order: the site loads after each one. So a file can be written twice. */
  readonly writes: readonly FileWrite[];
  readonly warnings: readonly string[];
}

export function emptyPlan(reads: readonly FileRead[] = []): Plan {
  return { reads, newContainers: [], grants: [], writes: [], warnings: [] };
}
