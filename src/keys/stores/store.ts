import { expectString } from "../../arguments.js";
import { attempt, ConfigSealError, hasCode, ifPossible, orThrow, usageError } from "../../errors.js";
import { command } from "../../hints.js";
import type { AccessEntry, ContainerOptions, KeyInput, KeyStore, NoticeHandler } from "../../types.js";
import { isWindows } from "../../windows/api.js";
import { toRsaKey } from "../formats/read-key.js";
import { DEFAULT_KEY_BITS, RsaKey } from "../rsa-key.js";
import type { Address, Backend, Scope, SkipHandler, StoredContainer } from "./backend.js";
import { FileBackend } from "./file-backend.js";
import type { AccessResult, PoolIdentity } from "./pool-access.js";
import { type ImportResult, saveAndReplace } from "./replace-key.js";
import { WindowsBackend } from "./windows-backend.js";

export const DEFAULT_CONTAINER = "NetFrameworkConfigurationKey";

type ImportOptions = ContainerOptions & { exportable?: boolean | undefined; force?: boolean | undefined };

function addressOf(name: string, { user, csp }: ContainerOptions): Address {
  if (expectString(name, "a container name").trim() === "" || name.length > 255 || /[^ -~\xA0-\uFFFF]/.test(name)) {
    throw usageError("a container name needs 1 to 255 characters, and no control characters");
  }
  return { name, scope: user ? "user" : "machine", csp };
}

function otherScope(address: Address): Address {
  return { ...address, scope: address.scope === "user" ? "machine" : "user" };
}

/** The rules for containers, the same on every backend. */
export class Store implements KeyStore {
  private readonly backend: Backend;

  constructor(
    directory: string | undefined = process.env.CONFIGSEAL_KEYSTORE || undefined,
    private readonly notify: NoticeHandler = (): void => undefined,
  ) {
    this.backend =
      isWindows && directory === undefined ? new WindowsBackend() : new FileBackend(directory, this.notify);
  }

  create(
    name: string,
    options: ContainerOptions & { bits?: number | undefined; exportable?: boolean | undefined } = {},
  ): StoredContainer {
    const wanted = addressOf(name, options);
    const address = this.backend.writeAddressFor(wanted);
    const refuseExisting = (): void => {
      if (!this.backend.read(address)) return;
      throw new ConfigSealError("KEY_EXISTS", `container "${name}" already exists`, {
        hint: "choose another name; deleting it would make everything encrypted with it unreadable",
      });
    };
    refuseExisting();
    const key = RsaKey.generate(options.bits);
    return this.backend.locked(address, () => {
      refuseExisting();
      return this.writeAndVerify(address, key, options.exportable ?? false, wanted.scope);
    });
  }

  import(name: string, input: KeyInput, options: ImportOptions = {}): StoredContainer {
    return this.importKey(name, toRsaKey(input), options).container;
  }

  /** With `force`, a different private key is saved first if it can be. The grants stay. */
  importKey(name: string, key: RsaKey, options: ImportOptions): ImportResult {
    const wanted = addressOf(name, options);
    const address = this.backend.writeAddressFor(wanted);
    const unchanged = this.alreadyImported(address, key, options);
    if (unchanged) return unchanged;
    // Another process may have written the container before the lock was taken.
    const write = (): ImportResult =>
      this.alreadyImported(address, key, options) ?? {
        container: this.writeAndVerify(address, key, options.exportable ?? false, wanted.scope),
        changed: true,
      };
    const result = this.backend.locked(address, () =>
      options.force ? saveAndReplace(this.backend, address, key, write) : write(),
    );
    const { backup, lostFingerprint } = result;
    if (backup !== undefined) {
      this.notify(`container "${name}" held another private key, which is saved as container "${backup}"`);
    }
    if (lostFingerprint !== undefined) {
      this.notify(
        `container "${name}" held another private key (${lostFingerprint}), which is not exportable, so it is not saved`,
      );
    }
    return result;
  }

  /** For aspnet_regiis -pi: like `force`, but a damaged container is not replaced. */
  replaceKey(name: string, key: RsaKey, options: ImportOptions = {}): ImportResult {
    const imported = attempt(() => this.importKey(name, key, { ...options, force: false }));
    return hasCode(imported, "KEY_EXISTS") ? this.importKey(name, key, { ...options, force: true }) : orThrow(imported);
  }

  /** Undefined if there is no such container. */
  find(name: string, options: ContainerOptions = {}): StoredContainer | undefined {
    const address = addressOf(name, options);
    const first = attempt(() => this.backend.read(address));
    const triesOtherScope =
      this.backend.searchesBothScopes && (first === undefined || hasCode(first, "KEY_ACCESS_DENIED"));
    const second = triesOtherScope ? attempt(() => this.backend.read(otherScope(address))) : undefined;
    // If access to the other store is denied, that does not mean that the container exists there.
    return orThrow(second && !hasCode(second, "KEY_ACCESS_DENIED") ? second : first);
  }

  get(name: string, options: ContainerOptions = {}): StoredContainer {
    return this.find(name, options) ?? this.throwNotFound(addressOf(name, options));
  }

  list({ user, csp }: ContainerOptions = {}, onSkipped: SkipHandler = (): void => undefined): StoredContainer[] {
    const scopes: Scope[] = user ? ["user"] : ["machine", "user"];
    return scopes.flatMap((scope) =>
      this.backend.list(scope, csp, onSkipped).sort((a, b) => (a.name < b.name ? -1 : 1)),
    );
  }

