import { attempt, ConfigSealError, hasCode, inContext, shellWord } from "../errors.js";
import { sameName } from "../files/paths.js";
import { once } from "../lazy.js";
import type { ContainerOptions, KeyInput, KeyStore, NoticeHandler } from "../types.js";
import type { Scope } from "./stores/backend.js";
import { toRsaKey } from "./formats/read-key.js";
import { RsaKey } from "./rsa-key.js";
import { DEFAULT_CONTAINER, Store } from "./stores/store.js";

interface KeyringOptions {
  /** Stands in for every container. */
  readonly key?: KeyInput | undefined;
  readonly keyStore?: KeyStore | undefined;
  readonly notify: NoticeHandler | undefined;
  readonly dryRun?: boolean | undefined;
}

/** Finds the key for a container, and loads each only once. */
export class Keyring {
  readonly supplied: () => RsaKey | undefined;
  private readonly store: () => KeyStore;
  private readonly loaded = new Map<string, RsaKey>();
  private readonly scopes = new Map<string, Scope>();

  constructor(private readonly options: KeyringOptions) {
    const { key, keyStore, notify } = options;
    this.store = once(() => keyStore ?? new Store(undefined, notify));
    this.supplied = once(() =>
      key === undefined
        ? undefined
        : inContext(
            () => ({ doing: "cannot use the supplied key" }),
            () => toRsaKey(key),
          ),
    );
  }

  get(container: string, where: ContainerOptions): RsaKey {
    return this.supplied() ?? this.stored(container, where);
  }

  /** The store's own key, whatever was supplied. */
  stored(container: string, where: ContainerOptions): RsaKey {
    return this.remember(container, where, () => toRsaKey(this.store().get(container, where).key));
  }

  containerWith(key: RsaKey): string | undefined {
    const containers = attempt(() => this.store().list());
    return containers instanceof ConfigSealError
      ? undefined
      : containers.find((one) => one.key.fingerprint === key.fingerprint)?.name;
  }

  withoutSupplied(): Keyring {
    return this.options.key === undefined ? this : new Keyring({ ...this.options, key: undefined });
  }

  /** Like `get`, but the default container comes into being on first use, as it does in .NET. */
  getForEncrypting(container: string, where: ContainerOptions): RsaKey {
    const supplied = this.supplied();
    if (supplied) {
      return this.remember(`supplied for ${container}`, where, () =>
        this.comparedWithStore(supplied, container, where),
      );
    }
    try {
      return this.get(container, where);
    } catch (error) {
      if (!(error instanceof ConfigSealError) || error.code !== "KEY_NOT_FOUND") throw error;
      if (sameName(container, DEFAULT_CONTAINER)) {
        return this.remember(container, where, () => this.createDefault(where));
      }
      // Only here can a new key help: it would never open what is encrypted already.
      const hint = `${error.hint ?? ""}; if no server has it yet, make it with: configseal key create ${shellWord(container)}`;
      throw new ConfigSealError(error.code, error.reason, { hint });
    }
  }

  /** Whether a provider for this container has to say `useMachineContainer="false"`. */
  isUserContainer(container: string): boolean {
    if (this.supplied()) return false;
    let scope = this.scopes.get(container);
    if (scope === undefined) {
      let found = attempt(() => this.store().get(container));
      if (hasCode(found, "KEY_NOT_FOUND")) found = attempt(() => this.store().get(container, { user: true }));
      scope = found instanceof ConfigSealError ? "machine" : found.scope;
      this.scopes.set(container, scope);
    }
    return scope === "user";
  }

  private remember(container: string, where: ContainerOptions, load: () => RsaKey): RsaKey {
    const id = `${where.user ? "user" : "machine"}\n${where.csp ?? ""}\n${container}`;
    const key = this.loaded.get(id) ?? load();
    this.loaded.set(id, key);
    return key;
  }

  /** If this machine serves the site, it will decrypt with its own container. */
  private comparedWithStore(supplied: RsaKey, container: string, where: ContainerOptions): RsaKey {
    const { notify } = this.options;
    const stored = notify && attempt(() => this.store().get(container, where).key.fingerprint);
    if (typeof stored === "string" && stored !== supplied.fingerprint) {
      notify?.(
        `this machine's container "${container}" holds another key (${stored}), and cannot open what ${supplied.fingerprint} encrypts`,
      );
    }
    return supplied;
  }

  private createDefault(where: ContainerOptions): RsaKey {
    const { dryRun, notify } = this.options;
    if (dryRun) {
      notify?.(`container "${DEFAULT_CONTAINER}" does not exist yet, and would be created, with another fingerprint`);
      return RsaKey.generate();
    }
    try {
      this.store().create(DEFAULT_CONTAINER, { ...where, exportable: true });
      notify?.(
        `created container "${DEFAULT_CONTAINER}", which exists on this machine alone; to back it up or use it elsewhere, ` +
          `run: configseal key export ${DEFAULT_CONTAINER} --private -o key.xml`,
      );
    } catch (error) {
      if (!hasCode(error, "KEY_EXISTS")) throw error; // Otherwise another run was quicker, and its key is the one.
    }
    return toRsaKey(this.store().get(DEFAULT_CONTAINER, where).key);
  }
}
