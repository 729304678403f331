import { Memo } from "../collections.js";
import { inContext } from "../errors.js";
import { toRsaKey } from "../keys/formats/read-key.js";
import { keyVariables } from "../keys/key-variables.js";
import { Keyring } from "../keys/keyring.js";
import type { RsaKey } from "../keys/rsa-key.js";
import { StoredKeys } from "../keys/stored-keys.js";
import { once } from "../lazy.js";
import type { DiskOptions } from "../site/disk.js";
import type { Position } from "../site/position.js";
import { Server, type ServerOptions } from "../site/server.js";
import type { OpenOptions } from "../types.js";
import { DecryptionCache } from "./encrypted/decryption-cache.js";
import type { Level } from "./level.js";

export type EnvironmentOptions = Omit<OpenOptions, "onNotice"> & ServerOptions;

/** What all the files of one run share: the server and its keys. */
export class Environment extends Server {
  readonly storedKeys: StoredKeys;
  /** The key that stands in for every container. It is read when it is first needed. */
  readonly suppliedKey: () => RsaKey | undefined;
  /** For the sections of parent files, which many files inherit. */
  readonly parentDecryptions: DecryptionCache;
  /** The machine's files are the same for every site. */
  readonly machineLevels = new Memo<Position, Level>();

  constructor(options: EnvironmentOptions = {}) {
    super(options);
    const { used } = keyVariables();
    this.storedKeys = new StoredKeys(options.keyStore);
    this.suppliedKey = once(() => {
      const key = options.key ?? used?.read();
      return key === undefined ? undefined : inContext({ doing: "cannot use the supplied key" }, () => toRsaKey(key));
    });
    this.parentDecryptions = new DecryptionCache(
      new Keyring(this.storedKeys, this.suppliedKey, undefined, this.planned.containers),
    );
  }

  override lookAgain(options: DiskOptions): void {
    super.lookAgain(options);
    Memo.clearIn(this.storedKeys);
  }
}
