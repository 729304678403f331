// Finds the app setting, typed setting or connection string that a name from JSON, or from the environment, stands for.
import { groupBy, Memo } from "../../collections.js";
import { type ConfigSealError, ifPossible } from "../../errors.js";
import { foldCase } from "../../files/paths.js";
import { collectionRulesOf } from "../../load/rules/collection-rules.js";
import { lastPart } from "../../load/schema.js";
import type { Config } from "../config.js";
import { ConfigSection } from "../section.js";
import { invalidValue } from "./errors.js";
import { entriesIn, type NewValue } from "./set-entries.js";
import { connectionNameIn, connectionVariable, shellName } from "./variable-names.js";

export interface Assignment extends NewValue {
  readonly section: string;
}

/** Where the names of app settings came from. Both sources have flat names for connection strings. */
export type NameSource = "json" | "environment";

/** An entry that exists, and a name under which it can be given. */
interface Known {
  readonly section: ConfigSection;
  readonly name: string;
  readonly alias: string;
}

type Address = Pick<Assignment, "section" | "name">;
type Spelling = (name: string) => string;

/** The names that some sections have, with those that they inherit. They are opened only if a name is looked up. */
class Names {
  /** The sections that do not open. */
  readonly closed = new Set<ConfigSection>();
  private readonly indexes = new Memo<Spelling, Map<string, Known[]>>();

  constructor(
    private readonly sections: readonly ConfigSection[],
    private readonly inShell: Spelling,
  ) {}

  /** The entries whose names `spell` turns into `text`, in any letter case. */
  spelt(text: string, spell: Spelling): Known[] {
    const index = this.indexes.get(spell, () => {
      const entries = this.sections.flatMap((section) => this.entriesOf(section));
      return groupBy(entries, ({ alias }) => foldCase(spell(alias)));
    });
    return index.get(foldCase(text)) ?? [];
  }

  /** The entry whose name is closest to `given`. */
  match(given: string, source: NameSource): Known | undefined {
    for (const spell of source === "json" ? [asItIs] : [asItIs, withUnderscores, this.inShell]) {
      const found = this.spelt(given, spell);
      // Typed settings can differ only in their letter case.
      const exact = found.filter(({ alias }) => spell(alias) === given);
      const isOneSection = found.every(({ section }) => section === found[0]?.section);
      const [first, second] = exact.length === 1 && isOneSection && spell === asItIs ? exact : found;
      if (first && second) throw ambiguous(given, first, second);
      if (first) return first;
    }
    return undefined;
  }

  private entriesOf(section: ConfigSection): Known[] {
    const loaded = ifPossible(() => section.load());
    if (!loaded) this.closed.add(section);
    if (!loaded?.list) return [];
    const isTyped = loaded.list.rules.entry === "setting";
    return entriesIn(loaded.list).flatMap(({ name }) =>
      (isTyped ? [name, withClass(section, name)] : [name]).map((alias) => ({ section, name, alias })),
    );
  }
}

/** Such as `Shop.Properties.Settings:Url`, for a typed setting that two sections have. */
function withClass({ path }: ConfigSection, name: string): string {
  return `${lastPart(path)}:${name}`;
}

function ambiguous(given: string, first: Known, second: Known): ConfigSealError {
  const isOneSection = first.section === second.section;
  const [one, other] = [first, second].map(
    ({ section, name }) => `"${name}"${isOneSection ? "" : ` in ${section.path}`}`,
  );
  const fullName = withClass(first.section, first.name);
  const hint =
    lastPart(first.section.path) === lastPart(second.section.path)
      ? "rename one of them, or set it by its exact name"
      : `put its section before it, as in ${fullName}, or in a variable ${shellName(fullName)}`;
  return invalidValue(`"${given}" could mean both ${one} and ${other}`, hint, first.section.place);
}

/** The sections of applicationSettings and userSettings that the file holds or inherits. */
function typedSections(config: Config, location: string | undefined): ConfigSection[] {
  const { chain, schema } = config.level;
  const paths = new Set(chain.flatMap(({ occurrences }) => occurrences.map(({ path }) => path)));
  return [...paths]
    .filter((path) => collectionRulesOf(schema, path)?.entry === "setting")
    .map((path) => new ConfigSection(config, path, location));
}

function asItIs(name: string): string {
  return name;
}

function withUnderscores(name: string): string {
  return name.replaceAll(":", "__");
}

function lettersAndDigits(name: string): string {
  return name.replace(/[^\p{L}\d]/gu, "");
}

function connectionInShell(name: string): string {
  return connectionNameIn(shellName(connectionVariable(name))) ?? name;
}

