import { attempt, ConfigSealError, hasCode, ifPossible } from "../../errors.js";
import { foldCase, sameName } from "../../files/paths.js";
import { thumbprintOf } from "../../keys/certificate.js";
import type { Keyring } from "../../keys/keyring.js";
import type { RsaKey } from "../../keys/rsa-key.js";
import { type Content, decryptOrExplain, decryptWith } from "../../load/encrypted/decryption-cache.js";
import { refusePlainSiblings } from "../../load/encrypted/envelope.js";
import { containerOf, keyIdentityOf, type ProviderDeclaration, storeOf } from "../../providers/declaration.js";
import { certificateOf } from "../../providers/pkcs12.js";
import { pkcs12SettingsOf } from "../../providers/pkcs12-settings.js";
import type { Cipher, SectionResult } from "../../types.js";
import { readEncryptedData, sameAlgorithms } from "../../xmlenc/encrypted-data.js";
import type { Config } from "../config.js";
import { chooseProvider, newProvider, type ProviderChoice, usesContainer } from "../providers/choose.js";
import { moveDefaults } from "../providers/move-default.js";
import { algorithmsFor, recordCipher, rememberAes, remembersAes } from "../providers/remember-cipher.js";
import { markRetired } from "../providers/retire.js";
import type { ConfigSection } from "../section.js";
import { changed, onEach, type SectionResults, unchanged } from "../section-results.js";
import { protectedSections } from "../select-sections.js";
import { verifyEdits } from "../verify.js";
import { adoptProvider, encryptWith } from "./encrypt.js";
import { refuseBorrowedKey } from "./key-consistency.js";

interface Rotation {
  /** The container that opens the sections, in place of the one that their provider names. */
  readonly from?: string | undefined;
  readonly container: string | undefined;
  readonly cipher: Cipher | undefined;
  /** Has the new key. The configuration's own keyring has the old. */
  readonly keyring: Keyring;
}

/** A PKCS#12 provider names its certificate, so another certificate needs another declaration. */
function providerForCertificate(section: ConfigSection, old: ProviderDeclaration, keyring: Keyring): ProviderChoice {
  const certificate = keyring.supplied()?.provenance.certificate;
  if (!certificate) return { declaration: old, isNew: false };
  const thumbprint = thumbprintOf(certificate);
  const declaration = [old, ...section.providers.declarations].find(
    (other) => certificateOf(other)?.thumbprint === thumbprint && !pkcs12SettingsOf(other.attributes).problem,
  );
  if (declaration) return { declaration, isNew: false };
  const { storeLocation } = pkcs12SettingsOf(old.attributes);
  return newProvider(section, `Certificate${thumbprint.slice(0, 8)}`, {
    type: old.attributes.type ?? "",
    thumbprint,
    ...(storeLocation && { storeLocation }),
  });
}

function destinationOf(section: ConfigSection, { container, keyring }: Rotation): ProviderChoice {
  if (container !== undefined) {
    const current = section.declaration;
    return current && usesContainer(current, container)
      ? { declaration: current, isNew: false }
      : chooseProvider(section, { container }, keyring);
  }
  const declaration = section.providers.get(section.provider ?? "");
  if (declaration.kind === "dpapi") {
    throw new ConfigSealError("PROVIDER_INVALID", "DPAPI has no key or cipher to change", {
      hint: "on the machine that encrypted it, move it to RSA with --to CONTAINER",
    });
  }
  return declaration.kind === "pkcs12"
    ? providerForCertificate(section, declaration, keyring)
    : { declaration, isNew: false };
}

/** The key in the container `from`, which may be in either store. */
function keyOfContainer({ declaration, config }: ConfigSection, from: string): RsaKey | ConfigSealError {
  const { stored } = config.keyring;
  const where = declaration ? storeOf(declaration) : {};
  const found = stored.find(from, where) ?? stored.find(from, { ...where, user: !where.user });
  return found ?? attempt(() => stored.get(from, where));
}

/** Opens a section with the key that it has before the rotation. */
function openWithOldKey(section: ConfigSection, from: string | undefined): Required<Content> | ConfigSealError {
  const { keyring } = section.config;
  if (from === undefined) return decryptOrExplain(section.requireEncrypted(), keyring);
  const key = keyOfContainer(section, from);
  return key instanceof ConfigSealError ? key : decryptOrExplain(section.requireEncrypted(), keyring.withKey(key));
}

/** With `from` and no other container to move to, only the sections that the key of `from` opens are rotated. */
function isOnlyForOldKey({ from, container }: Rotation): boolean {
  return from !== undefined && sameName(from, container ?? from);
}

/** The error for a section that opens with its own key, but not with `from`. It must not be reported as lost. */
function wrongFromError(section: ConfigSection, { from, container, keyring }: Rotation): ConfigSealError | undefined {
  if (from === undefined || container === undefined || usesContainer(section.declaration, container)) return undefined;
  if (!ifPossible(() => decryptWith(section.requireEncrypted(), keyring))) return undefined;
  if (!hasCode(openWithOldKey(section, from), "DECRYPTION_FAILED")) return undefined;
  return new ConfigSealError("DECRYPTION_FAILED", `it was not encrypted with the key in container "${from}"`, {
    hint: "it opens with the key that its provider names; to rotate it, leave out --from",
  });
}

/** For a section that gets another key under the same container name. */
function warnIfContainerLacksNewKey(section: ConfigSection, declaration: ProviderDeclaration, keyring: Keyring): void {
  const container = containerOf(declaration);
  if (container === undefined) return;
  const stored = keyring.stored.find(container, storeOf(declaration));
  if (stored?.isPrivate && stored.matches(keyring.supplied() ?? stored)) return;
  section.warn(
    `servers cannot open it until container "${container}" holds the new key; moving to a container of another name avoids that gap`,
  );
}

