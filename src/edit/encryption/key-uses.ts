// Finds the sections that would be lost with a container.
import { attempt, ConfigSealError, type Place } from "../../errors.js";
import { decryptWith } from "../../load/encrypted/decryption-cache.js";
import type { ContainerOptions } from "../../types.js";
import type { Config } from "../config.js";
import { usesContainer } from "../providers/choose.js";
import type { ConfigSection } from "../section.js";
import { protectedSections } from "../select-sections.js";

export interface NamedContainer extends ContainerOptions {
  readonly name: string;
}

/** Throws if that cannot be told. */
function needs(section: ConfigSection, container: NamedContainer): boolean {
  const { keyring } = section.config;
  const encrypted = section.requireEncrypted();
  const { declaration } = section;
  if (usesContainer(declaration, container.name)) return true;
  if (declaration && declaration.kind !== "rsa") return false;
  // A label can be missing, or wrong, so the key itself is tried too.
  const key = attempt(() => keyring.stored.get(container.name, container));
  if (key instanceof ConfigSealError || !key.isPrivate) {
    if (encrypted.declaration instanceof ConfigSealError) throw encrypted.declaration;
    return false;
  }
  const opened = attempt(() => decryptWith(encrypted, keyring.withKey(key)));
  if (opened instanceof ConfigSealError) {
    if (opened.code === "DECRYPTION_FAILED") return false;
    throw opened;
  }
  return !declaration || attempt(() => decryptWith(encrypted, keyring.withKey(undefined))) instanceof ConfigSealError;
}

export function usesOf(config: Config, container: NamedContainer): Place[] {
  return protectedSections(config)
    .filter((section) => section.doing("read", () => needs(section, container)))
    .map(({ place }) => place);
}
