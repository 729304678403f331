// Adds a section to a file, and edits the content of one.
import { ConfigSealError, usageError } from "../errors.js";
import { command } from "../hints.js";
import { lastPart } from "../load/schema.js";
import { PROVIDERS_SECTION } from "../load/stock-sections.js";
import type { ConfigFile } from "../site/config-file.js";
import { isValidLocation, locationKey, locationOf } from "../site/location.js";
import { type Line, XmlDocument } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { fitToEncoding } from "../xml/encoding.js";
import { Source } from "../xml/source.js";
import { emptyElement } from "../xml/text.js";
import { setXml } from "./encryption/write-ciphertext.js";
import type { ConfigSection } from "./section.js";

function newLocation({ document, encoding }: ConfigFile, location: string): XmlElement {
  const path = location.replaceAll("\\", "/");
  if (!isValidLocation(path)) {
    throw usageError(`.NET does not accept "${location}" as a location`, "give a relative path such as admin/reports");
  }
  return document.insert(document.root, [[0, fitToEncoding(emptyElement("location", { path }), encoding)]]);
}

function insertSection(file: ConfigFile, path: string, location: string, content: readonly Line[]): void {
  const { document, encoding } = file;
  const lines = content.map(([depth, text]): Line => [depth, fitToEncoding(text, encoding)]);
  const { root } = document;
  // configSections has to stay the first child.
  if (path === PROVIDERS_SECTION && location === "") {
    return void document.insert(root, lines, root.child("configSections") ?? "first");
  }
  const names = path.split("/");
  const locations = root
    .childrenNamed("location")
    .filter((element) => locationKey(locationOf(element)) === locationKey(location));
  const containers = location === "" ? [root, ...locations] : locations;
  let parent =
    containers.find((container) => container.child(names[0] ?? "")) ?? containers[0] ?? newLocation(file, location);
  for (const name of names.slice(0, -1)) {
    parent = parent.child(name) ?? document.insert(parent, [[0, emptyElement(name, {})]]);
  }
  document.insert(parent, lines);
}

/** Adds a section that the file lacks as these lines, with the groups and `<location>` that it needs. */
export function addSection({ config, path, location }: ConfigSection, lines: readonly Line[]): void {
  config.workspace.edit(config.position, config.file, path, () => insertSection(config.file, path, location, lines));
}

/** Edits the content as a document of its own. The section is added to the file if need be. Returns whether the content changed. */
export function editSection(section: ConfigSection, change: (document: XmlDocument) => void): boolean {
  if (section.path === "configSections") {
    throw new ConfigSealError("CONFIG_INVALID", "it holds declarations, not values", {
      hint: `change it with: ${command("edit")}`,
    });
  }
  if (!section.exists && !section.config.level.isSectionFile) {
    addSection(section, [[0, emptyElement(lastPart(section.path), {})]]);
  }
  const { xml } = section.content();
  const { file, element } = section.source();
  const document = new XmlDocument(new Source(xml, undefined, () => element.place), file.document.layoutOf(element));
  change(document);
  if (document.toString() === xml) return false;
  setXml(section, document.toString());
  return true;
}
