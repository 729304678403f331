// The path of a <location> element.
import { foldCase, splitPath } from "../files/paths.js";
import type { XmlElement } from "../xml/element.js";

/** Equal for locations that Windows takes to be the same. */
export function locationKey(location: string): string {
  return location === "" ? "" : foldCase(splitPath(location).join("/"));
}

/** As written, or `""` outside any `<location>`. */
export function locationOf(locationElement: XmlElement): string {
  const path = locationElement.attribute("path") ?? "";
  return locationKey(path) === "" ? "" : path;
}

/** The root of a file, and its `<location>` elements without a path. */
export function containersForOwnPath(root: XmlElement): XmlElement[] {
  return [root, ...root.childrenNamed("location").filter((location) => locationOf(location) === "")];
}

export function isValidLocation(path: string): boolean {
  return path === "." || !/^[\s./]|[\s./]$|[\\?:*"<>|]/.test(path);
}
