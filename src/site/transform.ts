// XML Document Transform files, such as Web.Release.config.
import type { XmlAttribute, XmlElement } from "../xml/element.js";

const XDT_NAMESPACE = "http://schemas.microsoft.com/XML-Document-Transform";
/** Marks where an xdt attribute stood. White space inside a tag means nothing to .NET. */
const GAP = " \t \t\t ";

/** A section's element, split into what gets encrypted and the attributes that the build has to see. */
interface SplitSection {
  readonly inner: string;
  readonly outer: readonly string[];
}

export function xdtDeclarationOf(root: XmlElement): XmlAttribute | undefined {
  return root.attributes.find(({ name, value }) => name.startsWith("xmlns:") && value === XDT_NAMESPACE);
}

export class Transform {
  private constructor(private readonly prefix: string) {}

  /** Undefined for an ordinary configuration, even one that declares the namespace without using it. */
  static of(root: XmlElement): Transform | undefined {
    const declaration = xdtDeclarationOf(root);
    if (!declaration) return undefined;
    const transform = new Transform(`${declaration.name.slice("xmlns:".length)}:`);
    return [...root.walk()].some((element) => transform.verbOf(element) !== undefined) ? transform : undefined;
  }

  owns(attribute: string): boolean {
    return attribute.startsWith(this.prefix);
  }

  /** `Replace` for `xdt:Transform="Replace"`, `SetAttributes` for `SetAttributes(mode)`. */
  verbOf(element: XmlElement): string | undefined {
    return element
      .attribute(`${this.prefix}Transform`)
      ?.replace(/\([^]*/, "")
      .trim();
  }

  /** The attributes that make the build add an element only where it is absent. */
  insertIfMissing(match?: string): Record<string, string> {
    return {
      [`${this.prefix}Transform`]: "InsertIfMissing",
      ...(match && { [`${this.prefix}Locator`]: `Match(${match})` }),
    };
  }

  /** Why the build could not apply this section once it is encrypted. */
  refusalFor(section: XmlElement): string | undefined {
    let verb: string | undefined;
    for (let element: XmlElement | undefined = section; element; element = element.parent) {
      verb = this.verbOf(element) ?? verb;
    }
    if (verb === undefined) {
      return 'in a transform only a section marked xdt:Transform="Replace" can be encrypted, as the build cannot merge ciphertext';
    }
    if (verb !== "Replace") {
      return `its transform is ${verb}, not Replace, and the build cannot merge ciphertext into the base file`;
    }
    if (/^\s*Match\b/.test(section.attribute(`${this.prefix}Locator`) ?? "")) {
      return "its xdt:Locator matches attributes that would be encrypted";
    }
    const hidden = [...section.walk()].some((element) => element !== section && this.attributesOf(element).length > 0);
    return hidden ? "elements inside it have xdt: attributes, which the build would not see" : undefined;
  }

  /** The first element of a section that changes part of the base file's section, which has to be readable for that. */
  partialChangeIn(section: XmlElement): XmlElement | undefined {
    const isWhole = (element: XmlElement | undefined): boolean =>
      element !== undefined &&
      (/^(?:Replace|Remove|RemoveAll)$/.test(this.verbOf(element) ?? "") || isWhole(element.parent));
    return isWhole(section) ? undefined : [...section.walk()].find((element) => this.verbOf(element) !== undefined);
  }

  /** The xdt attributes of an element, as written. */
  outerAttributes(element: XmlElement): string[] {
    return this.attributesOf(element).map(({ start, end }) => element.startTag.slice(start, end));
  }

  split(section: XmlElement): SplitSection {
    const outer = this.outerAttributes(section);
    const appended = outer.map((attribute) => ` ${attribute}`).join("");
    const head = section.startTag.slice(0, section.attributesEnd);
    const rest = section.xml.slice(head.length);
    if (head.endsWith(appended)) return { inner: head.slice(0, head.length - appended.length) + rest, outer };
    const marked = this.attributesOf(section).reduceRight(
      (tag, { start, end }) => tag.slice(0, start) + GAP + tag.slice(end),
      head,
    );
    return { inner: marked + rest, outer };
  }

  private attributesOf(element: XmlElement): XmlAttribute[] {
    return element.attributes.filter(({ name }) => this.owns(name));
  }
}

/** The inverse of `split`. */
export function joinSection(inner: XmlElement, outer: readonly string[]): string {
  const pending = [...outer];
  const restore = (found: string): string => (found === GAP ? (pending.shift() ?? found) : found);
  let tag = inner.startTag.replace(new RegExp(`"[^"]*"|'[^']*'|${GAP}`, "g"), restore);
  if (pending.length > 0) {
    const { startTag, attributesEnd } = inner;
    tag = [startTag.slice(0, attributesEnd), ...outer].join(" ") + startTag.slice(attributesEnd);
  }
  return tag + inner.xml.slice(inner.startTag.length);
}
