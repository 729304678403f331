// Merges lists of add, remove and clear as ConfigurationElementCollection does. Unlike .NET it goes on after a fault,
// so that one which is there already cannot hide one that a change brings.
import { foldCase } from "../../files/paths.js";
import type { XmlElement } from "../../xml/element.js";
import { invalid, type Problem } from "../problem.js";
import { valueOf, type CollectionRules } from "./collection-rules.js";
import { among, missingAttributes, unexpectedText, unknownAttributes, unknownElement } from "./elements.js";
import {
  asReadList,
  hasLocks,
  isLockAttribute,
  lockedBy,
  lockedClearProblems,
  lockOn,
  lockSyntaxProblems,
  NO_LOCKS,
  withLocksOf,
  type Locks,
} from "./locks.js";
import { serializationProblems, settingProblems } from "./settings.js";

export interface Entry<Origin> {
  readonly name: string;
  readonly element: XmlElement;
  readonly origin: Origin;
  readonly locks: Locks;
  /** Stands in for what a stock `machine.config` has. */
  readonly isAssumed?: boolean;
  /** The list in a parent level whose `lockElements` .NET copied to this entry when it read the entry. */
  readonly lockedList?: XmlElement | undefined;
}

function sameEntry(a: XmlElement, b: XmlElement): boolean {
  const names = [...a.attributes, ...b.attributes].map(({ name }) => name).filter((name) => !isLockAttribute(name));
  const absent = (name: string): string | undefined => (name === "providerName" ? "" : undefined);
  return names.every((name) => (a.attribute(name) ?? absent(name)) === (b.attribute(name) ?? absent(name)));
}

/** .NET copies the locks of a removed entry to the entry that replaces it, and fails if that one already has one of them. */
function repeatedLockProblems(removed: Entry<unknown>, element: XmlElement): Problem[] {
  const ownLocks = withLocksOf(NO_LOCKS, element).named?.Attributes;
  const repeated = [...(removed.locks.named?.Attributes ?? [])].find(([attribute]) => ownLocks?.has(attribute));
  const lock = removed.lockedList ?? repeated?.[1];
  if (!lock) return [];
  const attribute = removed.lockedList ? "lockElements" : "lockAttributes";
  return [
    invalid(
      element,
      `.NET fails when "${removed.name}" is removed and added again, because the same ${attribute} applies to both entries`,
      `change the first entry instead, or remove ${attribute}`,
      { code: "SECTION_LOCKED", cause: lock.place },
    ),
  ];
}

export class Collection<Origin> {
  readonly entries = new Map<string, Entry<Origin>>();
  readonly problems: Problem[] = [];
  /** Those of the element that holds the list, from the levels so far. */
  locks = NO_LOCKS;
  /** Those from the levels before the current one. A `file` target is on the level of the section that names it. */
  private inherited = NO_LOCKS;
  /** An entry that is removed passes its locks on to one that takes its place at the same level. */
  private readonly removed = new Map<string, Entry<Origin>>();

  constructor(readonly rules: CollectionRules) {}

  normalizeName(name: string): string {
    return this.rules.entry === "setting" ? name : foldCase(name);
  }

  assume(element: XmlElement, origin: Origin): void {
    const name = element.attribute(this.rules.key) ?? "";
    this.entries.set(this.normalizeName(name), { name, element, origin, locks: NO_LOCKS, isAssumed: true });
    this.locks = asReadList(this.locks, element);
  }

  /** Applies the children of `list`. Returns false if .NET stops reading at one of them. */
  apply(list: XmlElement, origin: Origin, isNewLevel = true): boolean {
    const { rules } = this;
    if (isNewLevel) {
      this.inherited = this.locks;
      this.removed.clear();
    }
    // .NET takes the end tag of a <clear> for that of the list.
    const end = rules.isLegacy
      ? undefined
      : list.children.find(({ name, isSelfClosing }) => name === "clear" && !isSelfClosing);
    this.report(unexpectedText(list, [], end?.end));
    for (const element of list.children) {
      const { name } = element;
      if (name !== rules.entry && (rules.entry === "setting" || (name !== "remove" && name !== "clear"))) {
        this.report([unknownElement(element)]);
        continue;
      }
      if (this.locks.named) this.checkElementLocks(element);
      if (name === "clear") this.clear(element);
      else if (name === "remove") this.remove(element);
      else this.add(element, origin);
      if (element === end) break;
    }
    for (const { element } of rules.entry === "setting" ? this.entries.values() : []) {
      if (element.parent === list) this.report(serializationProblems(element));
    }
    const lockable = {
      Attributes: rules.listAttributes,
      Elements: rules.entry === "add" ? ["add", "remove", "clear"] : ["setting"],
    };
    this.takeLocks(list, lockable);
    this.locks = asReadList(this.locks, list);
    return end === undefined || end === list.children.at(-1);
  }

  report(problems: readonly Problem[]): void {
    if (this.rules.isKnown) for (const problem of problems) this.problems.push(problem);
  }

