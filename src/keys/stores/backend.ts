import type { ConfigSealError } from "../../errors.js";
import type { AccessEntry, Container } from "../../types.js";
import type { RsaKey } from "../rsa-key.js";
import type { AccessResult, PoolIdentity } from "./pool-access.js";

export type Scope = Container["scope"];

export interface Address {
  readonly name: string;
  readonly scope: Scope;
  readonly csp: string | undefined;
}

export interface StoredContainer extends Container {
  readonly key: RsaKey;
  /** Where it is kept. For a user who cannot write the machine store, that differs from `scope`. */
  readonly address: Address;
}

/** Hears of what a listing had to leave out. */
export type SkipHandler = (error: ConfigSealError) => void;

/** Keeps containers. The rules about what may replace what are in `Store`, so that every backend has the same. */
export interface Backend {
  /** Whether a container in the other scope will do for a look-up. .NET on Windows accepts no such stand-in. */
  readonly searchesBothScopes: boolean;
  /** Where a container asked for at `address` would be written. */
  writeAddressFor(address: Address): Address;
  /** What to tell someone who asked for `scope`, and whose container is written at `address`. */
  warningsFor?(address: Address, scope: Scope): string[];
  /** Undefined if there is none. Throws `KEY_ACCESS_DENIED` if there is one that this account may not read. */
  read(address: Address): StoredContainer | undefined;
  write(address: Address, content: Pick<StoredContainer, "key" | "exportable" | "scope">): void;
  /** Throws if `write` would refuse the key. Changes nothing. */
  checkKey(address: Address, key: RsaKey): void;
  /**
   * Keeps a container's private key at `to` as well, with no wider access and no more exportable.
   * Returns false, with nothing changed, if the key cannot be had.
   */
  copy(from: StoredContainer, to: Address): boolean;
  remove(address: Address): void;
  list(scope: Scope, csp: string | undefined, onSkipped: SkipHandler): StoredContainer[];
  locked<T>(address: Address, work: () => T): T;
  grant(address: Address, account: string, full: boolean): void;
  revoke(address: Address, account: string): void;
  access(address: Address): AccessEntry[];
  /** Undefined for a store that IIS does not use. */
  checkPoolAccess?(address: Address, identity: PoolIdentity): AccessResult;
}
