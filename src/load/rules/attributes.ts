// Sections whose handlers the model does not know: their attributes by path, and the locks among them.
import { foldCase, sameName } from "../../files/paths.js";
import type { XmlElement } from "../../xml/element.js";
import {
  lockedBy,
  lockedClearProblems,
  lockOn,
  lockSyntaxProblems,
  lockViolations,
  NO_LOCKS,
  withLocksOf,
  type Locks,
} from "./locks.js";
import type { Problem } from "../problem.js";

/** The name by which an entry of a collection is picked, such as a provider's or an appender's. */
export function entryNameOf(element: XmlElement): string | undefined {
  return element.attribute("name") ?? element.attribute("key");
}

/** Whether `element` takes the entry of this name out of its collection. */
export function removes(element: XmlElement, name: string): boolean {
  return element.name === "clear" || (element.name === "remove" && sameName(entryNameOf(element) ?? "", name));
}

/** Adds the attributes of `element` and all inside it under their paths. An element that cannot be told from its siblings is left out. */
export function collectAttributes(element: XmlElement, prefix: string, into: Map<string, string>): void {
  for (const { name, value } of element.attributes) if (!name.includes(":")) into.set(prefix + name, value);
  const counts = new Map<string, number>();
  for (const { name } of element.children) counts.set(name, (counts.get(name) ?? 0) + 1);
  for (const child of element.children) {
    const entry = child.name === "remove" ? undefined : entryNameOf(child);
    if (counts.get(child.name) === 1) collectAttributes(child, `${prefix}${child.name}/`, into);
    else if (entry !== undefined) collectAttributes(child, `${prefix}${child.name}[${entry}]/`, into);
  }
}

/** The locks on an element and on those inside it, from the levels so far. */
export class LockTree {
  private locks: Locks = NO_LOCKS;
  private readonly elements = new Map<string, LockTree>();
  private readonly entries = new Map<string, LockTree>();

  /** Returns what `element` violates, and takes in the locks that it sets. */
  apply(element: XmlElement): Problem[] {
    const problems = [...lockViolations(this.locks, element), ...lockSyntaxProblems(element, undefined)];
    if (this.locks.item) return problems;
    const seen = new Set<string>();
    for (const child of element.children) {
      const lock = lockOn(this.locks, "Elements", child.name);
      const lockedClear = child.name === "clear" ? lockedClearProblems(this.locks, child) : [];
      if (lock) problems.push(lockedBy(lock, child, `<${child.name}>`));
      else problems.push(...(lockedClear.length > 0 ? lockedClear : this.applyChild(child, seen)));
    }
    this.locks = withLocksOf(this.locks, element);
    return problems;
  }

  /** `seen` has the names of the earlier siblings, since elements that repeat without a name are no single thing to lock. */
  private applyChild(child: XmlElement, seen: Set<string>): Problem[] {
    if (child.name === "clear" || child.name === "remove") {
      return [...this.entries].flatMap(([name, { locks }]) => {
        if (!removes(child, name)) return [];
        if (locks.item) return [lockedBy(locks.item, child, "an entry")];
        if (child.name === "clear") this.entries.delete(name);
        return [];
      });
    }
    const entry = child.name === "forms" ? undefined : entryNameOf(child);
    if (entry === undefined && (child.name === "add" || seen.has(child.name))) return [];
    seen.add(child.name);
    const [trees, key] = entry === undefined ? [this.elements, child.name] : [this.entries, foldCase(entry)];
    const tree = trees.get(key) ?? new LockTree();
    trees.set(key, tree);
    return tree.apply(child);
  }
}