function refuseTwoValues(given: readonly Assignment[], matched: readonly Assignment[]): void {
  const seen = new Map<string, number>();
  matched.forEach(({ section, name, value }, index) => {
    const key = `${section} ${/^(?:appSettings|connectionStrings)$/.test(section) ? foldCase(name) : name}`;
    const earlier = seen.get(key) ?? index;
    seen.set(key, earlier);
    if (matched[earlier]?.value === value) return;
    const reason = `"${given[earlier]?.name ?? ""}" and "${given[index]?.name ?? ""}" both stand for "${name}" in ${section}, with two values`;
    throw invalidValue(reason, "give only one of them");
  });
}

/** `Main_ProviderName` is the name that ASP.NET Core and Azure give to the provider of `Main`. */
const PART_OF_CONNECTION = /^(.+?)(?:__?|:)(providerName|password)$/is;

class Matcher {
  private readonly appSettings: ConfigSection;
  private readonly connectionStrings: ConfigSection;
  private readonly settings: Names;
  private readonly connections: Names;
  private readonly typed: Names;
  /** The connection strings that are given in an object of their own. */
  private readonly nested: ReadonlySet<string>;

  constructor(
    config: Config,
    location: string | undefined,
    given: readonly Assignment[],
    private readonly source: NameSource,
  ) {
    this.appSettings = new ConfigSection(config, "appSettings", location);
    this.connectionStrings = new ConfigSection(config, "connectionStrings", location);
    this.settings = new Names([this.appSettings], shellName);
    this.connections = new Names([this.connectionStrings], connectionInShell);
    this.typed = new Names(typedSections(config, location), shellName);
    this.nested = new Set(given.filter(({ section }) => section !== "appSettings").map(({ name }) => foldCase(name)));
  }

  addressOf({ section, name }: Assignment): Address {
    if (section !== "appSettings") return { section, name: this.partOfConnection(name) ?? name };
    const flat = connectionNameIn(name);
    return flat === undefined ? this.setting(name) : this.connection(name, flat);
  }

  private setting(name: string): Address {
    const { source, typed } = this;
    const setting = this.settings.match(name, source);
    if (setting) {
      const [twin] = typed.spelt(setting.name, asItIs);
      twin?.section.warn(`"${name}" sets the app setting, so "${twin.name}" in ${twin.section.label} keeps its value`);
      return { section: "appSettings", name: source === "json" ? name : setting.name };
    }
    const known = typed.match(name, source);
    if (known) return { section: known.section.path, name: known.name };
    for (const section of typed.closed) {
      section.warn(`${section.label} cannot be opened, so any name that is meant for it is added to appSettings`);
    }
    return this.newEntry(this.appSettings, this.settings, name);
  }

  /** A name such as ConnectionStrings__Main is matched like an environment variable, even in JSON. */
  private connection(name: string, flat: string): Address {
    const setting = this.settings.match(name, this.source)?.name;
    const connection = this.connections.match(flat, "environment")?.name ?? this.partOfConnection(flat);
    // Some programs do keep an app setting with such a name.
    if (setting !== undefined && (connection === undefined || this.nested.has(foldCase(flat)))) {
      return { section: "appSettings", name: setting };
    }
    if (setting !== undefined) {
      this.appSettings.warn(`"${name}" sets the connection string, so the app setting "${setting}" keeps its value`);
    }
    if (connection === undefined) return this.newEntry(this.connectionStrings, this.connections, flat);
    return { section: "connectionStrings", name: connection };
  }

  private partOfConnection(name: string): string | undefined {
    const [, start, part = ""] = (name.length < 500 ? PART_OF_CONNECTION.exec(name) : undefined) ?? [];
    if (start === undefined || this.connections.spelt(name, asItIs).length > 0) return undefined;
    const isProvider = /^providerName$/i.test(part);
    const existing = this.connections.match(start, "environment")?.name;
    // The connection string may be new too. If it is not given either, setting its provider fails.
    if (existing === undefined && !isProvider) return undefined;
    return `${existing ?? this.newName(start)}/${isProvider ? "providerName" : "Password"}`;
  }

  private newName(name: string): string {
    return this.source === "json" ? name : name.replaceAll("__", ":");
  }

  private newEntry(section: ConfigSection, names: Names, name: string): Address {
    const added = this.newName(name);
    if (this.source === "environment") {
      const [similar] = [names, this.typed].flatMap((some) => some.spelt(lettersAndDigits(name), lettersAndDigits));
      const advice = similar
        ? `; to set "${similar.name}", end the variable's name in ${shellName(similar.alias)}`
        : "; if that is not meant, correct the variable's name";
      section.warn(`${section.label} has no entry that matches "${name}", so "${added}" is added${advice}`);
    }
    return { section: section.path, name: added };
  }
}

/** Gives each assignment the section and the name that it is meant for. */
export function matchNames(
  config: Config,
  location: string | undefined,
  given: readonly Assignment[],
  source: NameSource,
): Assignment[] {
  const matcher = new Matcher(config, location, given, source);
  const matched = given.map((one): Assignment => ({ ...matcher.addressOf(one), value: one.value }));
  refuseTwoValues(given, matched);
  return matched;
}
