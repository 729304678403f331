import { addTo } from "../collections.js";
import type { XmlElement } from "./element.js";
import { parseFragment, parseXml } from "./parse.js";
import type { Source } from "./source.js";
import { isBlank } from "./text.js";

/** The line end and indentation that make new lines match the lines around them. */
export interface Layout {
  readonly eol: string;
  readonly indent: string;
  /** One level of indentation. */
  readonly step: string;
}

/** A line of new XML and its depth below the first. */
export type Line = readonly [depth: number, text: string];

/** A part of `source` that is replaced with `prefix` followed by `element`. */
interface Splice {
  readonly source: Source;
  readonly layout: Layout;
  start: number;
  readonly end: number;
  prefix: string;
  element: XmlElement | undefined;
}

export function formatLines(lines: readonly Line[], { eol, indent, step }: Layout): string {
  return lines.map(([depth, text], index) => (index ? eol + indent + step.repeat(depth) : "") + text).join("");
}

export function nest(name: string, content: readonly Line[], attributes = ""): Line[] {
  return [[0, `<${name}${attributes}>`], ...content.map(([depth, text]): Line => [depth + 1, text]), [0, `</${name}>`]];
}

function deeper(layout: Layout): Layout {
  return { ...layout, indent: layout.indent + layout.step };
}

/**
 * The original text plus the spans that were replaced. An edit parses only the new text, so many edits take linear
 * time, and whatever no edit touches is written back exactly as it was.
 */
export class XmlDocument {
  root: XmlElement;
  private readonly splices = new Map<Source, Splice[]>();
  private readonly spliceOf = new Map<XmlElement, Splice>();
  private readonly edited = new Set<XmlElement>();
  private rendered: string | undefined;

  /** `outer` is the layout around a document that is itself a piece of a file. */
  constructor(
    private readonly source: Source,
    private readonly outer: Layout = { eol: "\n", indent: "", step: "  " },
  ) {
    this.root = parseXml(source);
  }

  toString(): string {
    return (this.rendered ??= this.render(this.source, -1, this.source.text.length + 1));
  }

  /** For each line of `toString`, the line of the original that it comes from. New text has the line where it was put. */
  originalLines(): number[] {
    const lineAt = (offset: number): number => this.source.placeAt(offset).line ?? 1;
    const lines = [lineAt(0)];
    for (const { text, offset, isNew } of this.parts(this.source, -1, this.source.text.length + 1)) {
      for (const { 0: end, index } of text.matchAll(/\r\n?|\n/g)) {
        lines.push(lineAt(isNew ? offset : offset + index + end.length));
      }
    }
    return lines;
  }

  /** The element with the edits made inside it. */
  xmlOf(element: XmlElement): string {
    return this.edited.has(element) ? this.render(element.source, element.start, element.end) : element.xml;
  }

  layoutOf(element: XmlElement): Layout {
    const spliced = this.spliceOf.get(element);
    if (spliced) return spliced.layout;
    const around = element.parent ? this.layoutOf(element.parent) : this.outer;
    const eol = element.source.lineEndAt(element.start) ?? around.eol;
    const indent = element.source.indentAt(element.start) ?? (element.parent ? deeper(around).indent : around.indent);
    const first = element.children[0];
    const inner = first?.source === element.source ? element.source.indentAt(first.start) : undefined;
    const step = inner?.startsWith(indent) ? inner.slice(indent.length) : "";
    return { eol, indent, step: step || around.step };
  }

  /** Parses `xml` as a replacement for `element`, without putting it there yet. */
  prepare(element: XmlElement, xml: string): XmlElement {
    // Taken from the outermost source, so that a chain of replacements does not keep each one alive.
    const { source, start } = this.spliceOf.get(element) ?? { source: element.source, start: element.start };
    return parseFragment(xml, () => source.placeAt(start));
  }

  /** `prefix` goes in front of the new element. */
  replace(old: XmlElement, replacement: XmlElement | string, prefix = ""): XmlElement {
    const element = typeof replacement === "string" ? this.prepare(old, replacement) : replacement;
    const splice = this.spliceFor(old);
    splice.prefix += prefix;
    this.attach(splice, element, old.parent);
    if (old.parent) old.parent.spliceChildren(old.parent.indexOf(old), 1, element);
    else this.root = element;
    return element;
  }

