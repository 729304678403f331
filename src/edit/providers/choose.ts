// Picks the provider to encrypt with.
import { ConfigSealError, ifPossible, usageError } from "../../errors.js";
import { foldCase, sameName } from "../../files/paths.js";
import type { Keyring } from "../../keys/keyring.js";
import type { ProviderTable } from "../../load/encrypted/provider-table.js";
import { providersAt } from "../../load/encrypted/providers-in-effect.js";
import type { Level } from "../../load/level.js";
import { followConfigSource } from "../../load/section-content.js";
import type { Snapshot } from "../../load/snapshot.js";
import { PROVIDERS_SECTION } from "../../load/stock-sections.js";
import { staysInItsApplication } from "../../load/view.js";
import {
  containerOf,
  declarationOf,
  isPackageProvider,
  keyIdentityOf,
  PACKAGE_RSA_TYPE,
  type ProviderDeclaration,
  RSA_TYPE,
} from "../../providers/declaration.js";
import { findDescendants, positionsBelow } from "../../site/child-configs.js";
import { positionInIis } from "../../site/parent-configs.js";
import type { ProtectOptions } from "../../types.js";
import type { Config } from "../config.js";
import { sectionsSharingFile } from "../linked-files.js";
import type { ConfigSection } from "../section.js";
import { portable } from "./declare.js";
import { entriesOf } from "./retire.js";

export interface ProviderChoice {
  readonly declaration: ProviderDeclaration;
  /** Whether it has yet to be declared. */
  readonly isNew: boolean;
}

export function usesContainer(declaration: ProviderDeclaration | undefined, container: string): boolean {
  const own = declaration && containerOf(declaration);
  return own !== undefined && sameName(own, container);
}

/** The case-folded names that a file adds without removing them first, which nothing above it may add too. */
function namesAddedIn(snapshot: Snapshot, level: Level): string[] {
  return level.occurrences
    .filter(({ path }) => path === PROVIDERS_SECTION)
    .flatMap(({ element }) => {
      const source = ifPossible(() => followConfigSource(snapshot, level, element));
      const entries = source ? entriesOf(source.element) : [];
      const namesOf = (tag: string): string[] =>
        entries.filter(({ name }) => name === tag).map((entry) => foldCase(entry.attribute("name") ?? ""));
      return namesOf("add").filter((name) => !namesOf("remove").includes(name));
    });
}

/** The providers of the section's other readers, and of the files that share its `configSource` target. */
function otherTablesOf(section: ConfigSection): ProviderTable[] {
  return [section, ...sectionsSharingFile(section)].flatMap(({ config, location }) =>
    config.readers
      .filter(({ position, condition }) => !condition && position !== section.config.position)
      .map(({ position }) => config.at(position).providersAt(location)),
  );
}

/** Whether none of the tables takes its name for another key. */
function isUnambiguous(declaration: ProviderDeclaration, tables: readonly ProviderTable[]): boolean {
  return tables.every(
    (table) => keyIdentityOf(table.find(declaration.name) ?? declaration) === keyIdentityOf(declaration),
  );
}

/** Whether the program has the NuGet package, and this is the .NET Framework provider, which cannot work there. */
export function needsPackageProvider({ position }: Config, declaration: ProviderDeclaration): boolean {
  return position.modernProgram?.hasPackage === true && declaration.kind === "rsa" && !isPackageProvider(declaration);
}

/** Those of a new provider for a container. `replaced` is the provider that would otherwise be used. */
export function attributesFor(
  { position }: Config,
  container: string,
  keyring: Keyring,
  replaced?: ProviderDeclaration,
): Record<string, string> {
  const usesPackage = position.modernProgram?.hasPackage === true || (replaced && isPackageProvider(replaced));
  // No useOAEP or useFIPS: decryption follows the ciphertext's labels, and .NET before 4.6 rejects useFIPS.
  return {
    type: usesPackage ? PACKAGE_RSA_TYPE : RSA_TYPE,
    keyContainerName: container,
    useMachineContainer: String(!keyring.isUserContainer(container)),
  };
}

