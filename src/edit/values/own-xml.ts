// The XML that a file itself holds for a section, without what it inherits.
import { collectionRulesOf } from "../../load/rules/collection-rules.js";
import { mergedFileOf } from "../../load/section-content.js";
import { namesUnder, type Value, withValues } from "../../load/values.js";
import type { ValueResult } from "../../results.js";
import type { ConfigFile } from "../../site/config-file.js";
import { XmlDocument } from "../../xml/document.js";
import type { XmlElement } from "../../xml/element.js";
import { fitToEncoding } from "../../xml/encoding.js";
import { Source } from "../../xml/source.js";
import { editSection } from "../edit-section.js";
import type { ConfigSection } from "../section.js";

export interface OwnXml {
  readonly root: XmlElement;
  /** Set for the target of a `file` attribute. */
  readonly mergedFile: ConfigFile | undefined;
  /** The name by which `get` finds a value under the root. */
  nameOf(value: Value): string;
}

export interface WrittenValue {
  readonly section: ConfigSection;
  readonly name: string;
  /** Undefined if it was removed. */
  readonly value: string | undefined;
  readonly changed: boolean;
  readonly mergedFile?: ConfigFile | undefined;
}

export function resultOf({ section, name, changed, mergedFile }: WrittenValue): ValueResult {
  return {
    file: mergedFile?.name ?? section.place.file,
    section: section.path,
    location: section.location,
    name,
    changed,
    protected: section.exists ? section.isProtected && !mergedFile : null,
  };
}

/** The section's content, decrypted, and then its `file=` target. */
export function ownXmlOf(section: ConfigSection): OwnXml[] {
  const { config, path } = section;
  const { element } = section.content();
  const merged = mergedFileOf(config, config.level, path, { file: section.source().file, element });
  const rules = collectionRulesOf(config.level.schema, path);
  const own = (root: XmlElement, mergedFile?: ConfigFile): OwnXml => {
    const stepsTo = namesUnder(root, rules);
    return { root, mergedFile, nameOf: (value) => stepsTo(value).join("/") };
  };
  return [own(element), ...(merged ? [own(merged.element, merged.file)] : [])];
}

/** Edits a section's own content, or the file that it merges in. Returns whether anything changed. */
export function editOwnXml(
  section: ConfigSection,
  mergedFile: ConfigFile | undefined,
  change: (document: XmlDocument) => void,
): boolean {
  if (!mergedFile) return editSection(section, change);
  const { document, encoding, name } = mergedFile;
  const copy = new XmlDocument(new Source(document.root.xml, name), document.layoutOf(document.root));
  change(copy);
  const { workspace, position } = section.config;
  workspace.edit(position, mergedFile, section.path, () =>
    document.replace(document.root, fitToEncoding(copy.toString(), encoding)),
  );
  return true;
}

/** Gives any number of values new texts, in one edit. They must be in document order. */
export function writeValues(
  section: ConfigSection,
  { root, mergedFile }: OwnXml,
  texts: ReadonlyMap<Value, string>,
): void {
  if (texts.size === 0) return;
  section.config.workspace.allowValueChanges(section.path, "all");
  editOwnXml(section, mergedFile, (document) => document.replace(document.root, withValues(root, texts)));
}
