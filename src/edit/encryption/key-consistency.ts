// A server has one key for each container. These checks refuse what the keys at hand prove it could not open.
import { attempt, ConfigSealError, hasCode, ifPossible, unlessError } from "../../errors.js";
import { command } from "../../hints.js";
import type { RsaKey } from "../../keys/rsa-key.js";
import { decryptWith, type EncryptedSection, keyIdentityOfSection } from "../../load/encrypted/decryption-cache.js";
import { containerOf, keyIdentityOf, type ProviderDeclaration, storeOf } from "../../providers/declaration.js";
import { Config } from "../config.js";
import { type ConfigSection, sectionsOf } from "../section.js";
import type { UsedKey, Workspace } from "../workspace.js";

type Protected = readonly [ConfigSection, EncryptedSection];

function protectedIn(config: Config): Protected[] {
  return sectionsOf(config).flatMap((section): Protected[] => {
    const encrypted = ifPossible(() => section.encrypted());
    return encrypted ? [[section, encrypted]] : [];
  });
}

function storedKey({ environment }: Config, declaration: ProviderDeclaration): RsaKey | undefined {
  const container = containerOf(declaration);
  if (container === undefined) return undefined;
  return environment.storedKeys.find(container, storeOf(declaration));
}

/** Whether a section is encrypted to `key`. Undefined if no key at hand can tell. */
function isEncryptedTo(key: RsaKey, [{ config }, encrypted]: Protected): boolean | undefined {
  const known = config.workspace.decryptions.keyUsedFor(encrypted.element);
  if (known) return known.matches(key);
  const open = (one: RsaKey): unknown => attempt(() => decryptWith(encrypted, config.keyring.withKey(one)));
  if (key.isPrivate) {
    const opened = open(key);
    return hasCode(opened, "DECRYPTION_FAILED") ? false : !(opened instanceof ConfigSealError) || undefined;
  }
  const declaration = unlessError(encrypted.declaration);
  const candidateKeys = [config.keyring.supplied(), declaration && storedKey(config, declaration)];
  return candidateKeys.find((one) => one?.isPrivate && !(open(one) instanceof ConfigSealError))?.matches(key);
}

/** The site's file that is loaded along with this one. A transform's base is not: the build replaces its sections. */
function parentOf({ workspace, position: { parent }, level }: Config): Config | undefined {
  if (!parent || parent.virtualPath.length === 0 || level.transform || level.isSectionFile) return undefined;
  return new Config(workspace, parent);
}

/** The first section under that key's declaration that another key has encrypted. */
function sectionWithOtherKey(config: Config, { declaration, key, wasPlain }: UsedKey): ConfigSection | undefined {
  const identity = keyIdentityOf(declaration);
  // In a rotation, the parents may have yet to move.
  for (let file: Config | undefined = config; file; file = wasPlain ? parentOf(file) : undefined) {
    const sections = protectedIn(file).filter(([, encrypted]) => keyIdentityOfSection(encrypted) === identity);
    const answers = sections.map((one) => isEncryptedTo(key, one));
    if (answers.includes(false)) return sections[answers.indexOf(false)]?.[0];
    // That parent was checked against those above it when it was encrypted.
    if (file !== config && answers.includes(true)) break;
  }
  return undefined;
}

/** Refuses a file in which the key that was just used is not the only one behind its declaration. */
export function refuseSecondKey(workspace: Workspace, used: UsedKey): void {
  const other = sectionWithOtherKey(new Config(workspace, used.position), used);
  if (!other) return;
  const container = containerOf(used.declaration);
  const name = container === undefined ? `provider "${used.declaration.name}"` : `container "${container}"`;
  throw new ConfigSealError(
    "KEY_MISMATCH",
    `${other.label} is under ${name} too, but ${used.key.fingerprint} is not its key; all sections that use one container need the same key`,
    { ...other.place, hint: "use the key that the file is encrypted with, or a container of another name" },
  );
}

/** The container, other than the one declared, that a key is known to belong to. */
function ownerOf(
  key: RsaKey,
  config: Config,
  declaration: ProviderDeclaration,
  asksStore: boolean,
): string | undefined {
  for (const one of protectedIn(config)) {
    const other = unlessError(one[1].declaration);
    const container = other && keyIdentityOf(other) !== keyIdentityOf(declaration) ? containerOf(other) : undefined;
    if (container !== undefined && isEncryptedTo(key, one)) return container;
  }
  // A public key that is stored under another name may well be production's.
  return asksStore && key.isPrivate ? config.environment.storedKeys.containerWith(key) : undefined;
}

/** Refuses a supplied key that is known to be one container's, for a container that holds another. */
export function refuseBorrowedKey(
  section: ConfigSection,
  declaration: ProviderDeclaration,
  key: RsaKey | undefined,
): void {
  const { config } = section;
  const container = containerOf(declaration);
  const { checkedContainers } = config.workspace;
  if (!key || container === undefined || checkedContainers.has(container)) return;
  checkedContainers.add(container);
  if (!key.isPrivate && protectedIn(config).length === 0) return; // Nothing could show whose it is.
  const stored = storedKey(config, declaration);
  const owner = stored?.matches(key) ? undefined : ownerOf(key, config, declaration, stored !== undefined);
  if (owner === undefined) return;
  // Without the container at hand, it may well hold the same key.
  if (!stored) {
    return section.warn(`the supplied key is that of container "${owner}", so "${container}" must hold the same one`);
  }
  throw new ConfigSealError(
    "KEY_MISMATCH",
    `the supplied key (${key.fingerprint}) is that of container "${owner}", not of "${container}"`,
    {
      hint: `leave out the key and CONFIGSEAL_KEY; to move what is encrypted, run: ${command("rotate", [config.file.name ?? "PATH"], { "--to": container })}`,
    },
  );
}
