// Paths as IIS's own files write them.
import { dirname, join, resolve, sep } from "node:path";
import { ConfigSealError } from "../../errors.js";
import { findIgnoringCase, sameName, splitPath } from "../../files/paths.js";
import { isWindows } from "../../windows/api.js";
import type { XmlElement } from "../../xml/element.js";

/** The absolute path in an attribute, with environment variables expanded. Undefined if it is empty. */
export function expandPath(element: XmlElement, attribute: string): string | undefined {
  const written = element.attribute(attribute);
  if (!written) return undefined;
  const expanded = written
    .replace(/%([^%\\/]+)%/g, (_, name: string) => {
      const value = process.env[name] ?? Object.entries(process.env).find(([other]) => sameName(other, name))?.[1];
      if (value !== undefined) return value;
      throw new ConfigSealError("SITE_NOT_FOUND", `the physical path uses %${name}%, which is not set`, {
        ...element.place,
        hint: "set that environment variable",
      });
    })
    // One folder needs one spelling, and a bare drive must not mean the current folder on it.
    .replace(/^\\\\\?\\UNC\\/i, "\\\\")
    .replace(/^\\\\\?\\(?=[a-z]:)/i, "")
    .replace(/^[a-z]:$/i, "$&\\");
  return resolve(dirname(element.place.file ?? "."), expanded.replaceAll("\\", sep));
}

/** Where letter case matters, undefined if there is no such folder in any case. */
export function folderBelow(physical: string, rest: readonly string[] = []): string | undefined {
  return isWindows ? join(physical, ...rest) : findIgnoringCase(sep, [...splitPath(physical), ...rest]);
}
