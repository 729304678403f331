// Turns a section's XML into its protected element.
import { ConfigSealError } from "../../errors.js";
import { PROVIDER_ATTRIBUTE, readEnvelope, refuseStrays, writeEnvelope } from "../../load/encrypted/envelope.js";
import { toPlaintext } from "../../load/encrypted/whitespace.js";
import { contentOf, providerOf } from "../../load/encrypted/decryption-cache.js";
import type { Protection, Provider } from "../../providers/provider.js";
import type { Line } from "../../xml/document.js";
import { parseFragment } from "../../xml/parse.js";
import type { Algorithms } from "../../xmlenc/encrypted-data.js";
import type { ConfigSection } from "../section.js";

export interface SealRequest {
  readonly providerName: string;
  readonly provider: Provider;
  readonly algorithms: Algorithms | undefined;
}

/**
 * Encrypts `xml` for a section, keeping any comments that stood beside its ciphertext, and proves that it comes back.
 * Nothing changes until the result is called.
 */
export function prepareSeal(section: ConfigSection, xml: string, request: SealRequest): () => Protection {
  const { providerName, provider, algorithms } = request;
  const { layer, workspace } = section.config;
  const { transform } = layer;
  const { file, element: old } = section.holder();
  const { document } = file;
  const known = old.attribute(PROVIDER_ATTRIBUTE) === undefined ? old : workspace.plaintexts.peek(old);
  const plain = known?.xml === xml ? known : document.prepare(old, xml);
  const { inner, outer } = transform?.split(plain) ?? { inner: xml, outer: [] };
  const plaintext = toPlaintext(inner);
  const { lines, protection, verifiable } = provider.seal(plaintext, algorithms);
  const comments = known === old ? [] : readEnvelope(old, transform).comments;
  const content = [...comments.map((comment): Line => [0, comment]), ...lines];
  const attributes = outer.map((attribute) => ` ${attribute}`).join("");
  const element = document.prepare(
    old,
    writeEnvelope(plain.name, providerName, attributes, content, document.layoutOf(old)),
  );

  const envelope = readEnvelope(element, transform);
  refuseStrays(envelope);
  const decrypted = verifiable ? provider.open(envelope.encryptedData, (text) => text).value : plaintext;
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
    section.replace(element);
    const sealed = section.sealed();
    if (sealed) workspace.plaintexts.remember(sealed, opened, true);
    return protection;
  };
}

/** Replaces a section's content. A protected section keeps its provider, and by default its algorithms. */
export function setXml(section: ConfigSection, xml: string, algorithms?: Algorithms): void {
  const sealed = section.sealed();
  if (!sealed) return section.replace(xml);
  prepareSeal(section, xml, {
    providerName: section.provider ?? "",
    provider: providerOf(sealed, section.config.environment.keyring),
    algorithms: algorithms ?? section.content().protection?.algorithms,
  })();
}
