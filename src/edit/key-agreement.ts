// A server has one key for each container. These checks refuse what the keys at hand prove it could not open.
import { attempt, ConfigSealError, hasCode, shellWord } from "../errors.js";
import { Keyring } from "../keys/keyring.js";
import type { RsaKey } from "../keys/rsa-key.js";
import { keyOf, openWith, type Sealed } from "../load/plaintexts.js";
import { containerOf, keyIdentityOf, type Declaration } from "../providers/declaration.js";
import type { Config } from "./config.js";
import { sectionsOf, type ConfigSection } from "./section.js";

type Protected = readonly [ConfigSection, Sealed];

function protectedIn(config: Config): Protected[] {
  return sectionsOf(config).flatMap((section): Protected[] => {
    const sealed = attempt(() => section.sealed());
    return sealed === undefined || sealed instanceof ConfigSealError ? [] : [[section, sealed]];
  });
}

function storedKey({ environment }: Config, declaration: Declaration): RsaKey | undefined {
  const container = containerOf(declaration);
  if (container === undefined) return undefined;
  const { useMachineContainer, cspProviderName } = declaration.attributes;
  const where = { user: useMachineContainer === "false", csp: cspProviderName || undefined };
  const key = attempt(() => environment.keyring.stored(container, where));
  return key instanceof ConfigSealError ? undefined : key;
}

/** Whether a section is encrypted to `key`. Undefined if no key at hand can tell. */
function isEncryptedTo(key: RsaKey, [{ config }, sealed]: Protected): boolean | undefined {
  const known = config.workspace.plaintexts.keyUsedFor(sealed.element);
  if (known) return known.matches(key);
  const open = (one: RsaKey): unknown => attempt(() => openWith(sealed, new Keyring({ key: one, notify: undefined })));
  if (key.isPrivate) {
    const opened = open(key);
    return hasCode(opened, "DECRYPTION_FAILED") ? false : !(opened instanceof ConfigSealError) || undefined;
  }
  const { declaration } = sealed;
  const witnesses = [
    config.environment.keyring.supplied(),
    declaration instanceof ConfigSealError ? undefined : storedKey(config, declaration),
  ];
  return witnesses.find((one) => one?.isPrivate && !(open(one) instanceof ConfigSealError))?.matches(key);
}

/** Refuses, once the change is complete, a file in which `key` is not the only one behind a declaration. */
export function requireOneKey({ config }: ConfigSection, declaration: Declaration, key: RsaKey): void {
  const identity = keyIdentityOf(declaration);
  config.workspace.beforeAccepting(`one key ${identity}`, () => {
    const [other] =
      protectedIn(config).find((one) => keyOf(one[1]) === identity && isEncryptedTo(key, one) === false) ?? [];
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

/** Refuses a supplied key that the file shows to be one container's, for a container that holds another. */
export function refuseBorrowedKey(section: ConfigSection, declaration: Declaration): void {
  const { config } = section;
  const key = config.environment.keyring.supplied();
  const container = containerOf(declaration);
  if (!key || container === undefined || !config.workspace.isFirst(`borrowed ${container}`)) return;
  const labelOf = ([, sealed]: Protected): string | undefined =>
    sealed.declaration instanceof ConfigSealError ? undefined : containerOf(sealed.declaration);
  const others = protectedIn(config).filter(
    (one) => labelOf(one) !== undefined && keyOf(one[1]) !== keyIdentityOf(declaration),
  );
  const stored = others.length > 0 ? storedKey(config, declaration) : key;
  if (stored?.matches(key)) return;
  const owner = others.find((one) => isEncryptedTo(key, one));
  if (!owner) return;
  // Without the container at hand, it may well hold the same key.
  if (!stored) {
    return section.notify(
      `the supplied key is that of container "${labelOf(owner) ?? ""}", so "${container}" must hold the same one`,
    );
  }
  throw new ConfigSealError(
    "KEY_MISMATCH",
    `the supplied key (${key.fingerprint}) is that of container "${labelOf(owner) ?? ""}", not of "${container}"`,
    {
      hint: `leave out --key and CONFIGSEAL_KEY, or move the file with: configseal rotate ${shellWord(config.file.name ?? "PATH")} --to ${shellWord(container)}`,
    },
  );
}
