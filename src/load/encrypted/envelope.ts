// The outer element of a protected section.
import { ConfigSealError } from "../../errors.js";
import type { Hint } from "../../hints.js";
import type { Transform } from "../../site/transform.js";
import { formatLines, nest, type Layout, type Line } from "../../xml/document.js";
import type { XmlElement } from "../../xml/element.js";
import { escapeAttribute, isBlank } from "../../xml/text.js";

export const PROVIDER_ATTRIBUTE = "configProtectionProvider";

export interface Envelope {
  readonly encryptedData: XmlElement;
  /** Comments beside the ciphertext. */
  readonly comments: readonly string[];
  /** Plain XML beside the ciphertext, which stops .NET from loading the section. */
  readonly plainSiblings: readonly { xml: string; offset: number }[];
}

function malformed(element: XmlElement, offset: number, reason: string, hint: Hint): ConfigSealError {
  return new ConfigSealError("SECTION_MALFORMED", reason, { ...element.source.placeAt(offset), hint });
}

/** In a transform, its own attributes may stand outside the ciphertext too. */
export function readEnvelope(element: XmlElement, transform: Transform | undefined): Envelope {
  const extra = element.attributes.find(({ name }) => name !== PROVIDER_ATTRIBUTE && !transform?.owns(name));
  if (extra) {
    const reason = `the attribute ${extra.name} stands beside ${PROVIDER_ATTRIBUTE}, which .NET rejects`;
    throw malformed(element, element.start + extra.start, reason, {
      text: "remove it, then add it back inside the ciphertext with",
      command: { name: "edit" },
    });
  }
  const [encryptedData, twin] = element.childrenNamed("EncryptedData");
  if (!encryptedData || twin) {
    const reason = `it has ${PROVIDER_ATTRIBUTE} but ${twin ? "more than one" : "no"} EncryptedData element without a prefix`;
    const hint = twin
      ? "keep only one; a merge may have left both"
      : "remove the attribute if the content is plain, or restore the section";
    throw malformed(element, (twin ?? element).start, reason, hint);
  }
  const { text: around } = element.source;
  const isBare =
    isBlank(around.slice(element.contentStart, encryptedData.start)) &&
    isBlank(around.slice(encryptedData.end, element.contentEnd));
  if (isBare) return { encryptedData, comments: [], plainSiblings: [] };
  const loose = [...element.tokensBetweenChildren()].filter(({ text }) => !isBlank(text));
  const plainSiblings = [
    ...element.children.filter((child) => child !== encryptedData).map(({ xml, start }) => ({ xml, offset: start })),
    ...loose
      .filter(({ kind }) => kind !== "comment")
      .map(({ text, offset }) => ({ xml: text.trim(), offset: offset + text.search(/\S/) })),
  ];
  const comments = loose.filter(({ kind }) => kind === "comment").map(({ text }) => text);
  return { encryptedData, comments, plainSiblings: plainSiblings.sort((a, b) => a.offset - b.offset) };
}

export function refusePlainSiblings({ encryptedData, plainSiblings: [plainSibling] }: Envelope): void {
  if (!plainSibling) return;
  const reason = "a plain entry stands beside EncryptedData, so .NET cannot load the section";
  throw malformed(encryptedData, plainSibling.offset, reason, {
    text: "an installer may have added it; merge the two parts with",
    command: { name: "edit" },
  });
}

export function writeEnvelope(
  name: string,
  provider: string,
  outerAttributes: string,
  content: readonly Line[],
  layout: Layout,
): string {
  return formatLines(
    nest(name, content, ` ${PROVIDER_ATTRIBUTE}="${escapeAttribute(provider)}"${outerAttributes}`),
    layout,
  );
}
