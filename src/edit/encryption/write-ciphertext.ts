// Turns a section's XML into its protected element.
import { ConfigSealError } from "../../errors.js";
import { contentOf, providerOf } from "../../load/encrypted/decryption-cache.js";
import { PROVIDER_ATTRIBUTE, readEnvelope, refusePlainSiblings, writeEnvelope } from "../../load/encrypted/envelope.js";
import { toPlaintext } from "../../load/encrypted/whitespace.js";
import type { Protection, Provider } from "../../providers/provider.js";
import type { Line } from "../../xml/document.js";
import { escapeUnsupported } from "../../xml/encoding.js";
import { parseFragment } from "../../xml/parse.js";
import type { Algorithms } from "../../xmlenc/encrypted-data.js";
import type { ConfigSection } from "../section.js";

export interface EncryptionRequest {
  readonly providerName: string;
  readonly provider: Provider;
  readonly algorithms: Algorithms | undefined;
}

/** For a section whose ciphertext is about to go. Another tool may have added an `EncryptedKey` for a second key. */
export function warnOfOtherKeys(section: ConfigSection): void {
  if (!section.isProtected) return;
  const keys = [...section.source().element.walk()].filter(({ localName }) => localName === "EncryptedKey");
  if (keys.length < 2) return;
  section.warn(
    `${section.label} has ${keys.length} EncryptedKey elements, and this change drops the extra ones; .NET uses only the first, but a recovery key will no longer open the section`,
  );
}

/**
 * Encrypts `xml` for a section, keeping any comments that stood beside its ciphertext, and proves that it comes back.
 * Nothing changes until the result is called.
 */
export function prepareEncryption(section: ConfigSection, xml: string, request: EncryptionRequest): () => Protection {
  const { providerName, provider, algorithms } = request;
  const { level, workspace } = section.config;
  const { transform } = level;
  const { file, element: old } = section.source();
  const { document } = file;
  const known = old.attribute(PROVIDER_ATTRIBUTE) === undefined ? old : workspace.decryptions.peek(old);
  const plain = known?.xml === xml ? known : document.prepare(old, xml);
  const { inner, outer } = transform?.split(plain) ?? { inner: xml, outer: [] };
  const plaintext = toPlaintext(inner);
  const { lines, protection, verifiable } = provider.encrypt(plaintext, algorithms);
  const comments = known === old ? [] : readEnvelope(old, transform).comments;
  const content = [...comments.map((comment): Line => [0, comment]), ...lines];
  const attributes = outer.map((attribute) => ` ${attribute}`).join("");
  const element = document.prepare(
    old,
    writeEnvelope(plain.name, providerName, attributes, content, document.layoutOf(old)),
  );

  const envelope = readEnvelope(element, transform);
  refusePlainSiblings(envelope);
  const decrypted = verifiable ? provider.decrypt(envelope.encryptedData, (text) => text).value : plaintext;
  const opened = contentOf(
    plaintext === xml ? plain : parseFragment(plaintext, () => element.place),
    outer,
    protection,
  );
  if (decrypted !== plaintext || opened.xml !== xml) {
    throw new ConfigSealError(
      "VERIFICATION_FAILED",
      "the result would not decrypt to the original, so nothing was changed",
      {
        hint: "this is a fault in the provider or in configseal; please report it",
      },
    );
  }
  return () => {
    warnOfOtherKeys(section);
    section.replace(element);
    const encrypted = section.encrypted();
    if (encrypted) workspace.decryptions.remember(encrypted, opened, true);
    return protection;
  };
}

/** Replaces a section's content. A protected section keeps its provider and its algorithms. */
export function setXml(section: ConfigSection, xml: string): void {
  const encrypted = section.encrypted();
  if (!encrypted) return section.replace(xml);
  // A reference keeps its value when the section is decrypted. A character that the code page lacks may not.
  prepareEncryption(section, escapeUnsupported(xml, section.source().file.encoding), {
    providerName: section.provider ?? "",
    provider: providerOf(encrypted, section.config.keyring),
    algorithms: section.content().protection?.algorithms,
  })();
}
