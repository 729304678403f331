import { foldCase, splitPath } from "../files/paths.js";
import type { XmlElement } from "../xml/element.js";
import { PROVIDER_ATTRIBUTE } from "./envelope.js";
import { joinPath, type Schema } from "./schema.js";

/** A section's element in a file. */
export interface Occurrence {
  readonly path: string;
  /** As written, or `""` for the file's own level. */
  readonly location: string;
  readonly element: XmlElement;
  readonly locationElement: XmlElement | undefined;
}

/** Equal for locations that Windows takes to be the same. */
export function locationKey(location: string): string {
  return location === "" ? "" : foldCase(splitPath(location).join("/"));
}

export function locationOf(locationElement: XmlElement): string {
  const path = locationElement.attribute("path") ?? "";
  return locationKey(path) === "" ? "" : path;
}

/** An undeclared element is taken for a group only if that is the way to a protected section. */
function hidesProtectedSection(element: XmlElement): boolean {
  if (element.attribute(PROVIDER_ATTRIBUTE) !== undefined || !element.innerXml.includes(PROVIDER_ATTRIBUTE)) {
    return false;
  }
  return [...element.walk()].some((inner) => inner.attribute(PROVIDER_ATTRIBUTE) !== undefined);
}

export function scanSections(root: XmlElement, schema: Schema): Occurrence[] {
  const found: Occurrence[] = [];
  const scan = (container: XmlElement, group: string, locationElement: XmlElement | undefined): void => {
    for (const element of container.children) {
      const path = joinPath(group, element.name);
      const definition = schema.get(path);
      // A group that claims to be protected is listed, so that it can be reported and decrypted.
      const isGroup = definition
        ? definition.isGroup && element.attribute(PROVIDER_ATTRIBUTE) === undefined
        : hidesProtectedSection(element);
      if (path === "location" && !locationElement) scan(element, "", element);
      else if (isGroup) scan(element, path, locationElement);
      else found.push({ path, location: locationElement ? locationOf(locationElement) : "", element, locationElement });
    }
  };
  scan(root, "", undefined);
  return found;
}
