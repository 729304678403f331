import { ConfigSealError } from "../errors.js";
import type { XmlDocument } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { emptyElement } from "../xml/text.js";
import { locationKey, locationOf } from "./scan.js";
import { PROVIDERS_SECTION } from "./stock-sections.js";

function newLocation(document: XmlDocument, location: string): XmlElement {
  const path = location.replaceAll("\\", "/");
  if (/^[\s./]|[\s./]$|[?:*"<>|]/.test(path)) {
    throw new ConfigSealError("USAGE", `.NET does not accept "${location}" as a location`, {
      hint: "give a relative path such as admin/reports",
    });
  }
  return document.insert(document.root, [[0, emptyElement("location", { path })]]);
}

/** Adds the empty element of a section, with the groups and `<location>` that it needs. */
export function addSection(document: XmlDocument, path: string, location: string): XmlElement {
  const { root } = document;
  if (path === PROVIDERS_SECTION) {
    // configSections has to stay the first child.
    return document.insert(root, [[0, emptyElement(path, {})]], root.child("configSections") ?? "first");
  }
  const names = path.split("/");
  const locations = root
    .childrenNamed("location")
    .filter((element) => locationKey(locationOf(element)) === locationKey(location));
  const containers = location === "" ? [root, ...locations] : locations;
  let parent =
    containers.find((container) => container.child(names[0] ?? "")) ?? containers[0] ?? newLocation(document, location);
  for (const name of names) parent = parent.child(name) ?? document.insert(parent, [[0, emptyElement(name, {})]]);
  return parent;
}
