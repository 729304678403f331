// Sections whose handler configseal does not know. Their values are their attributes, and only their locks are checked.
import { groupBy } from "../../collections.js";
import { foldCase, sameName } from "../../files/paths.js";
import type { XmlElement } from "../../xml/element.js";
import type { Problem } from "../problem.js";
import {
  lockedBy,
  lockedElementProblems,
  type Locks,
  lockSyntaxProblems,
  lockViolations,
  NO_LOCKS,
  withLocksOf,
} from "./locks.js";

/** The name that identifies an entry of a collection, such as a provider or a log4net appender. */
export function entryNameOf(element: XmlElement): string | undefined {
  return element.attribute("name") ?? element.attribute("key");
}

/** Whether `element` is a `<clear>`, or a `<remove>` for the entry with this name. */
export function removes(element: XmlElement, name: string): boolean {
  return element.name === "clear" || (element.name === "remove" && sameName(entryNameOf(element) ?? "", name));
}

/**
 * Adds the attributes of `element` and its descendants to `values`, by their paths. An element that is repeated and has
 * no name has no path, so it is skipped.
 */
export function collectAttributes(element: XmlElement, prefix: string, values: Map<string, string>): void {
  for (const { name, value } of element.attributes) if (!name.includes(":")) values.set(prefix + name, value);
  const byTag = groupBy(element.children, ({ name }) => name);
  for (const child of element.children) {
    const entryName = child.name === "remove" ? undefined : entryNameOf(child);
    if (byTag.get(child.name)?.length === 1) collectAttributes(child, `${prefix}${child.name}/`, values);
    else if (entryName !== undefined) collectAttributes(child, `${prefix}${child.name}[${entryName}]/`, values);
  }
}

/** The locks on an element and its descendants, from the levels that have been applied so far. */
export class LockTree {
  private locks: Locks = NO_LOCKS;
  private readonly elements = new Map<string, LockTree>();
  private readonly entries = new Map<string, LockTree>();

  /** Returns the lock violations of `element`, and records the locks that it sets for the next level. */
  apply(element: XmlElement): Problem[] {
    const problems = [...lockViolations(this.locks, element), ...lockSyntaxProblems(element, undefined)];
    if (this.locks.item) return problems;
    const earlierSiblings = new Set<string>();
    for (const child of element.children) {
      const locked = lockedElementProblems(this.locks, child);
      problems.push(...(locked.length > 0 ? locked : this.applyChild(child, earlierSiblings)));
    }
    this.locks = withLocksOf(this.locks, element);
    return problems;
  }

  /** A repeated element without a name cannot be matched with one in a parent file, so it is skipped. */
  private applyChild(child: XmlElement, earlierSiblings: Set<string>): Problem[] {
    if (child.name === "clear" || child.name === "remove") {
      return [...this.entries].flatMap(([name, { locks }]) => {
        if (!removes(child, name)) return [];
        if (locks.item) return lockedBy(locks.item, child, "an entry");
        if (child.name === "clear") this.entries.delete(name);
        return [];
      });
    }
    const entryName = child.name === "forms" ? undefined : entryNameOf(child);
    if (entryName === undefined && (child.name === "add" || earlierSiblings.has(child.name))) return [];
    earlierSiblings.add(child.name);
    const [trees, key] = entryName === undefined ? [this.elements, child.name] : [this.entries, foldCase(entryName)];
    const tree = trees.get(key) ?? new LockTree();
    trees.set(key, tree);
    return tree.apply(child);
  }
}
