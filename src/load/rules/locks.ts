// lockItem, lockAttributes, lockElements and their lockAll…Except forms, as ConfigurationElement applies them.
import type { XmlElement } from "../../xml/element.js";
import { invalid, type Problem } from "../problem.js";

type LockKind = "Attributes" | "Elements";

/** The names that a `lockAll…Except` attribute leaves unlocked, and the last element that has such an attribute. */
interface Exceptions {
  readonly names: readonly string[];
  readonly setBy: XmlElement;
}

/** The locks on one element, each with the element that set it. */
export interface Locks {
  /** From `lockItem`. */
  readonly item?: XmlElement | undefined;
  /** From `lockAttributes` and `lockElements`. */
  readonly named?: Partial<Record<LockKind, ReadonlyMap<string, XmlElement>>> | undefined;
  /** From `lockAllAttributesExcept` and `lockAllElementsExcept`. */
  readonly allExcept?: Partial<Record<LockKind, Exceptions>>;
}

/** The attributes and child elements that an element can lock. Undefined if its handler is not known. */
type Lockable = Record<LockKind, readonly string[]> | undefined;

export const NO_LOCKS: Locks = {};
const LOCK_KINDS = ["Attributes", "Elements"] as const;

export function isLockAttribute(name: string): boolean {
  return /^lock(?:Item|(?:Attributes|Elements)|All(?:Attributes|Elements)Except)$/.test(name);
}

/** The problem that `element` sets something which `lock` has locked, if there is a lock. `what` names it in the message. */
export function lockedBy(lock: XmlElement | undefined, element: XmlElement, what: string): Problem[] {
  if (!lock) return [];
  const reason = `${what} is locked, so .NET does not allow it in a child file or location`;
  const hint = "change it where the lock is, or remove the lock";
  return [invalid(element, reason, hint, { code: "SECTION_LOCKED", cause: lock.place })];
}

function namesIn(element: XmlElement, attribute: string): string[] | undefined {
  return element
    .attribute(attribute)
    ?.split(/[,:;]/)
    .map((name) => name.trim())
    .filter((name) => name !== "");
}

export function hasLocks(element: XmlElement): boolean {
  return element.attributes.some(({ name }) => name.startsWith("lock"));
}

/** Adds the locks that `element` sets to those that it inherits. */
export function withLocksOf(inherited: Locks, element: XmlElement): Locks {
  if (!hasLocks(element)) return inherited;
  const [named, allExcept] = [{ ...inherited.named }, { ...inherited.allExcept }];
  for (const kind of LOCK_KINDS) {
    const names = namesIn(element, `lock${kind}`);
    if (names) named[kind] = new Map([...names.map((name) => [name, element] as const), ...(named[kind] ?? [])]);
    const inheritedExceptions = allExcept[kind]?.names;
    const exceptions = namesIn(element, `lockAll${kind}Except`)?.filter(
      (name) => inheritedExceptions?.includes(name) ?? true,
    );
    if (exceptions) allExcept[kind] = { names: exceptions, setBy: element };
  }
  const locksItem = element.attribute("lockItem")?.trim().toLowerCase() === "true";
  return { item: inherited.item ?? (locksItem ? element : undefined), named, allExcept };
}

/**
 * When .NET reads a collection without `lockAllElementsExcept`, it records an empty list of exceptions. Later levels
 * can only shorten that list, and an empty one locks nothing, so the attribute has no effect in them.
 */
export function afterReadingList(locks: Locks, list: XmlElement): Locks {
  const { item, named, allExcept } = locks;
  return allExcept?.Elements
    ? locks
    : { item, named, allExcept: { Elements: { names: [], setBy: list }, ...allExcept } };
}

/** The element that locks the attribute or child element with this name, if there is one. */
export function lockOn({ named, allExcept }: Locks, kind: LockKind, name: string): XmlElement | undefined {
  const exceptions = allExcept?.[kind];
  // .NET ignores lockAllElementsExcept when its list of exceptions is empty.
  const isAllowed =
    !exceptions || exceptions.names.includes(name) || (kind === "Elements" && exceptions.names.length === 0);
  return named?.[kind]?.get(name) ?? named?.[kind]?.get("*") ?? (isAllowed ? undefined : exceptions.setBy);
}

/** Checks a child against the locks on its parent. A `<clear>` removes entries, so a lock on `<remove>` applies to it too. */
export function lockedElementProblems(locks: Locks, child: XmlElement): Problem[] {
  const lock = lockOn(locks, "Elements", child.name);
  if (lock || child.name !== "clear") return lockedBy(lock, child, `<${child.name}>`);
  return lockedBy(lockOn(locks, "Elements", "remove"), child, "<remove>, and therefore <clear>,");
}

/** Checks the element and its attributes against the locks that it inherits. Its children are not checked. */
export function lockViolations(locks: Locks, element: XmlElement): Problem[] {
  if (locks.item) return lockedBy(locks.item, element, `<${element.name}>`);
  return element.attributes.flatMap(({ name }) => {
    const isExempt = name === "lockAttributes" || name === "lockAllAttributesExcept" || name === "configBuilders";
    return isExempt ? [] : lockedBy(lockOn(locks, "Attributes", name), element, `the attribute ${name}`);
  });
}

/** Checks the values of the element's own lock attributes. */
export function lockSyntaxProblems(element: XmlElement, lockable: Lockable): Problem[] {
  return element.attributes
    .filter(({ name }) => isLockAttribute(name))
    .flatMap(({ name, value }) => {
      if (name === "lockItem") {
        return /^\s*(?:true|false)\s*$/i.test(value)
          ? []
          : [invalid(element, "lockItem is neither true nor false", "correct it")];
      }
      const allowed = lockable?.[name.includes("Attributes") ? "Attributes" : "Elements"];
      const isLockable = (target: string): boolean =>
        target === "*" ? !name.endsWith("Except") : (allowed?.includes(target) ?? true);
      if (value !== "" && namesIn(element, name)?.every(isLockable)) return [];
      const hint = allowed?.length ? `it can name: ${allowed.join(", ")}` : "remove it";
      return [
        invalid(element, `${name} on <${element.name}> is empty, or names something that cannot be locked`, hint),
      ];
    });
}
