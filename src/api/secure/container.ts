// The key that `secure` encrypts with: the one that is supplied, the container's, or a new one.
import { createContainers } from "../../commit/containers.js";
import { attempt, ConfigSealError, hasCode, ifPossible, placeName, usageError } from "../../errors.js";
import { mayExist } from "../../files/paths.js";
import { command } from "../../hints.js";
import type { RsaKey } from "../../keys/rsa-key.js";
import { Store } from "../../keys/stores/store.js";
import { findContainerName } from "../../operations/index.js";
import type { NewContainer } from "../../plan.js";
import type { SecuredContainer, SecuredFile } from "../../results.js";
import { Batch } from "../batch.js";
import { isWindowsStore, locateStore } from "../keys/key-store.js";
import type { SecureOptions } from "../options.js";
import { checkBackupPath, readBackup, tidyBackup, writeBackup } from "./backup.js";

/** Gets the backup's passphrase from somebody. `isNew` says that the backup has yet to be written. */
export type AskBackupPassphrase = ((file: string, isNew: boolean) => Promise<string>) | undefined;

export interface Request {
  readonly options: SecureOptions<SecuredFile>;
  readonly batch: Batch<SecuredFile>;
  readonly ask: AskBackupPassphrase;
  /** Whether the warnings of the audit count as warnings of the run, for `--strict`. */
  readonly countsWarnings: boolean;
}

function givenPassphrase({ passphrase = process.env.CONFIGSEAL_PASSPHRASE }: Request["options"]): string | undefined {
  return passphrase || undefined;
}

export function newContainer(name: string, key: RsaKey): NewContainer {
  return { name, options: {}, key: key.export({ private: true }) };
}

/** A new key under a name that is in use would never open what the real one has encrypted. */
async function refuseIfNamed({ options, batch }: Request): Promise<void> {
  const { container, iis, exclude } = options;
  const hasOtherSites = (!iis || exclude !== undefined) && batch.environment.host !== undefined;
  const allSites = { ...options, iis: true, sites: undefined, exclude: undefined, onNotice: undefined };
  const others = hasOtherSites ? attempt(() => new Batch([], allSites, findContainerName.files)) : undefined;
  const reports = [
    ...(await batch.runSilently(findContainerName, container)),
    ...(others instanceof Batch ? await others.runSilently(findContainerName, container) : []),
  ];
  const place = reports.find(({ output }) => output)?.output;
  if (!place) return;
  throw new ConfigSealError(
    "KEY_NOT_FOUND",
    `container "${container}" is not on this machine, but ${placeName(place)} already names it, so no new key was created`,
    { hint: `import its key with: ${command("key import", [container])}; or choose another name for --container` },
  );
}

/** Undefined only in a dry run, which asks nobody. */
async function passphraseFor(path: string, { options, batch, ask }: Request): Promise<string | undefined> {
  const passphrase = givenPassphrase(options) ?? (options.dryRun ? undefined : await ask?.(path, !mayExist(path)));
  if (passphrase) return passphrase;
  const reason = "the backup needs a passphrase that is not empty";
  const hint = "set CONFIGSEAL_PASSPHRASE, or run the command in a terminal";
  if (!options.dryRun) throw new ConfigSealError("PASSPHRASE_REQUIRED", reason, { hint });
  if (!ask) batch.notify(`${reason}; ${hint}`);
  if (mayExist(path)) batch.notify(`${path} exists already, and will be refused unless it is this container's backup`);
  return undefined;
}

/** The backup comes first, so that a killed run leaves no container without one. The next run takes the key from it. */
export async function createContainer(request: Request, newKey: RsaKey): Promise<SecuredContainer> {
  const { options, batch } = request;
  const { container: name, backup: path, dryRun, keyStore } = options;
  let key = newKey;
  if (path === undefined) {
    throw usageError(
      `container "${name}" does not exist, and creating it needs --backup FILE`,
      `if another server has the key, import it with: ${command("key import", [name])}`,
    );
  }
  checkBackupPath(path, batch.targets.files, batch.environment);

  const passphrase = await passphraseFor(path, request);
  if (passphrase !== undefined) {
    const backup = { path, container: name, passphrase };
    if (mayExist(path)) {
      key = readBackup(backup);
      batch.notify(`${path} is already a backup of container "${name}", so the container gets its key from there`);
      if (!dryRun) tidyBackup(path);
    } else if (!dryRun) key = writeBackup(backup, key);
  }

  const place = locateStore(keyStore);
  if (place) new Store(place.directory).warningsForCreating(name, {}).forEach(batch.notify);
  if (!dryRun) createContainers([newContainer(name, key)], batch.environment.storedKeys.store);
  return { name, fingerprint: dryRun ? undefined : key.fingerprint, private: true, created: true, backup: path };
}

function howToBackUp(container: string, key: RsaKey): string {
  const exported = attempt(() => key.revealPrivate());
  return hasCode(exported, "KEY_PUBLIC_ONLY", "KEY_NOT_EXPORTABLE")
    ? `container "${container}" has no private key that can be exported, so make sure that it has a backup already`
    : `to back up an existing one, run: ${command("key export", [container], { "--private": true, "--format": "pfx", "-o": "FILE" })}`;
}

/** Nobody should believe in a backup that was not made. */
function warnOfUnusedBackup({ options, batch }: Request, key: RsaKey): void {
  const { container, backup: path } = options;
  if (path === undefined) return;
  const passphrase = givenPassphrase(options);
  if (mayExist(path)) {
    if (passphrase === undefined) return;
    if (ifPossible(() => readBackup({ path, container, passphrase }))?.matches(key)) return;
  }
  const state = mayExist(path) ? "does not open as a backup of this key, and was left as it is" : "was not written";
  const advice = batch.environment.suppliedKey()
    ? "no container is created when --key, CONFIGSEAL_KEY or CONFIGSEAL_KEY_FILE supplies the key"
    : howToBackUp(container, key);
  batch.notify(`${path} ${state}, as --backup is only for a new container; ${advice}`);
}

/** IIS on this machine decrypts with its own container, whatever key is used here. */
function refuseKeyThatIisLacks({ options, batch }: Request, key: RsaKey): void {
  const { container, keyStore } = options;
  if (!batch.targets.served || !isWindowsStore(keyStore)) return;
  const own = batch.environment.storedKeys.get(container, {});
  own.privateOperations();
  if (own.matches(key)) return;
  throw new ConfigSealError(
    "KEY_MISMATCH",
    `IIS would decrypt with container "${container}" (key ${own.fingerprint}), which does not hold the supplied key (${key.fingerprint})`,
    { hint: "leave out --key, CONFIGSEAL_KEY and CONFIGSEAL_KEY_FILE" },
  );
}

/** Undefined if the container does not exist, and may be created. */
export async function existingContainer(request: Request): Promise<SecuredContainer | undefined> {
  const { container: name } = request.options;
  const { storedKeys, suppliedKey } = request.batch.environment;
  const key = suppliedKey() ?? attempt(() => storedKeys.get(name, { user: storedKeys.scopeOf(name) === "user" }));
  if (hasCode(key, "KEY_NOT_FOUND")) return refuseIfNamed(request).then(() => undefined);
  if (key instanceof ConfigSealError) throw key;
  refuseKeyThatIisLacks(request, key);
  warnOfUnusedBackup(request, key);
  return { name, fingerprint: key.fingerprint, private: key.isPrivate, created: false };
}
