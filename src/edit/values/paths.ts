// Follows the steps of a name such as `providers/Redis/accessKey` to elements.
import { sameName } from "../../files/paths.js";
import { command } from "../../hints.js";
import { entryNameOf, removes } from "../../load/rules/attributes.js";
import type { Part } from "../../load/section.js";
import { locationKey } from "../../site/location.js";
import type { XmlElement } from "../../xml/element.js";
import type { ConfigSection } from "../section.js";
import { invalidValue } from "./errors.js";

export function isOwn({ config, location }: ConfigSection, { input }: Part): boolean {
  return input.level.position === config.position && locationKey(input.occurrence.location) === locationKey(location);
}

/** To change a part of an inherited value, the rest of it has to be copied into this file. */
export function refuseReadableCopy(section: ConfigSection, part: Part | undefined, name: string): void {
  if (!part?.input.encrypted || isOwn(section, part) || section.isProtected) return;
  const reason = `"${name}" is part of a value that is inherited from here, and the rest of that would become readable`;
  throw invalidValue(reason, "set it in this file, or set the whole value further down", part.element.place);
}

/** A slash between brackets is part of an entry's name. */
export function stepsOf(name: string): string[] {
  return name.split(/\/(?![^[]*\])/);
}

/** `add[Redis]` names an element and an entry. A bare word may be either. */
export function parseStep(step: string): { tag: string | undefined; entry: string } {
  const [, tag, entry = step] = /^([^[]+)\[(.*)\]$/s.exec(step) ?? [];
  return { tag, entry };
}

/** The child that one step of a name picks: by its element's name, or else by its `name` or `key`. */
export function childAt(parent: XmlElement | undefined, step: string): XmlElement | undefined {
  const children = parent?.children ?? [];
  const { tag, entry } = parseStep(step);
  let matches = children.filter(({ name }) => sameName(name, step));
  if (matches.length === 0) {
    const live = children.slice(children.findLastIndex((child) => removes(child, entry)) + 1);
    const named = live.filter(
      (child) => sameName(tag ?? child.name, child.name) && sameName(entryNameOf(child) ?? "\0", entry),
    );
    const exact = named.filter((child) => entryNameOf(child) === entry);
    matches = exact.length > 0 ? exact : named;
  }
  const [child, twin] = matches;
  if (!twin) return child;
  const example = entryNameOf(twin);
  const hint =
    example === undefined || example === entry
      ? `work on it with: ${command("edit")}`
      : `pick one by its name, as in ${twin.name}[${example}]`;
  throw invalidValue(`there is more than one <${twin.name}>, so the name is ambiguous`, hint, twin.place);
}

/** The elements that a way leads to in each part, without those that a later part removes or adds again. */
export function elementsAt(parts: readonly Part[], way: readonly string[]): { part: Part; element: XmlElement }[] {
  let found = parts.map((part) => ({ part, element: part.element }));
  for (const step of way) {
    const next: typeof found = [];
    for (const { part, element: parent } of found) {
      const element = childAt(parent, step);
      const earlier = next.at(-1)?.element;
      const name =
        earlier?.name === "add" || !sameName(earlier?.name ?? "", step) ? earlier && entryNameOf(earlier) : undefined;
      if (element?.name === "add" || (name !== undefined && parent.children.some((child) => removes(child, name)))) {
        next.length = 0;
      }
      if (element) next.push({ part, element });
    }
    found = next;
  }
  return found;
}
