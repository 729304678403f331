// Turns a section's XML into its protected element, and back.
import { ConfigSealError } from "../errors.js";
import type { Protection, Provider } from "../providers/provider.js";
import type { Line, XmlDocument } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { parseFragment } from "../xml/parse.js";
import type { Algorithms } from "../xmlenc/encrypted-data.js";
import { PROVIDER_ATTRIBUTE, readEnvelope, refuseStrays, writeEnvelope, type Envelope } from "../load/envelope.js";
import { acceptPlaintext, fromPlaintext, toPlaintext } from "../load/plaintext.js";
import { joinSection, type Transform } from "../site/transform.js";

export interface Content {
  /** The section as it would stand in a plain file. */
  readonly xml: string;
  /** The parsed plaintext of a protected section, or else the section's own element. */
  readonly element: XmlElement;
  readonly protection?: Protection;
}

export interface SealRequest {
  readonly providerName: string;
  readonly provider: Provider;
  readonly algorithms: Algorithms | undefined;
}

export function envelopeOf(element: XmlElement, transform: Transform | undefined): Envelope {
  return readEnvelope(element, (name) => transform?.owns(name) ?? false);
}

function restore(plaintext: string, outer: readonly string[]): string {
  const xml = fromPlaintext(plaintext);
  return outer.length === 0 ? xml : joinSection(parseFragment(xml), outer);
}

export function openElement(
  element: XmlElement,
  encryptedData: XmlElement,
  provider: Provider,
  transform: Transform | undefined,
): Required<Content> {
  const { value, protection } = provider.open(encryptedData, (plaintext) =>
    acceptPlaintext(plaintext, element.name, () => element.place),
  );
  return { xml: restore(value.xml, transform?.outerAttributes(element) ?? []), element: value, protection };
}

/**
 * Builds the protected stand-in for `old`, with any comments that stood beside its ciphertext, and proves that it gives
 * `plain` back. The document is not changed.
 */
export function sealElement(
  document: XmlDocument,
  old: XmlElement,
  plain: XmlElement,
  transform: Transform | undefined,
  { providerName, provider, algorithms }: SealRequest,
): { element: XmlElement; protection: Protection } {
  const { inner, outer } = transform?.split(plain) ?? { inner: plain.xml, outer: [] };
  const plaintext = toPlaintext(inner);
  const { lines, protection, verifiable } = provider.seal(plaintext, algorithms);
  const comments = old.attribute(PROVIDER_ATTRIBUTE) === undefined ? [] : envelopeOf(old, transform).comments;
  const content = [...comments.map((comment): Line => [0, comment]), ...lines];
  const attributes = outer.map((attribute) => ` ${attribute}`).join("");
  const element = document.prepare(
    old,
    writeEnvelope(plain.name, providerName, attributes, content, document.layoutOf(old)),
  );

  const envelope = envelopeOf(element, transform);
  refuseStrays(envelope);
  const decrypted = verifiable ? provider.open(envelope.encryptedData, (text) => text).value : plaintext;
  if (decrypted !== plaintext || restore(plaintext, outer) !== plain.xml) {
    throw new ConfigSealError(
      "VERIFICATION_FAILED",
      "the result would not decrypt to the original, so nothing was changed",
      {
        hint: "this is a fault in the provider or in configseal; please report it",
      },
    );
  }
  return { element, protection };
}
