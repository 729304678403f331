import type { Place } from "../errors.js";
import type { Source } from "./source.js";
import { escapeAttribute, formatAttributes, tokensOf, unescapeXml, type Token } from "./text.js";

export interface XmlAttribute {
  readonly name: string;
  readonly value: string;
  /** Offsets from the element's start: of the white space before the name, the name, the opening quote and the end. */
  readonly gap: number;
  readonly start: number;
  readonly quote: number;
  readonly end: number;
}

const NO_CHILDREN: readonly XmlElement[] = [];

/** An element, held as offsets into its source. Attributes and text are parsed only when they are needed. */
export class XmlElement {
  children: readonly XmlElement[] = NO_CHILDREN;
  contentEnd: number;
  end: number;
  private parsedAttributes: readonly XmlAttribute[] | undefined;
  /** Where it was among its siblings when it was added. Insertions move it further back. */
  private firstIndex = 0;

  constructor(
    readonly name: string,
    readonly source: Source,
    public parent: XmlElement | undefined,
    readonly start: number,
    readonly contentStart: number,
  ) {
    this.contentEnd = contentStart;
    this.end = contentStart;
  }

  get localName(): string {
    return this.name.slice(this.name.indexOf(":") + 1);
  }

  get place(): Place {
    return this.source.placeAt(this.start);
  }

  /** The element as it was parsed, without later edits to its descendants. */
  get xml(): string {
    return this.source.text.slice(this.start, this.end);
  }

  get startTag(): string {
    return this.source.text.slice(this.start, this.contentStart);
  }

  get innerXml(): string {
    return this.source.text.slice(this.contentStart, this.contentEnd);
  }

  get isSelfClosing(): boolean {
    return this.end === this.contentStart;
  }

  get attributes(): readonly XmlAttribute[] {
    return (this.parsedAttributes ??= this.readAttributes());
  }

  /** The character data directly inside the element. */
  get text(): string {
    const { innerXml } = this;
    if (!innerXml.includes("<")) return unescapeXml(innerXml);
    let text = "";
    for (const token of this.tokensBetweenChildren()) {
      if (token.kind === "text") text += unescapeXml(token.text);
      else if (token.kind === "cdata") text += token.text.slice("<![CDATA[".length, -"]]>".length);
    }
    return text;
  }

  attribute(name: string): string | undefined {
    return this.attributes.find((attribute) => attribute.name === name)?.value;
  }

  child(name: string): XmlElement | undefined {
    return this.children.find((child) => child.name === name);
  }

  childrenNamed(name: string): XmlElement[] {
    return this.children.filter((child) => child.name === name);
  }

  /** The search starts where the child was added, so that editing each of thousands takes linear time. */
  indexOf(child: XmlElement): number {
    const index = this.children.indexOf(child, child.firstIndex);
    return index >= 0 ? index : this.children.lastIndexOf(child, child.firstIndex);
  }

  appendChild(child: XmlElement): void {
    child.firstIndex = this.children.length;
    if (this.children === NO_CHILDREN) this.children = [child];
    else (this.children as XmlElement[]).push(child);
  }

  /** For XmlDocument, which records the same change in the text. */
  spliceChildren(index: number, count: number, ...added: XmlElement[]): void {
    if (this.children === NO_CHILDREN) this.children = [];
    for (const child of added) child.firstIndex = index;
    (this.children as XmlElement[]).splice(index, count, ...added);
  }

  /** This element and all below it, in document order. */
  *walk(): Generator<XmlElement> {
    const pending: XmlElement[] = [this];
    for (let next = pending.pop(); next; next = pending.pop()) {
      yield next;
      for (const child of next.children.toReversed()) pending.push(child);
    }
  }

  /** The text, comments and so on between the children of an unedited element. */
  *tokensBetweenChildren(): Generator<Token> {
    let from = this.contentStart;
    for (const child of this.children) {
      yield* tokensOf(this.source.text.slice(from, child.start), from);
      from = child.end;
    }
    yield* tokensOf(this.source.text.slice(from, this.contentEnd), from);
  }

  /** The start tag with one attribute set, or removed if `value` is undefined. All its other characters stay. */
  startTagWith(name: string, value: string | undefined): string {
    const tag = this.startTag;
    const old = this.attributes.find((attribute) => attribute.name === name);
    if (value === undefined) return old ? tag.slice(0, old.gap) + tag.slice(old.end) : tag;
    if (old) return tag.slice(0, old.quote + 1) + escapeAttribute(value, tag[old.quote]) + tag.slice(old.end - 1);
    return tag.slice(0, this.attributesEnd) + formatAttributes({ [name]: value }) + tag.slice(this.attributesEnd);
  }

  /** The offset in the start tag at which another attribute would go. */
  get attributesEnd(): number {
    return this.attributes.at(-1)?.end ?? this.name.length + 1;
  }

  private readAttributes(): XmlAttribute[] {
    const attributes: XmlAttribute[] = [];
    const tag = this.startTag;
    const pattern = /([ \t\r\n]+)([^ \t\r\n=/>]+)[ \t\r\n]*=[ \t\r\n]*("[^"]*"|'[^']*')/y;
    pattern.lastIndex = this.name.length + 1;
    for (let match = pattern.exec(tag); match; match = pattern.exec(tag)) {
      const [, space = "", name = "", quoted = ""] = match;
      const [gap, end] = [match.index, pattern.lastIndex];
      const value = unescapeXml(quoted.slice(1, -1));
      attributes.push({ name, value, gap, start: gap + space.length, quote: end - quoted.length, end });
    }
    return attributes;
  }
}
