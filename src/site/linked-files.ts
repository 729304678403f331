// Finds the files that `configSource` and `file` attributes name.
import { dirname, isAbsolute, join, parse, win32 } from "node:path";
import { ConfigSealError } from "../errors.js";
import { findIgnoringCase, isInside, mayBeFile, realTarget, splitPath } from "../files/paths.js";
import type { XmlElement } from "../xml/element.js";

const OUTSIDE = ["leaves the site's folder", "move the file to this folder or one below it, as .NET requires"] as const;

/** Whoever can write to a site must not be able to point an administrator's command at any other file. */
const THROUGH_LINK = [
  "leaves the site's folder through a link, which .NET follows but configseal does not",
  "replace the link with a copy of what it leads to",
] as const;

/** Why the `configSource` of an element cannot be followed from any folder, and what to do about it. */
export function configSourceFault(element: XmlElement): readonly [reason: string, hint: string] | undefined {
  const written = element.attribute("configSource") ?? "";
  if (element.attributes.length > 1 || element.children.length > 0) {
    return ["stands beside other attributes or elements, which .NET rejects", "move them into the file that it names"];
  }
  if (written === "" || written !== written.trim()) {
    return ["is not a usable path", "give a relative path, with no spaces around it"];
  }
  return win32.isAbsolute(written) || written.includes(":") || splitPath(win32.normalize(written))[0] === ".."
    ? OUTSIDE
    : undefined;
}

/** `configPath` is the path of the file that holds `element`, the element with the attribute. */
export function resolveConfigSource(configPath: string | undefined, element: XmlElement): string {
  const written = element.attribute("configSource") ?? "";
  const fail = (
    reason: string,
    hint: string,
    code: "CONFIG_SOURCE_INVALID" | "FILE_NOT_FOUND" = "CONFIG_SOURCE_INVALID",
  ): ConfigSealError => new ConfigSealError(code, `configSource "${written}" ${reason}`, { ...element.place, hint });

  const fault = configSourceFault(element);
  if (fault) throw fail(...fault);
  const parts = splitPath(win32.normalize(written));
  if (configPath === undefined) {
    throw fail("cannot be followed from text that is not a file", "open the file by its path", "FILE_NOT_FOUND");
  }

  const folder = dirname(configPath);
  const path = findIgnoringCase(folder, parts);
  if (path === undefined || !mayBeFile(path)) {
    throw fail("names a file that does not exist", `restore ${join(folder, ...parts)}`, "FILE_NOT_FOUND");
  }
  if (!isInside(realTarget(folder), realTarget(path))) throw fail(...THROUGH_LINK);
  return path;
}

/** Unlike `configSource`, `file` may lead anywhere, and .NET ignores it if nothing is there. */
export function resolveFileAttribute(configPath: string | undefined, section: XmlElement): string | undefined {
  const written = section.attribute("file");
  if (!written || configPath === undefined) return undefined;
  const root = isAbsolute(written) ? parse(written).root : "";
  const path = findIgnoringCase(root || dirname(configPath), splitPath(written.slice(root.length)));
  return path !== undefined && mayBeFile(path) ? path : undefined;
}
