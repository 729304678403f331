// One version of a configuration file, as git hands it over: without its path, and without the files around it.
import { dirname, resolve } from "node:path";
import { attempt, ConfigSealError, ifPossible, unlessError } from "../../errors.js";
import { foldCase, mayExist } from "../../files/paths.js";
import { toRsaKey } from "../../keys/formats/read-key.js";
import type { Keyring } from "../../keys/keyring.js";
import { once } from "../../lazy.js";
import { decryptWith, providerOf } from "../../load/encrypted/decryption-cache.js";
import { PROVIDER_ATTRIBUTE, refusePlainSiblings } from "../../load/encrypted/envelope.js";
import type { Environment } from "../../load/environment.js";
import { ConfigFile } from "../../site/config-file.js";
import type { XmlElement } from "../../xml/element.js";
import { decodeText } from "../../xml/encoding.js";
import type { Config } from "../config.js";
import type { EncryptionRequest } from "../encryption/write-ciphertext.js";
import { configFrom } from "../open.js";
import { type ConfigSection, sectionsOf } from "../section.js";

/** What it takes to encrypt a section again as it was. */
export interface Encryption extends EncryptionRequest {
  /** Equal for sections that have the same provider and the same key. */
  readonly keyId: string;
}

export interface Opened {
  readonly xml: string;
  /** Undefined for a plain section. */
  readonly encryption: Encryption | undefined;
}

export interface VersionSection {
  readonly section: ConfigSection;
  readonly address: string;
  /** As the file has it. A `configSource` is not followed, because git merges that file by itself. */
  readonly element: XmlElement;
  readonly isEncrypted: boolean;
  readonly open: () => Opened | ConfigSealError;
}

export interface Version {
  readonly config: Config;
  readonly text: string;
  readonly sections: readonly VersionSection[];
}

/** Undefined if the section is absent or plain, or does not open. */
export function encryptionOf(one: VersionSection | undefined): Encryption | undefined {
  return unlessError(one?.open())?.encryption;
}

/** A quick test, which needs no parser. */
export function mayHoldCiphertext(bytes: Buffer): boolean {
  return decodeText(bytes).includes(PROVIDER_ATTRIBUTE);
}

/** The provider may be declared in a parent file that only another commit has, so every key at hand is tried. */
function* keyringsOf({ keyring }: Config): Generator<Keyring> {
  yield keyring;
  yield keyring.withKey(undefined);
  for (const user of [false, true]) {
    const containers = ifPossible(() => keyring.stored.store().list({ user })) ?? [];
    for (const { key } of containers) if (key.isPrivate) yield keyring.withKey(toRsaKey(key));
  }
}

function decrypt(section: ConfigSection): Opened {
  refusePlainSiblings(section.envelope());
  const encrypted = section.requireEncrypted();
  let firstError: ConfigSealError | undefined;
  for (const keyring of keyringsOf(section.config)) {
    const content = attempt(() => decryptWith(encrypted, keyring));
    if (content instanceof ConfigSealError) {
      firstError ??= content;
      continue;
    }
    section.config.workspace.decryptions.remember(encrypted, content, false);
    const { algorithms, key } = content.protection;
    const providerName = section.provider ?? "";
    const keyId = `${foldCase(providerName)}\n${key?.fingerprint ?? ""}`;
    return {
      xml: content.xml,
      encryption: { providerName, provider: providerOf(encrypted, keyring), algorithms, keyId },
    };
  }
  throw firstError ?? new Error("no key was tried");
}

function versionSection(section: ConfigSection): VersionSection {
  const element = section.require();
  const isEncrypted = element.attribute(PROVIDER_ATTRIBUTE) !== undefined;
  return {
    section,
    address: `${section.address}\n${section.nth}`,
    element,
    isEncrypted,
    open: once(() => (isEncrypted ? attempt(() => decrypt(section)) : { xml: element.xml, encryption: undefined })),
  };
}

/** It is read as if it stood at `name` in the working tree, or by itself if the files there cannot be read. */
export function openVersion(bytes: Buffer, name: string, environment: Environment): Version {
  const path = resolve(name);
  const open = (file: ConfigFile): Config => configFrom(file, environment, { isSilent: true, borrowsProviders: true });
  const placed = mayExist(dirname(path))
    ? ifPossible(() => open(ConfigFile.parse({ path, name, bytes, isPlanned: false })))
    : undefined;
  const config = placed ?? open(ConfigFile.from(bytes, name));
  return { config, text: config.file.document.toString(), sections: sectionsOf(config).map(versionSection) };
}

/** The text of a version, with other text in place of some sections. A section without text takes its line along. */
export function withSections(
  { text, sections }: Version,
  replace: (one: VersionSection) => string | undefined,
): string {
  let [result, offset] = ["", 0];
  for (const one of sections) {
    const replacement = replace(one);
    if (replacement === undefined) continue;
    const before = text.slice(offset, one.element.start);
    result += replacement === "" ? before.replace(/\r?\n[ \t]*$/, "") : before + replacement;
    offset = one.element.end;
  }
  return result + text.slice(offset);
}

/** `xml` with the line end that the file has at that element. */
export function withLineEndsAt({ source, start }: XmlElement, xml: string): string {
  return xml.replace(/\r?\n/g, (own) => source.lineEndAt(start) ?? own);
}
