// Merges <add>, <remove> and <clear> as ConfigurationElementCollection does. Unlike .NET, it continues after a problem,
// so that an old problem cannot hide a new one that a change causes.
import { foldCase } from "../../files/paths.js";
import type { XmlElement } from "../../xml/element.js";
import { invalid, type Problem } from "../problem.js";
import { type CollectionRules, valueOf } from "./collection-rules.js";
import { among, missingAttributes, unexpectedText, unknownAttributes, unknownElement } from "./elements.js";
import {
  afterReadingList,
  hasLocks,
  isLockAttribute,
  lockedBy,
  lockedElementProblems,
  lockOn,
  type Locks,
  lockSyntaxProblems,
  NO_LOCKS,
  withLocksOf,
} from "./locks.js";
import { serializationProblems, settingProblems } from "./settings.js";

export interface Entry<Origin> {
  readonly name: string;
  readonly element: XmlElement;
  readonly origin: Origin;
  readonly locks: Locks;
  /** True for an entry of the default `machine.config`, which is assumed when the real file is not available. */
  readonly isAssumed?: boolean;
  /** The collection in a parent level that has `lockElements`. .NET copies that lock to each entry that it reads. */
  readonly lockedList?: XmlElement | undefined;
}

/** Without the lock attributes. */
function attributeNamesOf(element: XmlElement): string[] {
  return element.attributes.map(({ name }) => name).filter((name) => !isLockAttribute(name));
}

/** Accepts these attributes, and those for locks unless the handler has none. */
export function attributesAmong(names: readonly string[], { isLegacy }: CollectionRules): (name: string) => boolean {
  return isLegacy ? (name): boolean => names.includes(name) : among(names);
}

function areEqualEntries(a: XmlElement, b: XmlElement): boolean {
  const names = [a, b].flatMap(attributeNamesOf);
  const defaultValue = (name: string): string | undefined => (name === "providerName" ? "" : undefined);
  return names.every((name) => (a.attribute(name) ?? defaultValue(name)) === (b.attribute(name) ?? defaultValue(name)));
}

