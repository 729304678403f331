// Writes a provider's declaration where a section's readers will see it.
import { statIfAny } from "../../files/paths.js";
import { PROVIDERS_SECTION } from "../../load/stock-sections.js";
import { inputsAt } from "../../load/view.js";
import { declarationOf, keyIdentityOf, type ProviderDeclaration, RSA_PROVIDER } from "../../providers/declaration.js";
import { hasUnknownHardLinks } from "../../site/file-references.js";
import { standalonePosition } from "../../site/parent-configs.js";
import { isSectionFile } from "../../site/position.js";
import { type Line, nest } from "../../xml/document.js";
import type { XmlElement } from "../../xml/element.js";
import { emptyElement, formatAttributes } from "../../xml/text.js";
import { addSection, editSection } from "../edit-section.js";
import { sectionsSharingFile } from "../linked-files.js";
import { ConfigSection } from "../section.js";
import { remembersAes, withAesNote } from "./remember-cipher.js";

/** The list outside any `<location>`, unless a `<location>` on the way to the section clears the list. */
function listFor({ config, location }: ConfigSection): ConfigSection {
  const clearing = inputsAt(config.outlineAt(location), PROVIDERS_SECTION).findLast(
    ({ level, occurrence }) => level === config.level && occurrence.element.child("providers")?.child("clear"),
  );
  return new ConfigSection(config, PROVIDERS_SECTION, clearing?.occurrence.location);
}

function addToList(section: ConfigSection, { name, attributes }: ProviderDeclaration): void {
  const { config } = section;
  const { transform } = config.level;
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

export function declareProvider(section: ConfigSection, declaration: ProviderDeclaration): void {
  const list = listFor(section);
  addToList(list, declaration);
  if (section.path === PROVIDERS_SECTION) return;
  const [file, sectionFile] = [list.source().file, section.source().file];
  if (file === sectionFile) return;
  section.warn(
    `${sectionFile.name ?? ""} needs provider "${declaration.name}", which is declared in this file; put the declaration into source control, as a deployment without it stops the site`,
    { file: file.name },
  );
}

/** A declaration from one framework's files, written so that the other frameworks load it too. */
export function portable(declaration: ProviderDeclaration): ProviderDeclaration {
  const kept = Object.entries(declaration.attributes).filter(
    // .NET before 4.6 rejects useFIPS, and decryption does not need it.
    ([name]) => !/^(?:lock[A-Z]\w+|description|useFIPS)$/.test(name),
  );
  const type =
    declaration.attributes.type?.replace(/(?<=System\.Configuration,\s*Version=)4\.0\.0\.0/i, "2.0.0.0") ?? "";
  const copy = declarationOf({ ...Object.fromEntries(kept), type });
  return remembersAes(declaration) ? withAesNote(copy) : copy;
}

/** Whether one of the section's readers does not know the provider, or takes its name for another key. */
function isMissingForReader({ config, location }: ConfigSection, declaration: ProviderDeclaration): boolean {
  return config.readers.some(({ position, condition }) => {
    const own = config.at(position).providersAt(location).find(declaration.name);
    return !own || (!condition && position !== config.position && keyIdentityOf(own) !== keyIdentityOf(declaration));
  });
}

/** Whether the provider comes from a parent folder, which the site behind another hard link to the file does not have. */
function isMissingForHardLink({ config, location }: ConfigSection, { name }: ProviderDeclaration): boolean {
  const { file, position, environment, level } = config;
  if (level.transform || !position.parent?.virtualPath.length || (statIfAny(file.path ?? "")?.nlink ?? 1) < 2) {
    return false;
  }
  return !config
    .at(standalonePosition(file, position.role, environment))
    .providersAt(location)
    .find(name);
}

/** Each reader has its own providers, and so has a file that shares the section's target. Returns whether any lacked this one. */
export function declareForAllReaders(section: ConfigSection, declaration: ProviderDeclaration): boolean {
  const { config } = section;
  const hasOtherReaders = config.readers.length > 1 || config.readers[0]?.position !== config.position;
  let isChanged =
    !config.level.isSectionFile &&
    ((hasOtherReaders && isMissingForReader(section, declaration)) || isMissingForHardLink(section, declaration));
  if (isChanged) declareProvider(section, portable(declaration));
  for (const other of sectionsSharingFile(section)) {
    if (!isMissingForReader(other, declaration)) continue;
    declareProvider(other, declaration);
    isChanged = true;
    section.warn(
      `${other.config.file.name ?? ""} points to this file too, so provider "${declaration.name}" is declared there as well`,
    );
  }
  return isChanged;
}

/** For a section that is about to get another provider. */
export function warnOfUnknownLinks(section: ConfigSection, { name }: ProviderDeclaration): void {
  const { file } = section.source();
  if (file.path === undefined || !isSectionFile(file) || !hasUnknownHardLinks(file.path, section.config.environment)) {
    return;
  }
  section.warn(
    `this file has a hard link whose site was not found; every site that reads it needs provider "${name}" and stops without it, so run this command for that site too`,
  );
}
