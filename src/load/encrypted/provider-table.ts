// A list of providers: each `configProtectedData` on top of those above it.
import { ConfigSealError, orThrow } from "../../errors.js";
import { foldCase } from "../../files/paths.js";
import { once } from "../../lazy.js";
import {
  declarationOf,
  type ProviderDeclaration,
  RSA_PROVIDER,
  STOCK_DECLARATIONS,
} from "../../providers/declaration.js";
import type { Transform } from "../../site/transform.js";
import type { XmlElement } from "../../xml/element.js";
import { parseFragment } from "../../xml/parse.js";
import { emptyElement } from "../../xml/text.js";
import { invalid, type Problem } from "../problem.js";
import { PROVIDERS } from "../rules/collection-rules.js";
import { Collection } from "../rules/collections.js";
import { among, unexpectedText, unknownAttributes, unknownElement } from "../rules/elements.js";
import {
  lockedElementProblems,
  lockOn,
  lockSyntaxProblems,
  lockViolations,
  NO_LOCKS,
  withLocksOf,
} from "../rules/locks.js";

const stockEntries = once(
  () => new Map(STOCK_DECLARATIONS.map((one) => [parseFragment(emptyElement("add", one.attributes)), one])),
);

/** One `configProtectedData` element. */
export interface ProviderList {
  readonly element: XmlElement;
  readonly transform: Transform | undefined;
  readonly isInMachineConfig: boolean;
}

function attributesOf(entry: XmlElement, transform?: Transform): Record<string, string> {
  return Object.fromEntries(
    entry.attributes.filter(({ name }) => !transform?.owns(name)).map(({ name, value }) => [name, value]),
  );
}

function declarationIn(entry: XmlElement): ProviderDeclaration {
  return stockEntries().get(entry) ?? declarationOf(attributesOf(entry), () => entry.place);
}

export class ProviderTable {
  defaultName = RSA_PROVIDER;
  /** .NET parses the whole list before it uses any provider, so each of these stops every protected section. */
  readonly problems: Problem[];
  private readonly byName = new Map<string, ProviderDeclaration>();
  private readonly list = new Collection<undefined>(PROVIDERS);
  private locks = NO_LOCKS;

  /** `problems` are those of the lists that could not be read. */
  constructor(sections: readonly ProviderList[], problems: readonly Problem[]) {
    const { list } = this;
    this.problems = list.problems;
    this.problems.push(...problems);
    if (!sections[0]?.isInMachineConfig) for (const entry of stockEntries().keys()) list.assume(entry, undefined);
    for (const { element, transform } of sections) {
      this.defaultName = element.attribute("defaultProvider") ?? this.defaultName;
      if (!transform) this.apply(element);
    }
    for (const [key, { element }] of list.entries) this.byName.set(key, declarationIn(element));
    for (const { element, transform } of sections) {
      if (transform) for (const entry of element.child("providers")?.children ?? []) this.transform(entry, transform);
    }
  }

  get declarations(): ProviderDeclaration[] {
    return [...this.byName.values()];
  }

  get isDefaultLocked(): boolean {
    return lockOn(this.locks, "Attributes", "defaultProvider") !== undefined;
  }

  find(name: string): ProviderDeclaration | undefined {
    return this.byName.get(foldCase(name));
  }

  notFound(name: string): ConfigSealError {
    const known = this.declarations.map((other) => other.name).join(", ") || "none";
    return new ConfigSealError("PROVIDER_NOT_FOUND", `provider "${name}" is not declared`, {
      hint: `declare it in configProtectedData, or set CONFIGSEAL_APPHOST or CONFIGSEAL_MACHINE_CONFIG if a parent does; in effect: ${known}`,
    });
  }

  get(name: string): ProviderDeclaration {
    return orThrow(this.find(name) ?? this.notFound(name));
  }

  private apply(section: XmlElement): void {
    const { list, locks } = this;
    const providers = section.child("providers");
    list.report([
      ...lockViolations(locks, section),
      ...unknownAttributes(section, among(["defaultProvider"])),
      ...lockSyntaxProblems(section, { Attributes: ["defaultProvider"], Elements: ["providers"] }),
      ...section.children.filter((child) => child !== providers).map(unknownElement),
      ...unexpectedText(section),
    ]);
    if (section.attribute("defaultProvider") === "") {
      list.report([invalid(section, "defaultProvider is empty", "name a provider, or remove it")]);
    }
    if (providers) {
      list.report([
        ...lockedElementProblems(locks, providers),
        ...lockViolations(list.locks, providers),
        ...unknownAttributes(providers, among([])),
      ]);
      if (!list.apply(providers, undefined)) {
        list.report([
          invalid(providers, ".NET rejects what follows a <clear> that has an end tag", "write it as <clear />"),
        ]);
      }
    }
    this.locks = withLocksOf(locks, section);
  }

  /** What the build would make of an entry of a transform. */
  private transform(entry: XmlElement, transform: Transform): void {
    const key = foldCase(entry.attribute("name") ?? "");
    const verb = transform.verbOf(entry);
    const earlier = this.byName.get(key);
    if (entry.name === "clear" || verb === "RemoveAll") this.byName.clear();
    else if (entry.name === "remove" || verb === "Remove") this.byName.delete(key);
    else if (entry.name === "add" && !(verb === "InsertIfMissing" && earlier)) {
      const attributes = { ...(verb === "SetAttributes" && earlier?.attributes), ...attributesOf(entry, transform) };
      this.byName.set(
        key,
        declarationOf(attributes, () => entry.place),
      );
    }
  }
}

const stockTable = once(() => new ProviderTable([], []));

/** The tables of one workspace. An edit replaces a list's element, so the same elements give the same table. */
export class ProviderTables {
  private readonly byLastList = new Map<
    XmlElement | undefined,
    { lists: readonly ProviderList[]; table: ProviderTable }
  >();

  get(lists: readonly ProviderList[], problems: readonly Problem[]): ProviderTable {
    if (problems.length > 0) return new ProviderTable(lists, problems);
    if (lists.length === 0) return stockTable();
    const last = lists.at(-1)?.element;
    const known = this.byLastList.get(last);
    const isSame =
      known?.lists.length === lists.length &&
      known.lists.every(({ element }, index) => element === lists[index]?.element);
    if (isSame) return known.table;
    const table = new ProviderTable(lists, []);
    this.byLastList.set(last, { lists, table });
    return table;
  }
}

/** Why .NET could not make a provider from this declaration. */
export function declarationProblems({ name, problem, place }: ProviderDeclaration): Problem[] {
  if (problem === undefined) return [];
  const reason = `.NET cannot load provider "${name}": ${problem}`;
  return [{ code: "PROVIDER_INVALID", reason, hint: "correct the declaration", place: place(), identity: problem }];
}
