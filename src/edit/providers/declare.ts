// Writes a provider's declaration where a section's readers will see it.
import { PROVIDERS_SECTION } from "../../load/stock-sections.js";
import { inputsAt } from "../../load/view.js";
import { RSA_PROVIDER, type ProviderDeclaration } from "../../providers/declaration.js";
import { nest, type Line } from "../../xml/document.js";
import type { XmlElement } from "../../xml/element.js";
import { emptyElement, formatAttributes } from "../../xml/text.js";
import { addSection, editSection } from "../edit-section.js";
import { sectionsSharingFile } from "../linked-files.js";
import { ConfigSection } from "../section.js";

/** The file's own level, unless a `<location>` on the way to the section clears the list. */
function listFor({ config, location }: ConfigSection): ConfigSection {
  const clearing = inputsAt(config.outlineAt(location), PROVIDERS_SECTION).findLast(
    ({ level, occurrence }) => level === config.level && occurrence.element.child("providers")?.child("clear"),
  );
  return new ConfigSection(config, PROVIDERS_SECTION, clearing?.occurrence.location);
}

export function declareProvider(reader: ConfigSection, { name, attributes }: ProviderDeclaration): void {
  const { config } = reader;
  const { transform } = config.level;
  const section = listFor(reader);
  config.workspace.allowValueChanges(PROVIDERS_SECTION, "all");
  // The <remove> keeps the file loadable below a parent that declares the same name, now or later.
  const entries: Line[] = transform
    ? [[0, emptyElement("add", { ...attributes, ...transform.insertIfMissing("name") })]]
    : [
        [0, emptyElement("remove", { name })],
        [0, emptyElement("add", attributes)],
      ];
  const mark = transform?.insertIfMissing() ?? {};
  if (!section.exists) {
    // The first provider of a file becomes its default, so that a later run without --container uses the same key.
    const table = config.providersAt("");
    const becomesDefault = !transform && table.defaultName === RSA_PROVIDER && !table.isDefaultLocked;
    const list = nest("providers", entries, formatAttributes(mark));
    return addSection(
      section,
      nest(PROVIDERS_SECTION, list, formatAttributes(becomesDefault ? { defaultProvider: name } : mark)),
    );
  }
  editSection(section, (document) => {
    const providers = (): XmlElement =>
      document.root.child("providers") ?? document.insert(document.root, [[0, emptyElement("providers", mark)]]);
    for (const entry of entries) document.insert(providers(), [entry]);
  });
}

/** A file that shares the section's target reads it with its own providers, so it needs the declaration too. */
export function declareForSharedFile(section: ConfigSection, declaration: ProviderDeclaration): void {
  const lacks = ({ config, location }: ConfigSection): boolean => !config.providersAt(location).find(declaration.name);
  for (const sharer of sectionsSharingFile(section)) {
    if (!lacks(sharer)) continue;
    declareProvider(sharer, declaration);
    section.warn(
      `${sharer.config.file.name ?? ""} points to this file too, so provider "${declaration.name}" is declared there as well`,
    );
  }
}