  private takeLocks(list: XmlElement, lockable: Parameters<typeof lockSyntaxProblems>[1]): void {
    if (this.rules.isLegacy || !hasLocks(list)) return;
    this.report(lockSyntaxProblems(list, lockable));
    this.locks = withLocksOf(this.locks, list);
    const { item } = this.locks;
    if (item) {
      for (const [key, entry] of this.entries) this.entries.set(key, { ...entry, locks: { ...entry.locks, item } });
    }
  }

  private checkElementLocks(element: XmlElement): void {
    const { inherited, locks } = this;
    const { name } = element;
    const own =
      locks.named?.Elements?.get(name) ?? lockOn({ allBut: locks.allBut ?? {} }, "Elements", name) ?? locks.item;
    const lock = lockOn(inherited, "Elements", name) ?? (name === "clear" ? undefined : own);
    if (lock) this.report([lockedBy(lock, element, `<${name}>`)]);
    else if (name === "clear") this.report(lockedClearProblems(inherited, element));
    else if (name === "setting") {
      // An entry gets the locks of its list, and they then apply to the <value> of a setting too.
      const valueLock = lockOn({ allBut: locks.allBut ?? {} }, "Elements", "value");
      if (valueLock) this.report([lockedBy(valueLock, element.child("value") ?? element, "<value>")]);
    }
  }

  private checkEntry(element: XmlElement, allowed: readonly string[] | undefined, required: readonly string[]): string {
    const { rules } = this;
    const name = element.attribute(rules.key);
    if (allowed) {
      this.report(
        unknownAttributes(element, rules.isLegacy ? (one): boolean => allowed.includes(one) : among(allowed)),
      );
    }
    this.report(missingAttributes(element, required));
    if (name === "" && !rules.allowsEmptyKey) {
      this.report([invalid(element, `the ${rules.key} of an entry is empty`, "name it, or remove it")]);
    }
    if (element.name === "setting") this.report(settingProblems(element));
    else if (!rules.isLegacy && !element.isSelfClosing) {
      this.report([...element.children.map(unknownElement), ...unexpectedText(element)]);
    }
    if (hasLocks(element) && !rules.isLegacy) {
      const names =
        rules.attributes ??
        element.attributes.map((attribute) => attribute.name).filter((one) => !isLockAttribute(one));
      this.report(
        lockSyntaxProblems(element, { Attributes: names.filter((one) => !rules.required.includes(one)), Elements: [] }),
      );
    }
    return name ?? "";
  }

  private add(element: XmlElement, origin: Origin): void {
    const { rules } = this;
    const name = this.checkEntry(element, rules.attributes, rules.required);
    const key = this.normalizeName(name);
    const live = this.entries.get(key);
    const earlier = live ?? this.removed.get(key);
    let locks = NO_LOCKS;
    if (earlier?.locks.item) this.report([lockedBy(earlier.locks.item, element, `"${name}"`)]);
    else if (live && rules.again === "clashes") {
      if (!sameEntry(live.element, element)) this.problems.push(this.clash(live, element, name));
    } else if (earlier && rules.again !== "replaces") {
      locks = earlier.locks;
      const known = rules.attributes ?? earlier.element.attributes.map((attribute) => attribute.name);
      for (const attribute of known.filter((one) => !isLockAttribute(one) && element.attribute(one) !== undefined)) {
        const lock = lockOn(locks, "Attributes", attribute);
        if (lock) this.report([lockedBy(lock, element, `the ${attribute} of "${name}"`)]);
      }
      if (rules.again === "clashes") this.report(repeatedLockProblems(earlier, element));
    }
    const [lockedList] = this.inherited.named?.Elements?.values() ?? [];
    if (!rules.isLegacy) locks = withLocksOf(locks, element);
    this.entries.set(key, { name, element, origin, locks, lockedList });
  }

  private clash(earlier: Entry<Origin>, element: XmlElement, name: string): Problem {
    const { rules } = this;
    const remove = `<remove ${rules.key}="${name}" />`;
    if (earlier.isAssumed) {
      return invalid(
        element,
        `"${name}" is already declared in machine.config, and .NET rejects a second one`,
        `put ${remove} before it`,
        { uncertainty: "stock" },
      );
    }
    return invalid(
      element,
      `"${name}" is added twice, which .NET rejects`,
      `delete one, or put ${remove} before the second, with: configseal edit`,
      {
        isAmbiguous: valueOf(rules, earlier.element) !== valueOf(rules, element),
      },
    );
  }

  private remove(element: XmlElement): void {
    const name = this.checkEntry(element, [this.rules.key], [this.rules.key]);
    const key = this.normalizeName(name);
    const entry = this.entries.get(key);
    if (entry?.locks.item) this.report([lockedBy(entry.locks.item, element, `"${name}"`)]);
    if (entry) this.removed.set(key, { ...entry, locks: { ...entry.locks, item: undefined } });
    this.entries.delete(key);
  }

  private clear(element: XmlElement): void {
    this.report(unknownAttributes(element, () => false));
    for (const { name, locks } of this.entries.values()) {
      if (locks.item) this.report([lockedBy(locks.item, element, `"${name}"`)]);
    }
    this.entries.clear();
    this.removed.clear();
  }
}
