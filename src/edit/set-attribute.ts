import { ConfigSealError } from "../errors.js";
import { sameName } from "../files/paths.js";
import type { Values } from "../types.js";
import type { XmlAttribute, XmlElement } from "../xml/element.js";
import { emptyElement } from "../xml/text.js";
import type { ConfigSection } from "./section.js";
import { inheritedValue } from "./set-entry.js";
import { editPart, lockedBy, locks, partsOf, type Part } from "../load/parts.js";

const NAME = /^[A-Za-z_][\w.-]*$/;

interface Found {
  readonly part: Part;
  readonly element: XmlElement;
  readonly attribute: XmlAttribute;
}

function split(name: string): { way: string[]; attribute: string } {
  const way = name.split("/");
  return { way, attribute: (way.pop() ?? "").replace(/^@/, "") };
}

function step(parent: XmlElement | undefined, name: string): XmlElement | undefined {
  const [child, twin] = parent?.children.filter((other) => sameName(other.name, name)) ?? [];
  if (!twin) return child;
  throw new ConfigSealError("VALUE_INVALID", `there is more than one <${twin.name}>, so the name is ambiguous`, {
    ...twin.place,
    hint: "work on it with: configseal edit",
  });
}

function attributeIn(element: XmlElement | undefined, name: string): XmlAttribute | undefined {
  return (
    element?.attributes.find((other) => other.name === name) ??
    element?.attributes.find((other) => sameName(other.name, name))
  );
}

function collect(element: XmlElement, prefix: string, into: Map<string, string>): void {
  for (const { name, value } of element.attributes) if (!name.includes(":")) into.set(prefix + name, value);
  const counts = new Map<string, number>();
  for (const { name } of element.children) counts.set(name, (counts.get(name) ?? 0) + 1);
  for (const child of element.children) {
    if (counts.get(child.name) === 1) collect(child, `${prefix}${child.name}/`, into);
  }
}

/** The attributes of a section. `network/password` reaches those of an element inside it. */
export class AttributeValues implements Values {
  private readonly parts: Part[];

  constructor(private readonly section: ConfigSection) {
    this.parts = partsOf(section);
  }

  get(name: string): string | undefined {
    return this.findAll(name).at(-1)?.attribute.value;
  }

  entries(): [string, string][] {
    const values = new Map<string, string>();
    for (const { element } of this.parts) collect(element, "", values);
    return [...values];
  }

  set(name: string, value: string): boolean {
    const { way, attribute } = split(name);
    const current = this.findAll(name).at(-1);
    if (current?.attribute.value === value) return false;
    if (
      ![...way, attribute].every((part) => NAME.test(part)) ||
      /^(?:configSource|configProtectionProvider|xmlns)$/i.test(attribute)
    ) {
      throw new ConfigSealError("VALUE_INVALID", `"${name}" is not an attribute that can be set`, {
        hint: "give a name such as timeout or network/password",
      });
    }
    const spelling = current?.attribute.name ?? attribute;
    for (const part of this.parts.filter(({ section }) => section !== this.section)) {
      const element = way.reduce<XmlElement | undefined>(step, part.element);
      if (element && locks(element, "Attributes", spelling)) throw lockedBy(element, name);
      if (way[0] !== undefined && locks(part.element, "Elements", way[0])) throw lockedBy(part.element, way[0]);
    }
    editPart(this.section, undefined, (document) => {
      let element = document.root;
      for (const child of way) {
        element = step(element, child) ?? document.insert(element, [[0, emptyElement(child, {})]]);
      }
      document.setAttribute(element, spelling, value);
    });
    if (!current && /^[A-Z]/.test(spelling)) {
      this.section.notify(`${spelling} is new here, and .NET rejects an attribute in the wrong letter case`);
    }
    return true;
  }

  unset(name: string): boolean {
    const current = this.findAll(name).at(-1);
    if (!current) return false;
    if (current.part.section !== this.section) throw inheritedValue(current.element, name);
    editPart(this.section, undefined, (document) => {
      const element = split(name).way.reduce<XmlElement | undefined>(step, document.root);
      if (element) document.setAttribute(element, current.attribute.name, undefined);
    });
    return true;
  }

  private findAll(name: string): Found[] {
    const { way, attribute: wanted } = split(name);
    return this.parts.flatMap((part) => {
      const element = way.reduce<XmlElement | undefined>(step, part.element);
      const attribute = attributeIn(element, wanted);
      return element && attribute ? [{ part, element, attribute }] : [];
    });
  }
}
