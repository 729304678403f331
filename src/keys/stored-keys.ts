import { Memo } from "../collections.js";
import { attempt, ConfigSealError, hasCode, ifPossible, ignoreErrors } from "../errors.js";
import { foldCase } from "../files/paths.js";
import { once } from "../lazy.js";
import type { Container, ContainerOptions, KeyStore } from "../types.js";
import { toRsaKey } from "./formats/read-key.js";
import type { RsaKey } from "./rsa-key.js";
import type { Scope } from "./stores/backend.js";
import { isCopyOf } from "./stores/replace-key.js";
import { Store } from "./stores/store.js";

/** Identifies a container among those of one store. */
export function containerId(name: string, { user, csp = "" }: ContainerOptions): string {
  return `${user ? "user" : "machine"}\n${csp}\n${foldCase(name)}`;
}

/** The key store, as the files of one run see it. Each key is loaded only once. */
export class StoredKeys {
  readonly store: () => KeyStore;
  private readonly keys = new Memo<string, RsaKey>();
  private readonly lookups = new Memo<string, RsaKey | undefined>();
  private readonly facts = new Memo<string, Container | undefined>();
  private readonly scopes = new Memo<string, Scope>();

  private readonly listings = new Memo<string, readonly Container[]>();

  constructor(keyStore: KeyStore | undefined) {
    this.store = once(() => keyStore ?? new Store());
  }

  get(container: string, where: ContainerOptions): RsaKey {
    return this.keys.get(containerId(container, where), () => toRsaKey(this.store().get(container, where).key));
  }

  /** Undefined if the container is missing, or closed to this account. */
  find(container: string, where: ContainerOptions): RsaKey | undefined {
    return this.lookups.get(containerId(container, where), () => ifPossible(() => this.get(container, where)));
  }

  /** The container itself, in the scope where it is found. Undefined if it cannot be read. */
  factsOf(container: string): (Container & { readonly created?: string | undefined }) | undefined {
    return this.facts.get(container, () =>
      ifPossible(() => this.store().get(container, { user: this.scopeOf(container) === "user" })),
    );
  }

  containerWith(key: RsaKey): string | undefined {
    const containers = ifPossible(() => this.store().list());
    return containers?.find((one) => one.key.fingerprint === key.fingerprint)?.name;
  }

  /** The containers in which former private keys of `container` were saved. */
  copiesOf(container: string, { csp }: ContainerOptions): Container[] {
    // A program's own store may be unable to list, and this only serves a hint.
    const all = this.listings.get(csp ?? "", () => ignoreErrors(() => this.store().list({ csp })) ?? []);
    return all.filter((one) => isCopyOf(container, one));
  }

  /** A container that is not found counts as the machine's. */
  scopeOf(container: string): Scope {
    return this.scopes.get(container, () => {
      let found = attempt(() => this.store().get(container));
      if (hasCode(found, "KEY_NOT_FOUND")) found = attempt(() => this.store().get(container, { user: true }));
      return found instanceof ConfigSealError ? "machine" : found.scope;
    });
  }
}
