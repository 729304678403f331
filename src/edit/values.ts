import { attempt, ConfigSealError } from "../errors.js";
import type { Values } from "../types.js";
import type { ConfigSection } from "./section.js";
import { AttributeValues } from "./set-attribute.js";
import { collectionOf } from "../load/shapes.js";
import { EntryValues } from "./set-entry.js";

const merged = new WeakMap<ConfigSection, { revision: number; values: Values }>();

/** The section's values as they are now. They are merged again only after an edit. */
export function valuesOf(section: ConfigSection): Values {
  const { revision, schema } = section.config;
  const known = merged.get(section);
  if (known?.revision === revision) return known.values;
  // A declared section may be absent and still inherit values. Any other absent path is a mistake.
  if (schema.get(section.path)?.isGroup !== false) section.require();
  const collection = collectionOf(section);
  const values = collection ? new EntryValues(section, collection) : new AttributeValues(section);
  merged.set(section, { revision, values });
  return values;
}

/** The reason why .NET would reject the section's entries, such as a name that is added twice. */
export function entryProblem(section: ConfigSection): ConfigSealError | undefined {
  const values = attempt(() => valuesOf(section));
  return values instanceof ConfigSealError && values.code === "CONFIG_INVALID" ? values : undefined;
}