  delete(name: string, options: ContainerOptions = {}): void {
    const address = this.addressToDelete(name, options);
    this.backend.locked(address, () => this.backend.remove(address));
  }

  /** Throws if `delete` would not find the container. */
  addressToDelete(name: string, options: ContainerOptions): Address {
    const wanted = addressOf(name, options);
    // Unlike a look-up, this never uses the other scope. A damaged container can be deleted too.
    const address = this.backend.writeAddressFor(wanted);
    const found = attempt(() => this.backend.read(address));
    if (
      !found ||
      (!(found instanceof ConfigSealError) && address.scope !== wanted.scope && found.scope !== wanted.scope)
    ) {
      this.throwNotFound(wanted, `\`${command("key list")}\` shows the containers`);
    }
    return address;
  }

  grant(name: string, account: string, options: ContainerOptions & { full?: boolean | undefined } = {}): boolean {
    return this.changeAccess(name, options, (address) => this.backend.grant(address, account, options.full ?? false));
  }

  revoke(name: string, account: string, options: ContainerOptions = {}): boolean {
    return this.changeAccess(name, options, (address) => this.backend.revoke(address, account));
  }

  /** Why `grant` would not know this account. */
  unknownAccount(account: string): ConfigSealError | undefined {
    const error = attempt(() => this.backend.checkAccount(account));
    return error instanceof ConfigSealError ? error : undefined;
  }

  access(name: string, options: ContainerOptions = {}): AccessEntry[] {
    return this.accessOf(this.get(name, options));
  }

  accessOf({ address }: StoredContainer): AccessEntry[] {
    return this.backend.access(address);
  }

  /** Whether a pool's worker can read a container. Undefined on the file store. Throws if the container is missing. */
  checkPoolAccess(name: string, identity: PoolIdentity, options: ContainerOptions = {}): AccessResult | undefined {
    if (!this.backend.checkPoolAccess) return undefined;
    const accessResult = attempt(() => this.backend.checkPoolAccess?.(this.get(name, options).address, identity));
    if (!hasCode(accessResult, "KEY_ACCESS_DENIED")) return orThrow(accessResult);
    return { verdict: "unknown", reason: "this account may not read its access list" };
  }

  /** What `create` would warn of, apart from a weak key. */
  warningsForCreating(name: string, options: ContainerOptions): string[] {
    const wanted = addressOf(name, options);
    return this.backend.warningsFor?.(this.backend.writeAddressFor(wanted), wanted.scope) ?? [];
  }

  private changeAccess(name: string, options: ContainerOptions, change: (address: Address) => void): boolean {
    const { address } = this.get(name, options);
    return this.backend.locked(address, () => {
      const before = JSON.stringify(this.backend.access(address));
      change(address);
      // An account that has revoked its own access can no longer read the access list.
      return JSON.stringify(attempt(() => this.backend.access(address))) !== before;
    });
  }

  /**
   * The result of an import that has nothing to write, or else undefined. Throws if the container holds another key,
   * unless `force` is set.
   */
  private alreadyImported(
    address: Address,
    key: RsaKey,
    { exportable, force }: ImportOptions,
  ): ImportResult | undefined {
    const old = attempt(() => this.backend.read(address));
    if (old instanceof ConfigSealError) {
      if (force && old.code !== "KEY_ACCESS_DENIED") return undefined;
      throw old;
    }
    if (!old) return undefined;
    if (old.key.matches(key)) {
      if (old.key.isPrivate && !key.isPrivate) {
        this.notify(`container "${old.name}" keeps its private key; the file has only the public half`);
      }
      const addsSomething = key.isPrivate && (!old.key.isPrivate || (exportable === true && !old.exportable));
      return addsSomething ? undefined : { container: old, changed: false };
    }
    if (force) return undefined;
    const reason = `container "${old.name}" already holds a different key (${old.key.fingerprint}, not ${key.fingerprint})`;
    throw new ConfigSealError("KEY_EXISTS", reason, {
      hint: "import under another name; --force would replace the key, and the sites that use it would stop loading",
    });
  }

  private writeAndVerify(address: Address, key: RsaKey, exportable: boolean, scope: Scope): StoredContainer {
    // Importing the same key again, as to make it exportable, does not change its age.
    const old = ifPossible(() => this.backend.read(address));
    const known = old?.key.matches(key) ? old.created : undefined;
    this.backend.write(address, { key, exportable, scope, created: known ?? key.generatedAt() });
    const stored = this.backend.read(address);
    if (!stored?.key.matches(key)) {
      throw new ConfigSealError(
        "VERIFICATION_FAILED",
        `container "${address.name}" does not hold the key that was just written to it`,
        {
          hint: "keep the key file, and check the key store",
        },
      );
    }
    this.backend.warningsFor?.(address, scope).forEach((warning) => this.notify(warning));
    if (key.bits < DEFAULT_KEY_BITS) {
      this.notify(`a ${key.bits}-bit key is weak; move to 2048 bits or more with: ${command("rotate")}`);
    }
    return stored;
  }

  private throwNotFound(address: Address, remedy?: string): never {
    const other = otherScope(address);
    const hint = ifPossible(() => this.backend.read(other))
      ? `the ${other.scope} store has one of that name; a provider selects the user store with useMachineContainer="false", and a command on keys with --user or -pku`
      : (remedy ?? `import it with: ${command("key import", [address.name])}, or pass the key with --key`);
    const reason = `container "${address.name}" was not found in the ${address.scope} store`;
    throw new ConfigSealError("KEY_NOT_FOUND", reason, { hint });
  }
}
