// A server has one key for each container. These checks refuse what the keys at hand prove it could not open.
import { attempt, ConfigSealError, hasCode, shellWord } from "../../errors.js";
import { Keyring } from "../../keys/keyring.js";
import type { RsaKey } from "../../keys/rsa-key.js";
import { decryptWith, keyIdentityOfSection, type EncryptedSection } from "../../load/encrypted/decryption-cache.js";
import { containerOf, keyIdentityOf, storeOf, type ProviderDeclaration } from "../../providers/declaration.js";
import { Config } from "../config.js";
import { sectionsOf, type ConfigSection } from "../section.js";

type Protected = readonly [ConfigSection, EncryptedSection];

function protectedIn(config: Config): Protected[] {
  return sectionsOf(config).flatMap((section): Protected[] => {
    const encrypted = attempt(() => section.encrypted());
    return encrypted === undefined || encrypted instanceof ConfigSealError ? [] : [[section, encrypted]];
  });
}

function storedKey({ environment }: Config, declaration: ProviderDeclaration): RsaKey | undefined {
  const container = containerOf(declaration);
  if (container === undefined) return undefined;
  const key = attempt(() => environment.keyring.stored(container, storeOf(declaration)));
  return key instanceof ConfigSealError ? undefined : key;
}

/** Whether a section is encrypted to `key`. Undefined if no key at hand can tell. */
function isEncryptedTo(key: RsaKey, [{ config }, encrypted]: Protected): boolean | undefined {
  const known = config.workspace.decryptions.keyUsedFor(encrypted.element);
  if (known) return known.matches(key);
  const open = (one: RsaKey): unknown =>
    attempt(() => decryptWith(encrypted, new Keyring({ key: one, notify: undefined })));
  if (key.isPrivate) {
    const opened = open(key);
    return hasCode(opened, "DECRYPTION_FAILED") ? false : !(opened instanceof ConfigSealError) || undefined;
  }
  const { declaration } = encrypted;
  const candidateKeys = [
    config.environment.keyring.supplied(),
    declaration instanceof ConfigSealError ? undefined : storedKey(config, declaration),
  ];
  return candidateKeys.find((one) => one?.isPrivate && !(open(one) instanceof ConfigSealError))?.matches(key);
}

/** The site's files that are loaded along with this one. A transform's base is not: the build replaces its sections. */
function parentsOf({ workspace, position: { parent }, level }: Config): Config[] {
  if (!parent || parent.virtualPath.length === 0 || level.transform || level.isSectionFile) return [];
  const config = new Config(workspace, parent);
  return [config, ...parentsOf(config)];
}

/**
 * Refuses, once the change is complete, a file in which `key` is not the only one behind a declaration. Its parents
 * count for a section that is new to encryption; in a rotation they may have yet to move.
 */
export function requireOneKey(
  { config }: ConfigSection,
  declaration: ProviderDeclaration,
  key: RsaKey,
  isNew: boolean,
): void {
  const identity = keyIdentityOf(declaration);
  config.workspace.beforeAccepting(`one key ${identity}`, () => {
    const [other] =
      [config, ...(isNew ? parentsOf(config) : [])]
        .flatMap(protectedIn)
        .find((one) => keyIdentityOfSection(one[1]) === identity && isEncryptedTo(key, one) === false) ?? [];
    if (!other) return;
    const container = containerOf(declaration);
    const name = container === undefined ? `provider "${declaration.name}"` : `container "${container}"`;
    throw new ConfigSealError(
      "KEY_MISMATCH",
      `${other.label} is under ${name} too, but ${key.fingerprint} is not its key, so no one key would open the file`,
      {
        ...other.place,
        hint: "use the key that the file is encrypted with, or a container of another name",
      },
    );
  });
}

/** The container, other than the one declared, that a key is known to belong to. */
function ownerOf(
  key: RsaKey,
  config: Config,
  declaration: ProviderDeclaration,
  asksStore: boolean,
): string | undefined {
  const labelOf = ([, encrypted]: Protected): string | undefined =>
    encrypted.declaration instanceof ConfigSealError ? undefined : containerOf(encrypted.declaration);
  const inFile = protectedIn(config).find(
    (one) =>
      labelOf(one) !== undefined &&
      keyIdentityOfSection(one[1]) !== keyIdentityOf(declaration) &&
      isEncryptedTo(key, one),
  );
  // A public key that is stored under another name may well be production's.
  return (
    (inFile && labelOf(inFile)) ??
    (asksStore && key.isPrivate ? config.environment.keyring.containerWith(key) : undefined)
  );
}

/** Refuses a supplied key that is known to be one container's, for a container that holds another. */
export function refuseBorrowedKey(
  section: ConfigSection,
  declaration: ProviderDeclaration,
  key: RsaKey | undefined,
): void {
  const { config } = section;
  const container = containerOf(declaration);
  if (!key || container === undefined || !config.workspace.isFirst(`borrowed ${container}`)) return;
  if (!key.isPrivate && protectedIn(config).length === 0) return; // Nothing could show whose it is.
  const stored = config.environment.remember(`stored ${keyIdentityOf(declaration)}`, () =>
    storedKey(config, declaration),
  );
  const owner = stored?.matches(key) ? undefined : ownerOf(key, config, declaration, stored !== undefined);
  if (owner === undefined) return;
  // Without the container at hand, it may well hold the same key.
  if (!stored) {
    return section.notify(`the supplied key is that of container "${owner}", so "${container}" must hold the same one`);
  }
  throw new ConfigSealError(
    "KEY_MISMATCH",
    `the supplied key (${key.fingerprint}) is that of container "${owner}", not of "${container}"`,
    {
      hint: `leave out the key and CONFIGSEAL_KEY; to move what is encrypted, run: configseal rotate ${shellWord(config.file.name ?? "PATH")} --to ${shellWord(container)}`,
    },
  );
}
