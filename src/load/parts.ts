// The elements whose values .NET merges for one section, in order.
import { ConfigSealError } from "../errors.js";
import { XmlDocument } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { fitToEncoding } from "../xml/encoding.js";
import { Source } from "../xml/source.js";
import type { ConfigFile } from "../site/config-file.js";
import { inputsOf } from "./inheritance.js";
import { resolveFileAttribute } from "../site/linked-files.js";
import { asDotNetReads } from "./plaintext.js";
import { refuseDuplicate, refuseLocked } from "../edit/protectable.js";
import type { ConfigSection } from "../edit/section.js";

export interface Part {
  readonly element: XmlElement;
  readonly section: ConfigSection;
  /** Set for the target of a `file` attribute. */
  readonly mergedFile?: ConfigFile;
}

/** The target of a section's `file` attribute, if there is one. `element` is the section's plain content. */
export function mergedFileOf(section: ConfigSection, element: XmlElement): ConfigFile | undefined {
  const path = section.mergesFile ? resolveFileAttribute(section.holder().file.path, element) : undefined;
  return path === undefined ? undefined : section.config.linkedFile(path);
}

function ownParts(section: ConfigSection): Part[] {
  refuseDuplicate(section);
  const content = section.content();
  const element = content.protection ? asDotNetReads(content.element) : content.element;
  const mergedFile = mergedFileOf(section, element);
  if (!mergedFile) return [{ element, section }];
  const { root } = mergedFile.document;
  if (root.name !== element.name || root.attributes.length > 0) {
    throw new ConfigSealError(
      "CONFIG_INVALID",
      `the root of a file= target must be <${element.name}> without attributes`,
      {
        ...root.place,
        hint: ".NET cannot load it either; to protect such a file, use configSource",
      },
    );
  }
  return [
    { element, section },
    { element: root, section, mergedFile },
  ];
}

export function partsOf(section: ConfigSection): Part[] {
  return inputsOf(section.config, section.path, section.location).flatMap((input) =>
    input.section === section
      ? ownParts(section)
      : input.section.doing("read the inherited", () => ownParts(input.section)),
  );
}

/** Edits a section's own content, or the file that it merges in. */
export function editPart(
  section: ConfigSection,
  mergedFile: ConfigFile | undefined,
  change: (document: XmlDocument) => void,
): void {
  refuseLocked(section);
  if (!mergedFile) return section.edit(change);
  const { document, encoding } = mergedFile;
  const copy = new XmlDocument(new Source(document.root.xml, mergedFile.name), document.layoutOf(document.root));
  change(copy);
  document.replace(document.root, fitToEncoding(copy.toString(), encoding));
  section.config.revision++;
  section.notify(`the entry is in ${mergedFile.name ?? ""}, a file= target, which cannot be protected`);
}

export function lockedBy(element: XmlElement, what: string): ConfigSealError {
  return new ConfigSealError("SECTION_LOCKED", `${what} is locked here, so .NET would reject a change further down`, {
    ...element.place,
    hint: "change it in this file, or remove the lock",
  });
}

/** Whether an element's `lockAttributes` or `lockElements`, or their `lockAll…Except` forms, cover `name`. */
export function locks(element: XmlElement, kind: "Attributes" | "Elements", name: string): boolean {
  const listed = (lock: string): string[] | undefined => element.attribute(lock)?.split(/\s*[,:;]\s*/);
  const isNamed = listed(`lock${kind}`)?.some((other) => other === "*" || other === name) ?? false;
  return (
    isNamed || listed(`lockAll${kind}Except`)?.includes(name) === false || element.attribute("lockItem") === "true"
  );
}
