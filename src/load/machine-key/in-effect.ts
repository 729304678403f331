import { ConfigSealError, type Place, withContext } from "../../errors.js";
import { realTarget } from "../../files/paths.js";
import { findDescendants } from "../../site/child-configs.js";
import type { ConfigFile } from "../../site/config-file.js";
import { locationKey } from "../../site/location.js";
import { type Reader, readsAt } from "../../site/readers.js";
import { labelOf, type Level } from "../level.js";
import {
  type EffectiveMachineKey,
  effectiveMachineKey,
  type KeyFramework,
  MACHINE_KEY_ATTRIBUTES,
  replacesBase,
} from "../rules/machine-key.js";
import { attributeOf, keyFrameworkAt, loadSection, type Part, partWith } from "../section.js";
import type { Snapshot } from "../snapshot.js";
import { MACHINE_KEY } from "../stock-sections.js";
import type { View } from "../view.js";
import { allViewpoints, viewFrom } from "../viewpoints.js";
import { type Dependant, dependantsAt } from "./dependants.js";

// The machineKey that an application runs with, and where each part of it comes from.

export type KeyAttribute = (typeof MACHINE_KEY_ATTRIBUTES)[number];

/** One `<machineKey>` element. */
export interface KeyOrigin {
  /** Equal however the element is reached. */
  readonly id: string;
  readonly place: Place;
}

/** Plain data. It holds the keys themselves. */
export interface KeyInEffect {
  readonly key: EffectiveMachineKey;
  readonly framework: KeyFramework;
  /** The element that sets each attribute. One that is missing has its default. */
  readonly origins: Partial<Record<KeyAttribute, KeyOrigin>>;
  /** The ids of all the elements that are merged, in order. */
  readonly elements: readonly string[];
  readonly dataProtectorType: string | undefined;
  readonly dependants: readonly Dependant[];
}

/** `file` holds the element, and is `level`'s own file unless it is a `configSource` target. */
export function originId(file: ConfigFile, level: Level, location: string): string {
  const path = file.original?.realPath ?? (file.path === undefined ? "" : realTarget(file.path));
  return `${path}\n${file === level.position.file ? locationKey(location) : ""}`;
}

function originOf({ element, input: { source, level, occurrence } }: Part): KeyOrigin {
  const file = source instanceof ConfigSealError ? level.position.file : source.file;
  return { id: originId(file, level, occurrence.location), place: element.place };
}

/** Throws if a part of the key cannot be read. */
export function keyInEffectAt(view: View): KeyInEffect {
  const { parts, unread } = loadSection(view, MACHINE_KEY);
  const first = parts.findLastIndex(({ element }) => replacesBase(element));
  const loaded = { parts: parts.slice(Math.max(first, 0)) };
  for (const { input, error } of unread) {
    const { occurrence } = input;
    if (error) throw withContext(error, { ...occurrence.element.place, doing: `cannot read ${labelOf(occurrence)}` });
  }
  const origins = MACHINE_KEY_ATTRIBUTES.flatMap((name) => {
    const part = partWith(loaded, name);
    return part ? [[name, originOf(part)] as const] : [];
  });
  const framework = keyFrameworkAt(view);
  return {
    key: effectiveMachineKey((name) => attributeOf(loaded, name), framework),
    framework,
    origins: Object.fromEntries(origins),
    elements: loaded.parts.map((part) => originOf(part).id),
    dataProtectorType: attributeOf(loaded, "dataProtectorType")?.trim() || undefined,
    dependants: dependantsAt(view),
  };
}

/** Every view of a reader at and below its file: those of its locations, and of the files and applications that inherit from it. */
export function viewsBelow(reader: Reader, snapshot: Snapshot): View[] {
  const { environment } = snapshot;
  const below = findDescendants(reader.position, environment);
  return [...allViewpoints(reader.position, below, [snapshot], environment.disk)]
    .filter(({ path }) => readsAt(reader, path, environment))
    .map((viewpoint) => viewFrom(viewpoint, snapshot));
}
