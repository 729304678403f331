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
  /** When configseal generated the key, in ISO 8601. Undefined for a key that came from elsewhere. */
  readonly created?: string | undefined;
}

/** What is written to a container. */
export type ContainerContent = Pick<StoredContainer, "key" | "exportable" | "scope" | "created">;

/** Undefined unless a stored value is a time as configseal writes it. */
export function timeIn(value: unknown): string | undefined {
  return typeof value === "string" && new Date(value).toJSON() === value ? value : undefined;
}

/** Is called for each container or store that a listing cannot read. */
export type SkipHandler = (error: ConfigSealError) => void;

/** Stores containers. The rules for replacing a key are in `Store`, so that they are the same for every backend. */
export interface Backend {
  /** Whether a look-up also searches the other scope. .NET on Windows does not. */
  readonly searchesBothScopes: boolean;
  /** Where a container asked for at `address` would be written. */
  writeAddressFor(address: Address): Address;
  /** The warnings for a container that was requested in `scope`, and is written at `address`. */
  warningsFor?(address: Address, scope: Scope): string[];
  /** Undefined if there is none. Throws `KEY_ACCESS_DENIED` if there is one that this account may not read. */
  read(address: Address): StoredContainer | undefined;
  write(address: Address, content: ContainerContent): void;
  /** Throws if `write` would refuse the key. Changes nothing. Undefined for a store that can hold any key. */
  checkKey?(address: Address, key: RsaKey): void;
  /**
   * Copies a container's private key to `to`. The copy gives no more access, and is exportable only if the original is.
   * Returns false, with nothing changed, if the key cannot be exported.
   */
  copy(from: StoredContainer, to: Address): boolean;
  remove(address: Address): void;
  list(scope: Scope, csp: string | undefined, onSkipped: SkipHandler): StoredContainer[];
  locked<T>(address: Address, work: () => T): T;
  /** Throws `ACCOUNT_NOT_FOUND` if `grant` would. */
  checkAccount(account: string): void;
  grant(address: Address, account: string, full: boolean): void;
  revoke(address: Address, account: string): void;
  access(address: Address): AccessEntry[];
  /** Undefined for a store that IIS does not use. */
  checkPoolAccess?(address: Address, identity: PoolIdentity): AccessResult;
}