/** .NET copies the locks of a removed entry to the entry that replaces it, and fails if both have the same lock. */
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
  /** The locks on the collection's own element, from the levels that have been applied so far. */
  locks = NO_LOCKS;
  /** The same without the current level. The file that a `file` attribute names is on the level of its section. */
  private inheritedLocks = NO_LOCKS;
  /** The entries removed at the current level. An entry that is added again gets the locks of the removed one. */
  private readonly removed = new Map<string, Entry<Origin>>();

  constructor(readonly rules: CollectionRules) {}

  normalizeName(name: string): string {
    return this.rules.entry === "setting" ? name : foldCase(name);
  }

  /** Adds an entry of the default `machine.config`. */
  assume(element: XmlElement, origin: Origin): void {
    const name = element.attribute(this.rules.key) ?? "";
    this.entries.set(this.normalizeName(name), { name, element, origin, locks: NO_LOCKS, isAssumed: true });
    this.locks = afterReadingList(this.locks, element);
  }

  /** Applies the children of `list`. Returns false if .NET stops reading before the last one. */
  apply(list: XmlElement, origin: Origin, isNewLevel = true): boolean {
    const { rules } = this;
    if (isNewLevel) {
      this.inheritedLocks = this.locks;
      this.removed.clear();
    }
    // .NET mistakes </clear> for the end tag of the collection.
    const lastRead = rules.isLegacy
      ? undefined
      : list.children.find(({ name, isSelfClosing }) => name === "clear" && !isSelfClosing);
    this.report(unexpectedText(list, [], lastRead?.end));
    for (const element of list.children) {
      const { name } = element;
      if (name !== rules.entry && (rules.entry === "setting" || (name !== "remove" && name !== "clear"))) {
        this.report([unknownElement(element)]);
        continue;
      }
      if (this.locks.named) this.report(this.elementLockProblems(element));
      if (name === "clear") this.clear(element);
      else if (name === "remove") this.remove(element);
      else this.add(element, origin);
      if (element === lastRead) break;
    }
    for (const { element } of rules.entry === "setting" ? this.entries.values() : []) {
      if (element.parent === list) this.report(serializationProblems(element));
    }
    if (!rules.isLegacy && hasLocks(list)) this.addLocksOf(list);
    this.locks = afterReadingList(this.locks, list);
    return lastRead === undefined || lastRead === list.children.at(-1);
  }

  report(problems: readonly Problem[]): void {
    if (this.rules.isKnown) for (const problem of problems) this.problems.push(problem);
  }

  private addLocksOf(list: XmlElement): void {
    const { entry, listAttributes } = this.rules;
    const elements = entry === "add" ? ["add", "remove", "clear"] : ["setting"];
    this.report(lockSyntaxProblems(list, { Attributes: listAttributes, Elements: elements }));
    this.locks = withLocksOf(this.locks, list);
    const { item } = this.locks;
    if (item) {
      for (const [key, entry] of this.entries) this.entries.set(key, { ...entry, locks: { ...entry.locks, item } });
    }
  }

  private elementLockProblems(element: XmlElement): Problem[] {
    const { name } = element;
    const inherited = lockedElementProblems(this.inheritedLocks, element);
    if (inherited.length > 0 || name === "clear") return inherited;
    const { named, allExcept = {}, item } = this.locks;
    const ownLock = named?.Elements?.get(name) ?? lockOn({ allExcept }, "Elements", name) ?? item;
    if (ownLock || name !== "setting") return lockedBy(ownLock, element, `<${name}>`);
    // An entry inherits the locks of its collection, so they also apply to the <value> of a setting.
    return lockedBy(lockOn({ allExcept }, "Elements", "value"), element.child("value") ?? element, "<value>");
  }

  /** Returns the entry's name. */
  private checkEntry(element: XmlElement, allowed: readonly string[] | undefined, required: readonly string[]): string {
    const { rules } = this;
    const name = element.attribute(rules.key);
    if (allowed) this.report(unknownAttributes(element, attributesAmong(allowed, rules)));
    this.report(missingAttributes(element, required));
    if (name === "" && !rules.allowsEmptyKey) {
      this.report([invalid(element, `the ${rules.key} of an entry is empty`, "name it, or remove it")]);
    }
    if (element.name === "setting") this.report(settingProblems(element));
    else if (!rules.isLegacy && !element.isSelfClosing) {
      this.report([...element.children.map(unknownElement), ...unexpectedText(element)]);
    }
    if (hasLocks(element) && !rules.isLegacy) {
      const names = rules.attributes ?? attributeNamesOf(element);
      this.report(
        lockSyntaxProblems(element, {
          Attributes: names.filter((candidate) => !rules.required.includes(candidate)),
          Elements: [],
        }),
      );
    }
    return name ?? "";
  }

  private add(element: XmlElement, origin: Origin): void {
    const { rules } = this;
    const name = this.checkEntry(element, rules.attributes, rules.required);
    const key = this.normalizeName(name);
    const existing = this.entries.get(key);
    const earlier = existing ?? this.removed.get(key);
    let locks = NO_LOCKS;
    if (earlier?.locks.item) this.report(lockedBy(earlier.locks.item, element, `"${name}"`));
    else if (existing && rules.again === "clashes") {
      if (!areEqualEntries(existing.element, element)) {
        this.problems.push(this.duplicateEntryProblem(existing, element, name));
      }
    } else if (earlier && rules.again !== "replaces") {
      locks = earlier.locks;
      const known = rules.attributes ?? attributeNamesOf(earlier.element);
      for (const attribute of known.filter((candidate) => element.attribute(candidate) !== undefined)) {
        this.report(lockedBy(lockOn(locks, "Attributes", attribute), element, `the ${attribute} of "${name}"`));
      }
      if (rules.again === "clashes") this.report(repeatedLockProblems(earlier, element));
    }
    const [lockedList] = this.inheritedLocks.named?.Elements?.values() ?? [];
    if (!rules.isLegacy) locks = withLocksOf(locks, element);
    this.entries.set(key, { name, element, origin, locks, lockedList });
  }

  private duplicateEntryProblem(earlier: Entry<Origin>, element: XmlElement, name: string): Problem {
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
      { text: `delete one, or put ${remove} before the second, with`, command: { name: "edit" } },
      {
        isAmbiguous: valueOf(rules, earlier.element) !== valueOf(rules, element),
      },
    );
  }

  private remove(element: XmlElement): void {
    const name = this.checkEntry(element, [this.rules.key], [this.rules.key]);
    const key = this.normalizeName(name);
    const entry = this.entries.get(key);
    this.report(lockedBy(entry?.locks.item, element, `"${name}"`));
    if (entry) this.removed.set(key, { ...entry, locks: { ...entry.locks, item: undefined } });
    this.entries.delete(key);
  }

  private clear(element: XmlElement): void {
    this.report(unknownAttributes(element, () => false));
    for (const { name, locks } of this.entries.values()) this.report(lockedBy(locks.item, element, `"${name}"`));
    this.entries.clear();
    this.removed.clear();
  }
}
