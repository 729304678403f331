// The errors for a name or a value that cannot be used. They never quote a value.
import { ConfigSealError, type Place } from "../../errors.js";
import type { XmlElement } from "../../xml/element.js";

export function invalidValue(reason: string, hint: string, place: Place = {}): ConfigSealError {
  return new ConfigSealError("VALUE_INVALID", reason, { ...place, hint });
}

export function inheritedValue(element: XmlElement, name: string): ConfigSealError {
  const reason = `"${name}" is inherited from here, and .NET has no way to remove it further down`;
  return invalidValue(reason, "unset it in this file, or set another value", element.place);
}

/** For a name that nearly means something. Adding it would leave the value that was meant as it is. */
export function missedName(name: string, existing: readonly string[], advice: string): ConfigSealError {
  const names = [...new Set(existing)];
  const shown = `${names.slice(0, 12).join(", ")}${names.length > 12 ? ", ..." : ""}`;
  return new ConfigSealError("VALUE_NOT_FOUND", `there is no value named "${name}"`, {
    hint: names.length > 0 ? `these names exist: ${shown}; ${advice}` : advice,
  });
}
