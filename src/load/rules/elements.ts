// What .NET demands of any element whose attributes and children it knows.
import type { XmlElement } from "../../xml/element.js";
import { isBlank, unescapeXml } from "../../xml/text.js";
import { invalid, type Problem } from "../problem.js";
import { isLockAttribute } from "./locks.js";

export function unknownAttributes(element: XmlElement, isKnown: (name: string) => boolean): Problem[] {
  return element.attributes
    .filter(({ name }) => !isKnown(name))
    .map(({ name }) =>
      invalid(
        element,
        `.NET does not know the attribute ${name} on <${element.name}>`,
        "remove it, or correct its name, which is case-sensitive",
      ),
    );
}

/** For an element that takes locks too. */
export function among(names: readonly string[]): (name: string) => boolean {
  return (name) => names.includes(name) || isLockAttribute(name);
}

export function unknownElement(element: XmlElement): Problem {
  const reason = `.NET does not know the element <${element.name}> in <${element.parent?.name ?? ""}>`;
  return invalid(element, reason, "remove it, or correct its name, which is case-sensitive");
}

export function missingAttributes(element: XmlElement, required: readonly string[]): Problem[] {
  return required
    .filter((name) => element.attribute(name) === undefined)
    .map((name) => invalid(element, `<${element.name}> is missing the attribute ${name}`, "add it"));
}

/** `rejected` are the kinds of token that may not stand between the children, besides text. .NET reads no further than `end`. */
export function unexpectedText(element: XmlElement, rejected: readonly string[] = [], end = Infinity): Problem[] {
  if (element.isSelfClosing) return [];
  for (const { kind, text, offset } of element.tokensBetweenChildren()) {
    if (offset >= end) break;
    if (kind === "text" ? isBlank(unescapeXml(text)) : kind !== "cdata" && !rejected.includes(kind)) continue;
    const place = element.source.placeAt(offset + Math.max(text.search(/\S/), 0));
    return [
      invalid(
        { place },
        `<${element.name}> contains text, but .NET allows only elements there`,
        "remove it, or make it a comment",
      ),
    ];
  }
  return [];
}
