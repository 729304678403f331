// AES stays AES. .NET before 4.6 has no attribute for it, so a provider that configseal declares records it in its
// description. For other providers, only the sections that are still encrypted tell.
import { accessSync, closeSync, constants, openSync } from "node:fs";
import { dirname } from "node:path";
import { ifPossible, usageError } from "../../errors.js";
import { foldCase, sameName } from "../../files/paths.js";
import { PROVIDERS_SECTION } from "../../load/stock-sections.js";
import { declarationOf, PACKAGE_RSA_TYPE, type ProviderDeclaration, RSA_TYPE } from "../../providers/declaration.js";
import { CIPHER_CHOICES } from "../../providers/rsa.js";
import type { ConfigFile } from "../../site/config-file.js";
import type { XmlElement } from "../../xml/element.js";
import { type Algorithms, readEncryptedData } from "../../xmlenc/encrypted-data.js";
import { Config } from "../config.js";
import { editSection } from "../edit-section.js";
import { type ConfigSection, sectionsOf } from "../section.js";
import { entriesOf, providerListsOf, RETIRED_MARK } from "./retire.js";

/** It stands at the start of the description, since a rotation puts its mark at the end. */
const AES_NOTE = "configseal cipher: aes256";
const OWN_ATTRIBUTES = "name type keyContainerName useMachineContainer";

export function isAes(algorithms: Algorithms | undefined): boolean {
  return algorithms?.cipher.startsWith("aes") ?? false;
}

export function remembersAes(declaration: ProviderDeclaration | undefined): boolean {
  return declaration?.attributes.description?.startsWith(AES_NOTE) ?? false;
}

/** For a declaration that is about to be written. */
export function withAesNote(declaration: ProviderDeclaration): ProviderDeclaration {
  if (declaration.kind !== "rsa") return declaration;
  return declarationOf({ ...declaration.attributes, description: AES_NOTE }, declaration.place);
}

/** The algorithms of the file's AES sections, by the case-folded name of their provider. */
function findAesSections(config: Config): Map<string, Algorithms> {
  const found = new Map<string, Algorithms>();
  for (const section of sectionsOf(config)) {
    const data = ifPossible(() => section.isProtected && readEncryptedData(section.envelope().encryptedData));
    if (!data || !isAes(data)) continue;
    found.set(foldCase(section.provider ?? ""), { cipher: data.cipher, transport: data.transport });
  }
  return found;
}

/** Each file is searched once, so that encrypting thousands of its sections takes linear time. */
const aesSections = new WeakMap<Config, Map<string, Algorithms>>();

/** Its parents' too. Call it before a section is decrypted, since the file no longer shows the cipher afterwards. */
export function aesSectionsOf(config: Config): Map<string, Algorithms> {
  let found = aesSections.get(config);
  if (!found) {
    const { parent } = config.position;
    const inherited = parent?.virtualPath.length ? aesSectionsOf(new Config(config.workspace, parent)) : [];
    aesSections.set(config, (found = new Map([...inherited, ...findAesSections(config)])));
  }
  return found;
}

/** `what` is how the error names the setting. */
export function algorithmsFor(cipher: string | undefined, what = "the cipher"): Algorithms | undefined {
  if (cipher === undefined) return undefined;
  if (cipher === "3des" || cipher === "aes256") return CIPHER_CHOICES[cipher];
  throw usageError(`${what} must be "3des" or "aes256"`);
}

/** For a section for which no cipher was given. Undefined leaves the choice to the provider's attributes. */
export function usualAlgorithms(config: Config, declaration: ProviderDeclaration): Algorithms | undefined {
  const { kind, name, attributes } = declaration;
  if (kind !== "rsa" || attributes.useFIPS === "true") return undefined;
  if (remembersAes(declaration)) return CIPHER_CHOICES.aes256;
  const variable = attributes.useOAEP === "true" ? undefined : process.env.CONFIGSEAL_CIPHER?.trim().toLowerCase();
  return variable ? algorithmsFor(variable, "CONFIGSEAL_CIPHER") : aesSectionsOf(config).get(foldCase(name));
}

/** Whether it has only what configseal gives a new provider. Other people's declarations keep every byte. */
function hasOwnForm({ attributes: { description = RETIRED_MARK, ...others } }: ProviderDeclaration): boolean {
  const hasOwnType = others.type === RSA_TYPE || others.type === PACKAGE_RSA_TYPE;
  return hasOwnType && description === RETIRED_MARK && Object.keys(others).join(" ") === OWN_ATTRIBUTES;
}

/** The note must not make a command fail: `-o` allows no second file, and a read-only file may have a writable target. */
function canTakeNote(file: ConfigFile, config: Config): boolean {
  if (file.path === undefined || file.isChanged) return true;
  if (file !== config.file && config.file.isChanged) return false;
  try {
    accessSync(dirname(file.path), constants.W_OK);
    closeSync(openSync(file.path, "r+"));
    return true;
  } catch {
    return false;
  }
}

/** Adds or removes the note, where the file has the `<remove>` and `<add>` that `declareProvider` writes. */
function setNote(config: Config, name: string, hasNote: boolean): void {
  const isEntry = (entry: XmlElement | undefined, tag: string): boolean =>
    entry?.name === tag && sameName(entry.attribute("name") ?? "", name);
  const entryIn = (list: XmlElement): XmlElement | undefined =>
    entriesOf(list).find(
      (entry, index, all) => isEntry(entry, "add") && (!hasNote || isEntry(all[index - 1], "remove")),
    );
  for (const list of providerListsOf(config)) {
    const { file, element } = list.source();
    if (!entryIn(element) || !canTakeNote(file, config)) continue;
    config.workspace.allowValueChanges(PROVIDERS_SECTION, "all");
    editSection(list, (document) => {
      const entry = entryIn(document.root);
      const rest = entry?.attribute("description")?.replace(AES_NOTE, "") ?? "";
      if (entry) {
        document.setAttribute(entry, "description", `${hasNote ? AES_NOTE : ""} ${rest.trim()}`.trim() || undefined);
      }
    });
  }
}

/** For a provider that is used with AES. Does nothing if the description cannot have the note. */
export function rememberAes({ config, providers }: ConfigSection, name: string): void {
  const declaration = providers.find(name);
  if (declaration && hasOwnForm(declaration)) setNote(config, name, true);
}

/** For a section that has just been encrypted. `isAsked` says that the user chose the cipher. */
export function recordCipher(section: ConfigSection, algorithms: Algorithms | undefined, isAsked: boolean): void {
  const { config, declaration, provider = "" } = section;
  if (algorithms && isAes(algorithms)) {
    aesSections.get(config)?.set(foldCase(provider), algorithms);
    return rememberAes(section, provider);
  }
  if (!isAsked) return;
  aesSections.delete(config);
  if (remembersAes(declaration) && !findAesSections(config).has(foldCase(provider))) setNote(config, provider, false);
}

/** After sections have been decrypted: names each provider that had AES, and would now give TripleDES. */
export function warnOfForgottenAes(config: Config): void {
  const before = aesSections.get(config);
  aesSections.delete(config);
  for (const name of before?.keys() ?? []) {
    const declaration = config.providersAt("").find(name);
    if (declaration?.kind !== "rsa" || declaration.attributes.useFIPS === "true") continue;
    if (isAes(ifPossible(() => usualAlgorithms(config, declaration)))) continue;
    const reason = `provider "${declaration.name}" does not record that its sections had AES`;
    const remedy = "to keep AES, encrypt them again with --cipher aes256, or set CONFIGSEAL_CIPHER=aes256";
    config.warn(`${reason}; ${remedy}`);
  }
}
