// Finds the app setting or connection string that a name from JSON, or from the environment, stands for.
import { attempt, ConfigSealError } from "../../errors.js";
import { foldCase } from "../../files/paths.js";
import type { Config } from "../config.js";
import { ConfigSection } from "../section.js";
import type { NewValue } from "./set-entries.js";
import { connectionNameIn, connectionVariable, shellName } from "./variable-names.js";

export interface Assignment extends NewValue {
  readonly section: string;
}

/** Where the names of app settings came from. Both sources have flat names for connection strings. */
export type NameSource = "json" | "environment";

/** The names that one section has, with those that it inherits. It is opened only if a name is looked up. */
class Names {
  private readonly indexes = new Map<(name: string) => string, Map<string, string[]>>();

  constructor(readonly section: ConfigSection) {}

  /** The names that `spell` turns into `text`, in any letter case. */
  spelt(text: string, spell: (name: string) => string = asItIs): string[] {
    let index = this.indexes.get(spell);
    if (!index) {
      this.indexes.set(spell, (index = new Map<string, string[]>()));
      // If the section does not open, setting a value in it will say so.
      const loaded = attempt(() => this.section.load());
      const entries = loaded instanceof ConfigSealError ? [] : (loaded.list?.entries.values() ?? []);
      for (const { name, isAssumed } of entries) {
        const key = foldCase(spell(name));
        if (!isAssumed && !index.get(key)?.push(name)) index.set(key, [name]);
      }
    }
    return index.get(foldCase(text)) ?? [];
  }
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

/** The existing name that is closest to `given`. */
function match(names: Names, given: string, source: NameSource): string | undefined {
  const inShell = names.section.path === "appSettings" ? shellName : connectionInShell;
  for (const spell of source === "json" ? [asItIs] : [asItIs, withUnderscores, inShell]) {
    const [first, second] = names.spelt(given, spell);
    if (first !== undefined && second !== undefined) {
      throw new ConfigSealError("VALUE_INVALID", `"${given}" could mean both "${first}" and "${second}"`, {
        ...names.section.place,
        hint: "rename one of them, or set it by its exact name",
      });
    }
    if (first !== undefined) return first;
  }
  return undefined;
}

function refuseTwoValues(given: readonly Assignment[], matched: readonly Assignment[]): void {
  const seen = new Map<string, number>();
  matched.forEach(({ section, name, value }, index) => {
    const key = `${section} ${foldCase(name)}`;
    const earlier = seen.get(key) ?? index;
    seen.set(key, earlier);
    if (matched[earlier]?.value === value) return;
    const reason = `"${given[earlier]?.name ?? ""}" and "${given[index]?.name ?? ""}" both stand for "${name}" in ${section}, with two values`;
    throw new ConfigSealError("VALUE_INVALID", reason, { hint: "give only one of them" });
  });
}

/** Gives each assignment the section and the name that it is meant for. */
export function matchNames(
  config: Config,
  location: string | undefined,
  given: readonly Assignment[],
  source: NameSource,
): Assignment[] {
  const settings = new Names(new ConfigSection(config, "appSettings", location));
  const connections = new Names(new ConfigSection(config, "connectionStrings", location));
  const nested = new Set(given.filter(({ section }) => section !== "appSettings").map(({ name }) => foldCase(name)));

  const newEntry = (names: Names, name: string, value: string | undefined): Assignment => {
    const { section } = names;
    if (source === "json") return { section: section.path, name, value };
    const added = name.replaceAll("__", ":");
    const [similar] = names.spelt(lettersAndDigits(name), lettersAndDigits);
    const advice =
      similar === undefined ? "" : `; to set "${similar}", end the variable's name in ${shellName(similar)}`;
    section.warn(`${section.label} has no entry that matches "${name}", so "${added}" is added${advice}`);
    return { section: section.path, name: added, value };
  };

  const matched = given.map((one): Assignment => {
    const { name, value } = one;
    const flat = one.section === "appSettings" ? connectionNameIn(name) : undefined;
    if (flat === undefined && source === "json") return one;
    const setting = match(settings, name, source);
    if (flat === undefined) return setting === undefined ? newEntry(settings, name, value) : { ...one, name: setting };

    // A name such as ConnectionStrings__Main is matched like an environment variable, even in JSON.
    const connection = match(connections, flat, "environment");
    // Some programs do keep an app setting with such a name.
    if (setting !== undefined && (connection === undefined || nested.has(foldCase(flat)))) {
      return { ...one, name: setting };
    }
    if (setting !== undefined) {
      settings.section.warn(`"${name}" sets the connection string, so the app setting "${setting}" keeps its value`);
    }
    if (connection === undefined) return newEntry(connections, flat, value);
    return { section: "connectionStrings", name: connection, value };
  });
  refuseTwoValues(given, matched);
  // A pipeline gives an empty variable for a secret that it does not have. An encrypted section has its own warning.
  for (const { section: path, name, value } of source === "environment" ? matched : []) {
    const { section } = path === "appSettings" ? settings : connections;
    if (value === "" && !section.isProtected) {
      section.warn(`the variable for "${name}" is empty; check the step that supplies it`);
    }
  }
  return matched;
}
