import { ConfigSealError } from "../errors.js";
import type { Line } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { fitToEncoding } from "../xml/encoding.js";
import { emptyElement } from "../xml/text.js";
import type { ConfigFile } from "../site/config-file.js";
import type { Config } from "./config.js";
import { locationKey, locationOf } from "../load/layer.js";
import { lastPart } from "../load/schema.js";
import { APPLICATION_LEVEL_SECTIONS, PROVIDERS_SECTION } from "../load/stock-sections.js";

function newLocation({ document, encoding }: ConfigFile, location: string): XmlElement {
  const path = location.replaceAll("\\", "/");
  if (/^[\s./]|[\s./]$|[?:*"<>|]/.test(path)) {
    throw new ConfigSealError("USAGE", `.NET does not accept "${location}" as a location`, {
      hint: "give a relative path such as admin/reports",
    });
  }
  return document.insert(document.root, [[0, fitToEncoding(emptyElement("location", { path }), encoding)]]);
}

export function checkPlacement(config: Config, path: string, location: string): void {
  if (path === "configSections") {
    throw new ConfigSealError("CONFIG_INVALID", "it holds declarations, not values", {
      hint: "change it with: configseal edit",
    });
  }
  if (
    (location === "" && !config.isSubfolder) ||
    !APPLICATION_LEVEL_SECTIONS.some((name) => path === `system.web/${name}`)
  ) {
    return;
  }
  const root = location === "" ? config.position.parent : config;
  throw new ConfigSealError("CONFIG_INVALID", ".NET allows this section only at the root of an application", {
    hint: `put it at the own level of ${root?.file.name ?? "the root's web.config"}`,
  });
}

/** Adds the element of a section, with the groups and `<location>` that it needs. */
export function addSection(config: Config, path: string, location: string, content: readonly Line[]): XmlElement {
  checkPlacement(config, path, location);
  const { document, encoding } = config.file;
  const { root } = document;
  const lines = content.map(([depth, text]): Line => [depth, fitToEncoding(text, encoding)]);
  // configSections has to stay the first child.
  if (path === PROVIDERS_SECTION) return document.insert(root, lines, root.child("configSections") ?? "first");
  const names = path.split("/");
  const locations = root
    .childrenNamed("location")
    .filter((element) => locationKey(locationOf(element)) === locationKey(location));
  const containers = location === "" ? [root, ...locations] : locations;
  let parent =
    containers.find((container) => container.child(names[0] ?? "")) ??
    containers[0] ??
    newLocation(config.file, location);
  for (const name of names.slice(0, -1)) {
    parent = parent.child(name) ?? document.insert(parent, [[0, emptyElement(name, {})]]);
  }
  return parent.child(lastPart(path)) ?? document.insert(parent, lines);
}
