// Finds the sections that would be lost with a container.
import { addTo } from "../collections.js";
import type { Config } from "../edit/config.js";
import { usesContainer } from "../edit/providers/choose.js";
import { ConfigSection } from "../edit/section.js";
import { protectedSections } from "../edit/select-sections.js";
import { attempt, ConfigSealError, hasCode, ifPossible, type Place } from "../errors.js";
import { decryptWith } from "../load/encrypted/decryption-cache.js";
import { keyIdentityOf } from "../providers/declaration.js";
import type { Position } from "../site/position.js";
import type { ContainerOptions } from "../types.js";
import type { Operation } from "./operation.js";

export interface NamedContainer extends ContainerOptions {
  readonly name: string;
}

/** The place of a section that needs the container. */
export interface KeyUse extends Place {
  /** The file that holds the section, or points to it with `configSource`. */
  readonly config: string;
}

/** Whether one reader needs the container for the section. Throws if that is not known. */
function needs(section: ConfigSection, container: NamedContainer): boolean {
  const { keyring } = section.config;
  const encrypted = section.requireEncrypted();
  const { declaration } = section;
  if (usesContainer(declaration, container.name)) return true;
  if (declaration && declaration.kind !== "rsa") return false;
  // The declaration can be missing, or name the wrong container, so the key itself is tried too.
  const key = ifPossible(() => keyring.stored.get(container.name, container));
  if (!key?.isPrivate) {
    if (encrypted.declaration instanceof ConfigSealError) throw encrypted.declaration;
    return false;
  }
  const opened = attempt(() => decryptWith(encrypted, keyring.withKey(key)));
  if (hasCode(opened, "DECRYPTION_FAILED")) return false;
  if (opened instanceof ConfigSealError) throw opened;
  return !declaration || attempt(() => decryptWith(encrypted, keyring.withKey(undefined))) instanceof ConfigSealError;
}

/** One provider name can mean a different container to each reader. A reader that lacks the provider uses none. */
function anyReaderNeeds(section: ConfigSection, positions: readonly Position[], container: NamedContainer): boolean {
  const { config, path, location, nth } = section;
  const byKey = new Map<string, ConfigSection>();
  for (const position of positions) {
    const asRead = new ConfigSection(config.at(position), path, location, nth);
    if (asRead.declaration) byKey.set(keyIdentityOf(asRead.declaration), asRead);
  }
  const candidates = byKey.size > 0 ? [...byKey.values()] : [section];
  return candidates.some((candidate) => needs(candidate, container));
}

/** The file and the parent files that its readers load with it. The machine's files are left to the caller's search. */
function positionsByFile(config: Config): Position[][] {
  const byFile = new Map<string | undefined, Position[]>();
  for (const own of new Set([config.position, ...config.readers.map(({ position }) => position)])) {
    for (let position: Position | undefined = own; position; position = position.parent) {
      if (position !== own && position.virtualPath.length === 0) break;
      addTo(byFile, position.file.path, position);
    }
  }
  return [...byFile.values()];
}

function usesOf(config: Config, container: NamedContainer): KeyUse[] {
  return positionsByFile(config).flatMap((positions) => {
    const file = config.at(positions[0] ?? config.position);
    return protectedSections(file)
      .filter((section) => section.doing("read", () => anyReaderNeeds(section, positions, container)))
      .map(({ place }) => ({ ...place, config: file.file.name ?? "" }));
  });
}

export const findKeyUses: Operation<NamedContainer, readonly KeyUse[]> = {
  files: { otherFiles: "protected", isThorough: true },
  writes: false,
  borrowsProviders: true,
  run: usesOf,
};
