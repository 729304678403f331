// The public functions. Their signatures use only the types of types.ts, so the classes behind them stay free to change.
import { Configuration } from "./api/configuration.js";
import { expectContent, expectString } from "./arguments.js";
import { ConfigFile } from "./site/config-file.js";
import { Environment } from "./site/environment.js";
import { changeConfig, configFrom, loadConfig } from "./edit/open.js";
import { ConfigSealError } from "./errors.js";
import { parseKey } from "./keys/read-key.js";
import { RsaKey } from "./keys/rsa-key.js";
import { Store } from "./keys/store.js";
import { newMachineKey } from "./edit/new-machine-key.js";
import { addProviderFactory } from "./providers/custom.js";
import type * as Api from "./types.js";

/** Opens a configuration file, or the `web.config` of a folder. */
export function openConfig(path: string, options: Api.OpenOptions = {}): Promise<Api.Configuration> {
  return new Promise((resolve) =>
    resolve(new Configuration(loadConfig(expectString(path, "a path"), new Environment(options)))),
  );
}

/**
 * Opens, changes and saves a file while other writers wait. `change` must be synchronous, and may run more than once.
 * Resolves with what it returns.
 */
export async function updateConfig<T>(
  path: string,
  change: (config: Api.Configuration) => T,
  options: Api.OpenOptions = {},
): Promise<T> {
  return changeConfig(expectString(path, "a path"), new Environment(options), (config) => {
    const result = change(new Configuration(config));
    if (result instanceof Promise) {
      throw new ConfigSealError("USAGE", "the function given to updateConfig must be synchronous");
    }
    return result;
  });
}

/** Works on a configuration in memory. It has no parent folders, and `configSource` cannot be followed. */
export function parseConfig(content: string | Uint8Array, options: Api.OpenOptions = {}): Api.Configuration {
  return new Configuration(
    configFrom(ConfigFile.from(expectContent(content, "a configuration")), new Environment(options)),
  );
}

/** Opens this system's key store, or the file store in `directory` (default: `CONFIGSEAL_KEYSTORE`). */
export function openKeyStore(
  options: { directory?: string | undefined; onNotice?: Api.NoticeHandler | undefined } = {},
): Api.KeyStore {
  return new Store(options.directory, options.onNotice);
}

/** Reads `RSAKeyValue` XML, PEM, DER, an X.509 certificate or a PFX. `passphrase` defaults to `CONFIGSEAL_PASSPHRASE`. */
export function readKey(content: string | Uint8Array, options: { passphrase?: string | undefined } = {}): Api.Key {
  return parseKey(expectContent(content, "a key"), options.passphrase);
}

/** Makes an RSA key, of 2048 bits by default, that is stored nowhere. */
export function generateKey(options: { bits?: number | undefined } = {}): Api.Key {
  return RsaKey.generate(options.bits);
}

/** Makes the attributes of a new `<machineKey>`: HMACSHA256 and AES by default. */
export function generateMachineKey(
  options: { validation?: Api.ValidationAlgorithm | undefined; decryption?: Api.DecryptionAlgorithm | undefined } = {},
): Api.MachineKey {
  return newMachineKey(options.validation, options.decryption);
}

/**
 * Handles the providers whose `type` attribute names this .NET class; the assembly part is ignored.
 * Sections are checked by decrypting them, so the provider must be able to read what it writes.
 */
export function registerProvider(type: string, factory: Api.ProviderFactory): void {
  addProviderFactory(type, factory);
}