function rotateSection(section: ConfigSection, rotation: Rotation): SectionResult {
  if (section.declaration?.kind === "custom") {
    section.warn(
      `${section.label} was not rotated: its provider "${section.provider ?? ""}" is an unsupported custom one`,
    );
    return unchanged(section, "is left as it is");
  }
  const { from } = rotation;
  if (isOnlyForOldKey(rotation) && section.declaration?.kind === "dpapi") {
    return unchanged(section, "uses no container, and is left as it is");
  }
  const wrongFrom = wrongFromError(section, rotation);
  if (wrongFrom && isOnlyForOldKey(rotation)) return unchanged(section, "opens with another key, and is left as it is");
  if (wrongFrom) throw wrongFrom;
  const envelope = section.envelope();
  refusePlainSiblings(envelope);
  const destination = destinationOf(section, rotation);
  const choice = adoptProvider(section, destination);
  const isAdopted = destination.isNew && !choice.isNew;
  const asked = algorithmsFor(rotation.cipher);
  const hasArrived = !choice.isNew && sameName(choice.declaration.name, section.provider ?? "");
  const isLabelled = (algorithms: typeof asked): boolean =>
    sameAlgorithms(readEncryptedData(envelope.encryptedData), algorithms);

  // Trying the new key first is what lets a second run finish what a killed one began.
  const viaNew = hasArrived ? attempt(() => decryptWith(section.requireEncrypted(), rotation.keyring)) : undefined;
  const opensWithNew = viaNew !== undefined && !(viaNew instanceof ConfigSealError);
  const content: Required<Content> | ConfigSealError = opensWithNew ? viaNew : openWithOldKey(section, from);
  if (content instanceof ConfigSealError) {
    const isNamedTarget = rotation.container !== undefined || choice.declaration.kind === "pkcs12";
    if (from !== undefined && content.code !== "DECRYPTION_FAILED") throw content;
    if (!hasCode(viaNew, "KEY_PUBLIC_ONLY")) {
      const isAboutNewKey = hasArrived && isNamedTarget && from === undefined;
      throw isAboutNewKey
        ? (decryptOrExplain(section.requireEncrypted(), rotation.keyring) as ConfigSealError)
        : content;
    }
    // The store's own key for that container failing is evidence; an old key failing is what a finished job looks like.
    const isOwnKey = from === undefined && !section.config.keyring.supplied();
    const isRefuted = isOwnKey && content.code === "DECRYPTION_FAILED";
    if (isNamedTarget && !isRefuted && (!asked || isLabelled(asked))) {
      return unchanged(section, "is already on the new provider (not verified, as the new key is public only)");
    }
    const hint = "if an earlier run rotated it already, give the new private key as --to-key, so that this can be seen";
    throw new ConfigSealError(content.code, content.reason, { hint });
  }

  // The name in --from may be misspelt, or that container may have been deleted after an earlier run.
  if (from !== undefined && opensWithNew && hasCode(keyOfContainer(section, from), "KEY_NOT_FOUND")) {
    section.config.workspace.warn(`container "${from}" was not found, so --from had no effect; check its name`);
  }
  section.config.workspace.decryptions.remember(section.requireEncrypted(), content, false);
  const algorithms = asked ?? content.protection.algorithms;
  const newKey = rotation.keyring.supplied();
  const hasNewKey =
    opensWithNew || (hasArrived && newKey !== undefined && content.protection.key?.matches(newKey) === true);
  if (hasNewKey && !isAdopted && isLabelled(algorithms) && isLabelled(content.protection.algorithms)) {
    return unchanged(section, "is already rotated");
  }
  if (rotation.container !== undefined && !hasArrived) refuseBorrowedKey(section, choice.declaration, newKey);
  // The container already holds the new key, and the section catches up with it.
  const isRecovery = from !== undefined && hasArrived && newKey === undefined;
  if (hasArrived && !hasNewKey && !isRecovery) {
    warnIfContainerLacksNewKey(section, choice.declaration, rotation.keyring);
  }
  // The old provider may stand for AES sections that are decrypted at the moment.
  const inheritsAes = !asked && remembersAes(section.declaration);
  const protection = encryptWith(section, content.xml, choice, algorithms, rotation.keyring);
  recordCipher(section, protection.algorithms, asked !== undefined);
  if (inheritsAes) rememberAes(section, choice.declaration.name);
  // Another section that still does not open is no reason to refuse this one.
  if (isRecovery) section.config.workspace.edits.usedKeys.delete(keyIdentityOf(choice.declaration));
  return changed(section, "rotated", protection);
}

/** Moves every protected section, in memory. Plaintext exists only in this process. */
export function rotateConfig(config: Config, rotation: Rotation): SectionResults {
  const moves = new Map<string, string>();
  const results = onEach(protectedSections(config), (section) => {
    const before = section.provider ?? "";
    const outcome = section.doing("rotate", () => rotateSection(section, rotation));
    if (!sameName(before, section.provider ?? "")) moves.set(foldCase(before), section.provider ?? "");
    return outcome;
  });
  markRetired(config, moves);
  verifyEdits(config.workspace, { verb: "rotate" });
  const { sections } = results;
  const isChanged = sections.some((outcome) => outcome.changed);
  const isUntouched = sections.length > 0 && !isChanged;
  if (rotation.container === undefined || (isUntouched && isOnlyForOldKey(rotation))) return results;
  const defaults = moveDefaults(config, { ...rotation, container: rotation.container }, sections.length > 0);
  // Report the new default provider only when no section changed.
  return isChanged ? results : { ...results, sections: [...sections, ...defaults] };
}