/** A declaration named `wanted`, or as near to it as is free: here, further down, and in files that share the section. */
export function newProvider(
  section: ConfigSection,
  wanted: string,
  attributes: Readonly<Record<string, string>>,
): ProviderChoice {
  const { config, location } = section;
  const { position, environment } = config;
  if (config.level.isSectionFile) {
    throw new ConfigSealError(
      "PROVIDER_NOT_FOUND",
      "no provider is declared for that key, and a configSource target cannot declare one",
      {
        hint: `name ${(position.owner && position.parent?.file.name) ?? "the web.config that points to this file"} instead`,
      },
    );
  }
  const { snapshot, level } = config.viewAt("");
  const taken = new Set(level.transform ? [] : namesAddedIn(snapshot, level));
  for (const below of positionsBelow(position, findDescendants(position, environment), environment.disk)) {
    for (const name of namesAddedIn(snapshot, snapshot.levelOf(below))) taken.add(name);
  }
  const otherTables = otherTablesOf(section);
  for (let number = 1; ; number++) {
    const declaration = declarationOf({ name: number === 1 ? wanted : `${wanted}${number}`, ...attributes });
    const { name } = declaration;
    const isInEffect = ["", location].some((at) => config.providersAt(at).find(name));
    if (!isInEffect && !taken.has(foldCase(name)) && isUnambiguous(declaration, otherTables)) {
      return { declaration, isNew: true };
    }
  }
}

/**
 * Where a child application inherits the section but not the file's provider list, a new name cannot work. One that
 * the child has from its own framework can, if the file declares it too.
 */
function providerOfChildApplication(section: ConfigSection, container: string): ProviderDeclaration | undefined {
  const { config, path, location } = section;
  const isWithheld = (name: string, at: string): boolean => config.level.find(name, at).some(staysInItsApplication);
  if (!isWithheld(PROVIDERS_SECTION, "") || isWithheld(path, location)) return undefined;
  return config.readers
    .flatMap(({ position, applications }) => {
      const depth = position.virtualPath.length;
      if (!applications.some((application) => application.path.length >= depth)) return [];
      return providersAt({ ...config.at(position).outlineAt(location), applicationDepth: depth + 1 }).declarations;
    })
    .find((one) => usesContainer(one, container) && !sameName(one.name, section.provider ?? ""));
}

/** The package's provider for the same key, where the program needs that. */
function fitToProgram(section: ConfigSection, declaration: ProviderDeclaration, keyring: Keyring): ProviderChoice {
  return needsPackageProvider(section.config, declaration)
    ? chooseProvider(section, { container: containerOf(declaration) }, keyring)
    : { declaration, isNew: false };
}

/** For a section that is encrypted again with the key that it has. */
export function keepProvider(section: ConfigSection, keyring: Keyring): ProviderChoice {
  return fitToProgram(section, section.providers.get(section.provider ?? ""), keyring);
}

/** The name may be known only in another place of the file, or in the `machine.config` that aspnet_regiis reads. */
function namedProvider(section: ConfigSection, name: string): ProviderChoice {
  const { config, location, providers: table } = section;
  const { file, environment, position } = config;
  if (!table.find(name) && position.served && !config.level.isSectionFile) {
    const usual = positionInIis(file, position.served, environment.frameworks.usual, environment);
    for (const other of [...otherTablesOf(section), config.at(usual).providersAt(location)]) {
      const declaration = other.find(name);
      if (declaration) return { declaration: portable(declaration), isNew: true };
    }
  }
  return { declaration: table.get(name), isNew: false };
}

export function chooseProvider(
  section: ConfigSection,
  { provider, container }: ProtectOptions,
  keyring: Keyring,
): ProviderChoice {
  const { config, providers: table } = section;
  if (container === undefined) {
    return provider === undefined
      ? fitToProgram(section, table.get(table.defaultName), keyring)
      : namedProvider(section, provider);
  }
  if (container.trim() === "") throw usageError("the container name is empty");

  const preferred = table.find(provider ?? table.defaultName);
  const fits = (candidate: ProviderDeclaration): boolean =>
    !needsPackageProvider(config, candidate) &&
    (config.readers.length === 1 || isUnambiguous(candidate, otherTablesOf(section)));
  const declaration = (provider === undefined ? [preferred, ...table.declarations] : [preferred]).find(
    (candidate) => candidate && usesContainer(candidate, container) && (provider !== undefined || fits(candidate)),
  );
  if (declaration) return { declaration, isNew: false };
  if (provider !== undefined && preferred) {
    throw new ConfigSealError("PROVIDER_INVALID", `provider "${provider}" does not use container "${container}"`, {
      hint: "give only one of the two, or a provider name that is still free",
    });
  }
  const ofChild = provider === undefined ? providerOfChildApplication(section, container) : undefined;
  if (ofChild) return { declaration: portable(ofChild), isNew: true };
  const current = (section.path === PROVIDERS_SECTION ? undefined : section.declaration) ?? preferred;
  return newProvider(section, provider ?? `${container}Provider`, attributesFor(config, container, keyring, current));
}
