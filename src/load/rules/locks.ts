// The lock… attributes, as ConfigurationElement applies them.
import type { XmlElement } from "../../xml/element.js";
import { invalid, type Problem } from "../problem.js";

type Kind = "Attributes" | "Elements";

/** The names that an element allows, and the element that last narrowed them. */
interface Exceptions {
  readonly names: readonly string[];
  readonly by: XmlElement;
}

/** The locks on one element, each with the element that set it. */
export interface Locks {
  readonly item?: XmlElement | undefined;
  readonly named?: Partial<Record<Kind, ReadonlyMap<string, XmlElement>>> | undefined;
  readonly allBut?: Partial<Record<Kind, Exceptions>>;
}

/** What the lists of an element may name. Undefined where that is not known. */
export type Lockable = Record<Kind, readonly string[]> | undefined;

export const NO_LOCKS: Locks = {};
const KINDS = ["Attributes", "Elements"] as const;

export function isLockAttribute(name: string): boolean {
  return /^lock(?:Item|(?:Attributes|Elements)|All(?:Attributes|Elements)Except)$/.test(name);
}

export function lockedBy(lock: XmlElement, offender: XmlElement, what: string): Problem {
  return invalid(
    offender,
    `${what} is locked, so .NET rejects it further down`,
    "change it where the lock is, or remove the lock",
    {
      code: "SECTION_LOCKED",
      cause: lock.place,
    },
  );
}

function listed(element: XmlElement, attribute: string): string[] | undefined {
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
  const [named, allBut] = [{ ...inherited.named }, { ...inherited.allBut }];
  for (const kind of KINDS) {
    const names = listed(element, `lock${kind}`);
    if (names) named[kind] = new Map([...names.map((name) => [name, element] as const), ...(named[kind] ?? [])]);
    const earlier = allBut[kind]?.names;
    const exceptions = listed(element, `lockAll${kind}Except`)?.filter((name) => earlier?.includes(name) ?? true);
    if (exceptions) allBut[kind] = { names: exceptions, by: element };
  }
  const locksItem = element.attribute("lockItem")?.trim().toLowerCase() === "true";
  return { item: inherited.item ?? (locksItem ? element : undefined), named, allBut };
}

/** A list that .NET has read without `lockAllElementsExcept` counts as allowing nothing, and so can never get that lock. */
export function asReadList(locks: Locks, list: XmlElement): Locks {
  const { item, named, allBut } = locks;
  return allBut?.Elements ? locks : { item, named, allBut: { Elements: { names: [], by: list }, ...allBut } };
}

/** The element whose lock covers an attribute or a child of this name. */
export function lockOn({ named, allBut }: Locks, kind: Kind, name: string): XmlElement | undefined {
  const exceptions = allBut?.[kind];
  // With no element left to allow, .NET forgets the lock.
  const isAllowed =
    !exceptions || exceptions.names.includes(name) || (kind === "Elements" && exceptions.names.length === 0);
  return named?.[kind]?.get(name) ?? named?.[kind]?.get("*") ?? (isAllowed ? undefined : exceptions.by);
}

/** A `<clear>` removes entries, so a lock on `<remove>` applies to it too. */
export function lockedClearProblems(locks: Locks, clear: XmlElement): Problem[] {
  const lock = lockOn(locks, "Elements", "remove");
  return lock ? [lockedBy(lock, clear, "<remove>, and therefore <clear>,")] : [];
}

/** What is wrong with the element itself, or with its attributes, under the locks that it inherits. */
export function lockViolations(locks: Locks, element: XmlElement): Problem[] {
  if (locks.item) return [lockedBy(locks.item, element, `<${element.name}>`)];
  return element.attributes.flatMap(({ name }) => {
    const isExempt = name === "lockAttributes" || name === "lockAllAttributesExcept" || name === "configBuilders";
    const lock = isExempt ? undefined : lockOn(locks, "Attributes", name);
    return lock ? [lockedBy(lock, element, `the attribute ${name}`)] : [];
  });
}

/** What is wrong with the way in which the element's own locks are written. */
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
      const isLockable = (one: string): boolean =>
        one === "*" ? !name.endsWith("Except") : (allowed?.includes(one) ?? true);
      if (value !== "" && listed(element, name)?.every(isLockable)) return [];
      const hint = allowed?.length ? `it can name: ${allowed.join(", ")}` : "remove it";
      return [invalid(element, `${name} on <${element.name}> names nothing, or something that cannot be locked`, hint)];
    });
}
