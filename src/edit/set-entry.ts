import { ConfigSealError } from "../errors.js";
import { foldCase, sameName } from "../files/paths.js";
import type { Values } from "../types.js";
import type { XmlDocument } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { emptyElement } from "../xml/text.js";
import type { ConfigSection } from "./section.js";
import type { Collection } from "../load/shapes.js";
import { editPart, lockedBy, locks, partsOf, type Part } from "../load/parts.js";

/** The machine.config of every server declares it, whether or not one can be seen from here. */
const STOCK_CONNECTION_STRING = "LocalSqlServer";

interface Entry {
  readonly name: string;
  readonly element: XmlElement;
  readonly part: Part;
}

/** The values of a section made of `add`, `remove` and `clear`. */
export class EntryValues implements Values {
  private readonly parts: Part[];
  private readonly live: Map<string, Entry>;

  constructor(
    private readonly section: ConfigSection,
    private readonly collection: Collection,
  ) {
    this.parts = partsOf(section);
    this.live = this.merge(this.parts);
  }

  get(name: string): string | undefined {
    const entry = this.live.get(foldCase(name));
    return entry && this.collection.read(entry.element);
  }

  entries(): [string, string][] {
    return Array.from(this.live.values(), ({ name, element }) => [name, this.collection.read(element)]);
  }

  set(name: string, value: string): boolean {
    if (name === "") throw new ConfigSealError("USAGE", "the name is empty");
    if (this.get(name) === value) return false;
    const { section, collection } = this;
    const current = this.live.get(foldCase(name));
    this.refuseLockedEntry(current);
    this.refuseLockedElement(collection.entry);
    // A file= target has the last word, so a name that it mentions has to change there.
    const merged = this.parts.find(
      (part) => part.section === section && part.mergedFile && this.mentions(part.element, name).length > 0,
    );

    editPart(section, merged?.mergedFile, (document) => {
      const mentions = this.mentions(document.root, name);
      const last = mentions.at(-1);
      if (last?.name === collection.entry) {
        // Identical twins are legal, but would clash once they differ.
        const twins =
          collection.override === "needs-remove"
            ? mentions.slice(mentions.findLastIndex((other) => other.name !== last.name) + 1)
            : [last];
        for (const entry of twins) collection.write(document, entry, value);
        return;
      }
      const inherited =
        current !== undefined || (section.path === "connectionStrings" && sameName(name, STOCK_CONNECTION_STRING));
      if (!last && inherited && collection.override === "needs-remove") this.addRemove(document, name);
      const added = document.insert(document.root, collection.create(current?.name ?? name, value));
      const providerName = current?.element.attribute("providerName");
      if (providerName !== undefined) document.setAttribute(added, "providerName", providerName);
    });
    return true;
  }

  unset(name: string): boolean {
    const { section, collection } = this;
    const current = this.live.get(foldCase(name));
    if (!current) return false;
    const inherited = this.merge(this.parts.filter((part) => part.section !== section)).get(foldCase(name));
    const own = this.parts.filter((part) => part.section === section);
    const alreadyHidden = own.some(({ element }) =>
      this.mentions(element, name).some((other) => other.name !== collection.entry),
    );
    const mustHide = inherited !== undefined && !alreadyHidden;
    if (mustHide) this.refuseLockedEntry(inherited);
    if (mustHide && collection.override === "cannot-remove") throw inheritedValue(inherited.element, name);

    const entriesIn = (root: XmlElement): XmlElement[] =>
      this.mentions(root, name).filter((other) => other.name === collection.entry);
    for (const { element, mergedFile } of own) {
      if (entriesIn(element).length > 0) {
        editPart(section, mergedFile, (document) =>
          entriesIn(document.root).forEach((entry) => document.remove(entry)),
        );
      }
    }
    if (mustHide) editPart(section, undefined, (document) => this.addRemove(document, inherited.name));
    return true;
  }

  private merge(parts: readonly Part[]): Map<string, Entry> {
    const { collection } = this;
    const live = new Map<string, Entry>();
    for (const part of parts) {
      for (const element of part.element.children) {
        const name = element.attribute(collection.key) ?? "";
        const key = foldCase(name);
        if (element.name === "clear") live.clear();
        else if (element.name === "remove") live.delete(key);
        else if (element.name === collection.entry) {
          const earlier = live.get(key);
          // A transform's entries replace those of its base file.
          const clashes = collection.override === "needs-remove" && !part.section.config.transform;
          if (earlier && clashes && collection.read(earlier.element) !== collection.read(element)) {
            throw new ConfigSealError("CONFIG_INVALID", `"${name}" is added twice, which .NET rejects`, {
              ...element.place,
              hint: `delete one, or put <remove ${collection.key}="${name}" /> before the second, with: configseal edit`,
            });
          }
          live.set(key, { name, element, part });
        }
      }
    }
    return live;
  }

  /** The children that bear on `name`. */
  private mentions(root: XmlElement, name: string): XmlElement[] {
    const { entry, key } = this.collection;
    return root.children.filter(
      (child) =>
        child.name === "clear" ||
        ((child.name === entry || child.name === "remove") && sameName(child.attribute(key) ?? "", name)),
    );
  }

  private refuseLockedElement(name: string): void {
    const parent = this.parts.find(
      ({ section, element }) => section !== this.section && locks(element, "Elements", name),
    );
    if (parent) throw lockedBy(parent.element, `<${name}>`);
  }

  private addRemove(document: XmlDocument, name: string): void {
    this.refuseLockedElement("remove");
    document.insert(document.root, [[0, emptyElement("remove", { [this.collection.key]: name })]]);
  }

  private refuseLockedEntry(entry: Entry | undefined): void {
    if (entry && entry.part.section !== this.section && entry.element.attribute("lockItem") === "true") {
      throw lockedBy(entry.element, `"${entry.name}"`);
    }
  }
}

export function inheritedValue(element: XmlElement, name: string): ConfigSealError {
  return new ConfigSealError(
    "VALUE_INVALID",
    `"${name}" is inherited from here, and .NET has no way to remove it further down`,
    {
      ...element.place,
      hint: "unset it in this file, or set another value",
    },
  );
}
