// Paths as IIS's own files write them.
import { dirname, join, resolve, sep } from "node:path";
import { ConfigSealError } from "../../errors.js";
import { findIgnoringCase, sameName, splitPath, statIfAny } from "../../files/paths.js";
import { isWindows } from "../../windows/api.js";
import type { XmlElement } from "../../xml/element.js";

/** Adds the `%NAME%` of each variable that is not set to `unset`, and leaves it in the text. */
export function expandVariables(text: string, unset: string[] = []): string {
  return text.replace(/%([^%\\/]+)%/g, (whole, name: string) => {
    const value = process.env[name] ?? Object.entries(process.env).find(([other]) => sameName(other, name))?.[1];
    if (value === undefined) unset.push(whole);
    return value ?? whole;
  });
}

/** The absolute path in an attribute, with environment variables expanded. Undefined if it is empty. */
export function expandPath(element: XmlElement, attribute: string): string | undefined {
  const written = element.attribute(attribute);
  if (!written) return undefined;
  const unset: string[] = [];
  const expanded = expandVariables(written, unset)
    // One folder needs one spelling, and a bare drive must not mean the current folder on it.
    .replace(/^\\\\\?\\UNC\\/i, "\\\\")
    .replace(/^\\\\\?\\(?=[a-z]:)/i, "")
    .replace(/^[a-z]:$/i, "$&\\");
  const path = resolve(dirname(element.place.file ?? "."), expanded.replaceAll("\\", sep));
  // Windows leaves an unknown name as it is, so it can be part of a folder's real name.
  if (unset.length === 0 || statIfAny(folderBelow(path) ?? path)) return path;
  throw new ConfigSealError("SITE_NOT_FOUND", `the physical path uses ${unset.join(" and ")}, which is not set`, {
    ...element.place,
    hint: "set that environment variable",
  });
}

/** Where letter case matters, undefined if there is no such folder in any case. */
export function folderBelow(physical: string, rest: readonly string[] = []): string | undefined {
  return isWindows ? join(physical, ...rest) : findIgnoringCase(sep, [...splitPath(physical), ...rest]);
}