  /** Sets an attribute, or removes it if `value` is undefined. */
  setAttribute(element: XmlElement, name: string, value: string | undefined): XmlElement {
    return this.replace(
      element,
      element.startTagWith(name, value) + this.xmlOf(element).slice(element.startTag.length),
    );
  }

  /** Removes the element, and its line if nothing else is on that line. */
  remove(element: XmlElement): void {
    const splice = this.spliceFor(element);
    const indent = splice.start < splice.end ? splice.source.indentAt(splice.start) : undefined;
    if (indent !== undefined && /^[ \t]*[\r\n]/.test(splice.source.text.slice(splice.end, splice.end + 200))) {
      splice.start -= indent.length;
      splice.start -= splice.source.text.startsWith("\r\n", splice.start - 2) ? 2 : 1;
    }
    splice.element = undefined;
    if (isBlank(splice.prefix)) splice.prefix = "";
    element.parent?.spliceChildren(element.parent.indexOf(element), 1);
    this.markEdited(element.parent);
  }

  /** Adds a child on lines of its own: first, last, or after a sibling. An empty `target` is replaced in the tree. */
  insert(target: XmlElement, lines: readonly Line[], where: "first" | "last" | XmlElement = "last"): XmlElement {
    const parent = this.addEndTag(target);
    const neighbour = typeof where === "string" ? parent.children.at(where === "first" ? 0 : -1) : where;
    const own = this.layoutOf(parent);
    const layout = neighbour ? { ...this.layoutOf(neighbour), step: own.step } : deeper(own);

    let offset = parent.contentStart;
    if (where === "last") offset += parent.innerXml.trimEnd().length;
    else if (where !== "first") offset = (this.spliceOf.get(where) ?? where).end;

    const element = this.prepare(parent, formatLines(lines, layout));
    const prefix = layout.eol + layout.indent;
    this.attach(
      this.addSplice({ source: parent.source, layout, start: offset, end: offset, prefix, element }),
      element,
      parent,
    );
    const index = where === "first" ? 0 : where === "last" ? parent.children.length : parent.indexOf(where) + 1;
    parent.spliceChildren(index, 0, element);
    return element;
  }

  /** Gives an element without content an end tag on its own line. */
  private addEndTag(element: XmlElement): XmlElement {
    if (element.contentStart < element.contentEnd) return element;
    const { eol, indent } = this.layoutOf(element);
    const attributes = element.startTag.slice(0, element.attributesEnd);
    return this.replace(element, `${attributes}>${eol}${indent}</${element.name}>`);
  }

  private spliceFor(element: XmlElement): Splice {
    const { source, start, end } = element;
    return (
      this.spliceOf.get(element) ??
      this.addSplice({ source, layout: this.layoutOf(element), start, end, prefix: "", element })
    );
  }

  private addSplice(splice: Splice): Splice {
    addTo(this.splices, splice.source, splice);
    return splice;
  }

  private attach(splice: Splice, element: XmlElement, parent: XmlElement | undefined): void {
    splice.element = element;
    element.parent = parent;
    this.spliceOf.set(element, splice);
    this.markEdited(parent);
  }

  private markEdited(element: XmlElement | undefined): void {
    this.rendered = undefined;
    for (let above = element; above; above = above.parent) this.edited.add(above);
  }

  private render(source: Source, start: number, end: number): string {
    let text = "";
    for (const part of this.parts(source, start, end)) text += part.text;
    return text;
  }

  /** The text from `start` to `end`, with the splices that lie strictly between them. */
  private parts(source: Source, start: number, end: number): { text: string; offset: number; isNew?: boolean }[] {
    const inside = (this.splices.get(source) ?? []).filter((splice) => splice.start > start && splice.end < end);
    const parts = [];
    let offset = Math.max(start, 0);
    for (const splice of inside.sort((a, b) => a.start - b.start || a.end - b.end)) {
      if (splice.start < offset) continue; // It lies inside a span that was replaced later.
      const text = splice.prefix + (splice.element ? this.xmlOf(splice.element) : "");
      parts.push(
        { text: source.text.slice(offset, splice.start), offset },
        { text, offset: splice.start, isNew: true },
      );
      offset = splice.end;
    }
    return [...parts, { text: source.text.slice(offset, end), offset }];
  }
}
