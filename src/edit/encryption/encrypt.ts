// Encrypts and decrypts one section.
import { ConfigSealError } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import type { Keyring } from "../../keys/keyring.js";
import { keyIdentityOfSection } from "../../load/encrypted/decryption-cache.js";
import { refusePlainSiblings } from "../../load/encrypted/envelope.js";
import { declarationProblems } from "../../load/encrypted/provider-table.js";
import { closeClears } from "../../load/encrypted/whitespace.js";
import { listProblems } from "../../load/inputs.js";
import { errorFrom } from "../../load/problem.js";
import { collectionRulesOf } from "../../load/rules/collection-rules.js";
import { createProvider } from "../../providers/create.js";
import { keyIdentityOf } from "../../providers/declaration.js";
import { pkcs12Warnings } from "../../providers/pkcs12.js";
import type { Protection } from "../../providers/provider.js";
import type { ProtectOptions } from "../../types.js";
import { decryptionChangesValues, fitDecrypted } from "../../xml/encoding.js";
import { type Algorithms, readEncryptedData, sameAlgorithms } from "../../xmlenc/encrypted-data.js";
import {
  chooseProvider,
  keepProvider,
  needsPackageProvider,
  type ProviderChoice,
  usesContainer,
} from "../providers/choose.js";
import { declareForAllReaders, declareProvider, warnOfUnknownLinks } from "../providers/declare.js";
import {
  aesSectionsOf,
  algorithmsFor,
  isAes,
  recordCipher,
  rememberAes,
  usualAlgorithms,
  withAesNote,
} from "../providers/remember-cipher.js";
import type { ConfigSection } from "../section.js";
import { noteForProgram } from "./doubts.js";
import { refuseBorrowedKey } from "./key-consistency.js";
import { checkProtectable, risksOfEncrypting } from "./obstacles.js";
import { prepareEncryption, warnOfOtherKeys } from "./write-ciphertext.js";

/** Encrypts `xml` into the section, and declares the provider only once that has worked. */
export function encryptWith(
  section: ConfigSection,
  xml: string,
  { declaration, isNew }: ProviderChoice,
  algorithms: Algorithms | undefined,
  keyring: Keyring,
): Protection {
  const before = section.encrypted();
  const oldKey =
    before && keyIdentityOfSection(before) === keyIdentityOf(declaration)
      ? section.config.workspace.decryptions.keyUsedFor(before.element)
      : undefined;
  const putInPlace = prepareEncryption(section, xml, {
    providerName: declaration.name,
    provider: createProvider(declaration, keyring),
    algorithms,
  });
  const written = isAes(algorithms) ? withAesNote(declaration) : declaration;
  if (isNew) declareProvider(section, written);
  declareForAllReaders(section, written);
  if (!sameName(declaration.name, section.provider ?? "")) warnOfUnknownLinks(section, declaration);
  const protection = putInPlace();
  const { key } = protection;
  for (const { message, remedy } of pkcs12Warnings(declaration, key)) {
    section.warn(`${message}; ${remedy}`, declaration.place());
  }
  // Only a new key can conflict with the file's other sections.
  if (key && !oldKey?.matches(key)) {
    const { workspace, position } = section.config;
    workspace.edits.usedKeys.set(keyIdentityOf(declaration), { position, declaration, key, wasPlain: !before });
  }
  return protection;
}

/** Declares the provider that a section already names, as when its target came from another machine. */
export function adoptProvider(section: ConfigSection, choice: ProviderChoice): ProviderChoice {
  const { declaration, isNew } = choice;
  if (!isNew || !sameName(declaration.name, section.provider ?? "")) return choice;
  declareProvider(section, declaration);
  return { declaration, isNew: false };
}

function isAsAsked(section: ConfigSection, { provider, container, cipher }: ProtectOptions): boolean {
  if (provider !== undefined && !sameName(provider, section.provider ?? "")) return false;
  if (container !== undefined && !usesContainer(section.declaration, container)) return false;
  if (cipher === undefined) return true;
  const isDpapi = section.declaration?.kind === "dpapi";
  return !isDpapi && sameAlgorithms(readEncryptedData(section.envelope().encryptedData), algorithmsFor(cipher));
}

/** Returns the new protection, or undefined if the section already had what was asked for. */
export function encryptSection(section: ConfigSection, options: ProtectOptions): Protection | undefined {
  const asked = algorithmsFor(options.cipher);
  const { config, location } = section;
  const { keyring } = config;
  const wasProtected = section.isProtected;
  if (wasProtected) {
    refusePlainSiblings(section.envelope());
    const { declaration } = section;
    if (isAsAsked(section, options) && !(declaration && needsPackageProvider(config, declaration))) {
      if (declaration && declareForAllReaders(section, declaration)) {
        section.warn(`provider "${declaration.name}" was missing for one of the file's readers, and is declared now`);
      }
      return undefined;
    }
  } else checkProtectable(section, options);

  const keepsProvider = wasProtected && options.provider === undefined && options.container === undefined;
  const choice = keepsProvider ? keepProvider(section, keyring) : chooseProvider(section, options, keyring);
  if (asked && choice.declaration.kind === "dpapi") {
    throw new ConfigSealError("PROVIDER_INVALID", "DPAPI offers no choice of cipher", {
      hint: "drop --cipher, or use RSA with --container NAME",
    });
  }
  // Verification would refuse the result too, but a missing key would be reported before this cause.
  const [problem] = wasProtected
    ? []
    : [...listProblems(config.outlineAt(location)), ...declarationProblems(choice.declaration)];
  if (problem) throw errorFrom(problem);

  refuseBorrowedKey(section, choice.declaration, keyring.supplied());
  const adopted = adoptProvider(section, choice);
  const { xml, element, protection } = section.content();
  const algorithms = asked ?? protection?.algorithms ?? usualAlgorithms(config, choice.declaration);
  const encrypted = encryptWith(section, xml, adopted, algorithms, keyring);
  recordCipher(section, encrypted.algorithms, asked !== undefined);
  if (wasProtected) return encrypted;
  const note = noteForProgram(section);
  if (note !== undefined) config.workspace.notes.add(note);
  for (const { message, place } of risksOfEncrypting(section, element)) section.warn(message, place);
  return encrypted;
}

/** Returns how it was protected, or undefined if it was not. */
export function decryptSection(section: ConfigSection): Protection | undefined {
  const { xml: written, element: parsed, protection } = section.content();
  if (!protection) return undefined;
  const isList = collectionRulesOf(section.config.level.schema, section.path)?.isLegacy === false;
  const xml = isList && !protection.keepsWhiteSpace ? closeClears(written) : written;
  const { file, element } = section.source();
  const { eol, indent } = file.document.layoutOf(element);
  const comments = section.envelope().comments.map((comment) => comment + eol + indent);
  if (decryptionChangesValues(xml, file.encoding)) {
    section.warn(
      `${section.label} has a character that Windows lacks in ${file.encoding.name}, so .NET reads another one ` +
        "after decryption; set that value again",
    );
  }
  warnOfOtherKeys(section);
  const { provider = "" } = section;
  if (isAes(protection.algorithms)) aesSectionsOf(section.config);
  section.replace(xml === parsed.xml ? parsed : xml, comments.join(""), fitDecrypted);
  if (isAes(protection.algorithms)) rememberAes(section, provider);
  return protection;
}
