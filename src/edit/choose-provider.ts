// Picks the provider to encrypt with, and declares one where none will do.
import { ConfigSealError } from "../errors.js";
import { foldCase, sameName } from "../files/paths.js";
import type { Keyring } from "../keys/keyring.js";
import { containerOf, declarationOf, RSA_PROVIDER, RSA_TYPE, type Declaration } from "../providers/declaration.js";
import type { ProtectOptions } from "../types.js";
import { nest, type Line } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { emptyElement, formatAttributes } from "../xml/text.js";
import type { Config } from "./config.js";
import { heirsOf, namesTakenBelow } from "../site/files-below.js";
import { ProviderTable } from "../load/provider-table.js";
import { PROVIDERS_SECTION } from "../load/stock-sections.js";

export interface ProviderChoice {
  readonly declaration: Declaration;
  /** Whether it has yet to be declared. */
  readonly isNew: boolean;
}

export function usesContainer(declaration: Declaration | undefined, container: string): boolean {
  const own = declaration && containerOf(declaration);
  return own !== undefined && sameName(own, container);
}

/** A declaration named `wanted`, or as near to it as is free. */
export function newProvider(
  config: Config,
  wanted: string,
  attributes: Readonly<Record<string, string>>,
): ProviderChoice {
  const { owner } = config.position;
  if (config.isFragment) {
    throw new ConfigSealError(
      "PROVIDER_NOT_FOUND",
      "no provider is declared for that key, and a configSource target cannot declare one",
      {
        hint: `name ${owner?.section.config.file.name ?? "the web.config that points to this file"} instead`,
      },
    );
  }
  const table = ProviderTable.of(config);
  const takenBelow = namesTakenBelow(heirsOf(config));
  let name = wanted;
  for (let number = 2; table.find(name) ?? takenBelow.has(foldCase(name)); number++) name = `${wanted}${number}`;
  return { declaration: declarationOf({ name, ...attributes }), isNew: true };
}

export function chooseProvider(
  config: Config,
  { provider, container }: ProtectOptions,
  keyring: Keyring,
): ProviderChoice {
  const table = ProviderTable.of(config);
  if (container === undefined) return { declaration: table.get(provider ?? table.defaultName), isNew: false };
  if (container.trim() === "") throw new ConfigSealError("USAGE", "the container name is empty");

  const preferred = table.find(provider ?? table.defaultName);
  const candidates = provider === undefined ? [preferred, ...table.declarations] : [preferred];
  const declaration = candidates.find((candidate) => usesContainer(candidate, container));
  if (declaration) return { declaration, isNew: false };
  if (provider !== undefined && preferred) {
    throw new ConfigSealError("PROVIDER_INVALID", `provider "${provider}" does not use container "${container}"`, {
      hint: "give only one of the two, or a provider name that is still free",
    });
  }
  // No useOAEP or useFIPS: decryption follows the ciphertext's labels, and .NET before 4.6 rejects useFIPS.
  return newProvider(config, provider ?? `${container}Provider`, {
    type: RSA_TYPE,
    keyContainerName: container,
    useMachineContainer: String(!keyring.isUserContainer(container)),
  });
}

export function declareProvider(config: Config, { name, attributes }: Declaration): void {
  const { transform } = config;
  const section = config.section(PROVIDERS_SECTION);
  // The <remove> keeps the file loadable below a parent that declares the same name, now or later.
  const entries: Line[] = transform
    ? [[0, emptyElement("add", { ...attributes, ...transform.insertIfMissing("name") })]]
    : [
        [0, emptyElement("remove", { name })],
        [0, emptyElement("add", attributes)],
      ];
  const mark = transform?.insertIfMissing() ?? {};
  if (!section.exists) {
    // The first provider of a file becomes its default, so that a later run without --container uses the same key.
    const becomesDefault = !transform && ProviderTable.of(config).defaultName === RSA_PROVIDER;
    const list = nest("providers", entries, formatAttributes(mark));
    return section.create(
      nest(PROVIDERS_SECTION, list, formatAttributes(becomesDefault ? { defaultProvider: name } : mark)),
    );
  }
  section.edit((document) => {
    const providers = (): XmlElement =>
      document.root.child("providers") ?? document.insert(document.root, [[0, emptyElement("providers", mark)]]);
    for (const entry of entries) document.insert(providers(), [entry]);
  });
}
