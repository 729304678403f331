// The key store that a program holds: it checks arguments, and shows nothing of what is behind it.
import { resolve } from "node:path";
import { expectOptions, expectString, expectType, FUNCTION, NUMBER, SWITCH, TEXT } from "../../arguments.js";
import { toRsaKey } from "../../keys/formats/read-key.js";
import type { StoredContainer } from "../../keys/stores/backend.js";
import { Store } from "../../keys/stores/store.js";
import { Server } from "../../site/server.js";
import type * as Api from "../../types.js";
import { isWindows } from "../../windows/api.js";
import { CONTAINER, KEY, noticeHandlerOf } from "../option-checks.js";
import { warnOfDeleting, warnOfReplacing } from "./iis-containers.js";

type OptionsOf<Method extends keyof Api.KeyStore, Index extends number> = Parameters<Api.KeyStore[Method]>[Index];

/** The age is not public, but a rotation that is given this store needs it. */
function publicPart({ name, scope, exportable, key, created }: StoredContainer): Api.Container {
  return Object.defineProperty({ name, scope, exportable, key }, "created", { value: created });
}

class KeyStore implements Api.KeyStore {
  readonly #store: Store;
  readonly #directory: string | undefined;
  readonly #notify: Api.NoticeHandler | undefined;

  constructor(directory: string | undefined, notify: Api.NoticeHandler | undefined) {
    this.#directory = directory;
    this.#notify = notify;
    this.#store = new Store(directory, notify);
  }

  static locate(store: Api.KeyStore): { directory: string | undefined } | undefined {
    return #directory in store ? { directory: store.#directory } : undefined;
  }

  create(name: string, options?: OptionsOf<"create", 1>): Api.Container {
    return publicPart(
      this.#store.create(name, expectOptions(options, { ...CONTAINER, bits: NUMBER, exportable: SWITCH })),
    );
  }

  import(name: string, key: Api.KeyInput, options?: OptionsOf<"import", 2>): Api.Container {
    const checked = expectOptions(options, { ...CONTAINER, exportable: SWITCH, force: SWITCH });
    const rsaKey = toRsaKey(expectType(key, KEY, "a key"));
    if (checked.force && this.#notify) warnOfReplacing(name, rsaKey, checked, this.#store, this.#notify);
    return publicPart(this.#store.import(name, rsaKey, checked));
  }

  get(name: string, options?: Api.ContainerOptions): Api.Container {
    return publicPart(this.#store.get(name, expectOptions(options, CONTAINER)));
  }

  list(options?: Api.ContainerOptions): Api.Container[] {
    return this.#store.list(expectOptions(options, CONTAINER)).map(publicPart);
  }

  delete(name: string, options?: Api.ContainerOptions): void {
    const checked = expectOptions(options, CONTAINER);
    this.#store.addressToDelete(name, checked);
    if (this.#notify) warnOfDeleting(name, checked, new Server(), this.#notify);
    this.#store.delete(name, checked);
  }

  grant(name: string, account: string, options?: OptionsOf<"grant", 2>): boolean {
    return this.#store.grant(
      name,
      expectString(account, "an account"),
      expectOptions(options, { ...CONTAINER, full: SWITCH }),
    );
  }

  revoke(name: string, account: string, options?: Api.ContainerOptions): boolean {
    return this.#store.revoke(name, expectString(account, "an account"), expectOptions(options, CONTAINER));
  }

  access(name: string, options?: Api.ContainerOptions): Api.AccessEntry[] {
    return this.#store.access(name, expectOptions(options, CONTAINER));
  }
}

/** Opens this system's key store, or the file store in `directory` (default: `CONFIGSEAL_KEYSTORE`). */
export function openKeyStore(options?: {
  directory?: string | undefined;
  onNotice?: Api.NoticeHandler | undefined;
}): Api.KeyStore {
  const { directory = process.env.CONFIGSEAL_KEYSTORE || undefined, onNotice } = expectOptions(options, {
    directory: TEXT,
    onNotice: FUNCTION,
  });
  return new KeyStore(directory === undefined ? undefined : resolve(directory), noticeHandlerOf(onNotice));
}

/**
 * Where a store is, so that a thread can open it too. Undefined for a program's own implementation.
 * @internal
 */
export function locateStore(store: Api.KeyStore | undefined): { directory: string | undefined } | undefined {
  return store ? KeyStore.locate(store) : { directory: undefined };
}

/** @internal */
export function factsOf({ name, scope, exportable, key }: Api.Container): Api.ContainerFacts {
  return { name, scope, bits: key.bits, fingerprint: key.fingerprint, private: key.isPrivate, exportable };
}

/**
 * Whether it is the store that IIS uses.
 * @internal
 */
export function isWindowsStore(store: Api.KeyStore = openKeyStore()): boolean {
  const place = locateStore(store);
  return isWindows && place !== undefined && place.directory === undefined;
}
