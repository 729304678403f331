// Decides which provider and algorithms a section gets.
import { ConfigSealError } from "../errors.js";
import { sameName } from "../files/paths.js";
import type { Keyring } from "../keys/keyring.js";
import { createProvider } from "../providers/create.js";
import { declarationOf, RSA_TYPE, type Declaration } from "../providers/declaration.js";
import type { Protection, Provider } from "../providers/provider.js";
import { CIPHER_CHOICES, rsaProvider } from "../providers/rsa.js";
import type { Cipher, ProtectOptions } from "../types.js";
import { readEncryptedData, sameAlgorithms, type Algorithms } from "../xmlenc/encrypted-data.js";
import { refuseStrays } from "../load/envelope.js";
import { sharersOf } from "../site/files-below.js";
import { checkProtectable, warningsFor } from "./protectable.js";
import { chooseProvider, declareProvider, usesContainer, type ProviderChoice } from "./choose-provider.js";
import { ProviderTable, refuseBrokenProvider } from "../load/provider-table.js";
import type { ConfigSection } from "./section.js";

/** Undefined if the section's provider is not declared anywhere that can be seen from here. */
export function currentDeclaration(section: ConfigSection): Declaration | undefined {
  return ProviderTable.of(section.config).find(section.provider ?? "");
}

export function currentProvider(section: ConfigSection, keyring: Keyring): Provider {
  const { config, provider: name = "" } = section;
  const declaration = currentDeclaration(section);
  if (declaration) return createProvider(declaration, keyring);
  // With the key in hand, the declaration has nothing to add.
  if (keyring.supplied()) {
    return rsaProvider(
      declarationOf({ name, type: RSA_TYPE }),
      keyring,
      readEncryptedData(section.envelope().encryptedData).keyName,
    );
  }
  if (!config.isFragment || config.position.owner) ProviderTable.of(config).get(name);
  throw new ConfigSealError(
    "PROVIDER_NOT_FOUND",
    `provider "${name}" is declared in the file that points here with configSource`,
    {
      hint: "name that web.config or app.config instead, or pass the key with --key",
    },
  );
}

export function algorithmsFor(cipher: Cipher | undefined): Algorithms | undefined {
  if (cipher === undefined || Object.hasOwn(CIPHER_CHOICES, cipher)) return cipher && CIPHER_CHOICES[cipher];
  throw new ConfigSealError("USAGE", 'the cipher must be "3des" or "aes256"');
}

/** Encrypts `xml` into the section, and declares the provider only once that has worked. */
export function sealWith(
  section: ConfigSection,
  xml: string,
  choice: ProviderChoice,
  algorithms: Algorithms | undefined,
  keyring: Keyring,
): Protection {
  const { declaration, isNew } = choice;
  refuseBrokenProvider(declaration);
  const commit = section.prepareSeal(xml, {
    providerName: declaration.name,
    provider: createProvider(declaration, keyring),
    algorithms,
  });
  if (isNew) {
    declareProvider(section.config, declaration);
    warnOfSharers(section);
  }
  return commit();
}

/** Another program's file may point to the same target, and needs the new declaration as well. */
function warnOfSharers(section: ConfigSection): void {
  const { config, configSource } = section;
  if (configSource === undefined) return;
  for (const file of sharersOf(config, configSource)) {
    section.notify(`${file} points to this file too, and cannot load it until the same command has run on it`);
  }
}

/** Declares the provider that a section already names, as when a file that shares its target went first. */
export function adoptProvider(section: ConfigSection, { declaration, isNew }: ProviderChoice): boolean {
  if (!isNew || !sameName(declaration.name, section.provider ?? "")) return false;
  declareProvider(section.config, declaration);
  return true;
}

function isAsAsked(section: ConfigSection, { provider, container, cipher }: ProtectOptions): boolean {
  if (provider !== undefined && !sameName(provider, section.provider ?? "")) return false;
  if (container !== undefined && !usesContainer(currentDeclaration(section), container)) return false;
  if (cipher === undefined) return true;
  const isDpapi = currentDeclaration(section)?.kind === "dpapi";
  return !isDpapi && sameAlgorithms(readEncryptedData(section.envelope().encryptedData), algorithmsFor(cipher));
}

/** Returns the new protection, or undefined if the section already had what was asked for. */
export function protectSection(section: ConfigSection, options: ProtectOptions): Protection | undefined {
  const { config } = section;
  const { keyring } = config.environment;
  const asked = algorithmsFor(options.cipher);
  section.require();
  return section.doing("encrypt", () => {
    const wasProtected = section.isProtected;
    if (wasProtected) {
      refuseStrays(section.envelope());
      if (isAsAsked(section, options)) return undefined;
    } else checkProtectable(section, options);

    const keepsProvider = wasProtected && options.provider === undefined && options.container === undefined;
    const choice = chooseProvider(config, keepsProvider ? { provider: section.provider } : options, keyring);
    if (asked && choice.declaration.kind === "dpapi") {
      throw new ConfigSealError("PROVIDER_INVALID", "DPAPI offers no choice of cipher", {
        hint: "drop --cipher, or use RSA with --container NAME",
      });
    }
    const isNew = choice.isNew && !adoptProvider(section, choice);
    const { xml, element, protection } = section.content();
    const sealed = sealWith(section, xml, { ...choice, isNew }, asked ?? protection?.algorithms, keyring);
    if (!wasProtected) for (const warning of warningsFor(section, element)) section.notify(warning);
    return sealed;
  });
}
