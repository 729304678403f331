// Makes a section that is encrypted already load again, as after a deployment has replaced the file that declared its provider.
import { attempt, ConfigSealError } from "../../errors.js";
import { inspectCiphertext } from "../../load/encrypted/ciphertext.js";
import { decryptWith } from "../../load/encrypted/decryption-cache.js";
import { declarationOf } from "../../providers/declaration.js";
import type { Protection } from "../../providers/provider.js";
import type { SectionResult } from "../../results.js";
import { encryptSection } from "../encryption/encrypt.js";
import type { ConfigSection } from "../section.js";
import { changed, unchanged } from "../section-results.js";
import { verifyEdits } from "../verify.js";
import { attributesFor, needsPackageProvider, usesContainer } from "./choose.js";
import { declareForAllReaders, declareProvider } from "./declare.js";
import { isAes, withAesNote } from "./remember-cipher.js";

/** A provider's name says nothing certain about its key, so the container has to open the section. */
function restoreDeclaration(section: ConfigSection, container: string): void {
  const { config, provider: name = "" } = section;
  if (config.level.isSectionFile) {
    throw new ConfigSealError("PROVIDER_NOT_FOUND", "a configSource target cannot declare one");
  }
  const declaration = declarationOf({ name, ...attributesFor(config, container, config.keyring) });
  const encrypted = { ...section.requireEncrypted(), declaration };
  inspectCiphertext(encrypted);
  const { protection } = decryptWith(encrypted, config.keyring);
  declareProvider(section, isAes(protection.algorithms) ? withAesNote(declaration) : declaration);
  section.warn(`provider "${name}" was missing, and is declared again for container "${container}"`);
}

/** Returns the new protection, if the section had to be encrypted again. */
function repair(section: ConfigSection, container: string): Protection | undefined {
  const { config } = section;
  const wasMissing = !section.declaration;
  if (wasMissing) restoreDeclaration(section, container);
  const declaration = section.providers.get(section.provider ?? "");
  const protection = needsPackageProvider(config, declaration) ? encryptSection(section, {}) : undefined;
  if (!protection && declareForAllReaders(section, declaration)) {
    section.content(); // A declaration that does not open the section must not be copied.
    if (!wasMissing) {
      section.warn(`provider "${declaration.name}" was missing for one of the file's readers, and is declared now`);
    }
  }
  verifyEdits(config.workspace, { verb: "repair" });
  return protection;
}

/**
 * Restores a missing declaration, declares the provider for the readers that lack it, and moves a program that has the
 * NuGet package to the package's provider. What cannot be repaired stays as it was, with a warning. The result is
 * undefined for a section that is under another container, and was not rewritten.
 */
export function repairProvider(section: ConfigSection, container: string): SectionResult | undefined {
  const protection = attempt(() => section.config.workspace.undoOnError(() => repair(section, container)));
  if (protection instanceof ConfigSealError) {
    const provider = `provider "${section.provider ?? ""}"`;
    const state = section.declaration
      ? `${provider} does not work for every reader of ${section.label}, and was not repaired`
      : `${section.label} does not load unless a parent file declares ${provider}, which was not restored`;
    section.warn(`${state}: ${protection.reason}`);
  } else if (protection) return changed(section, "rotated", protection);
  return usesContainer(section.declaration, container) ? unchanged(section, "is already encrypted") : undefined;
}
