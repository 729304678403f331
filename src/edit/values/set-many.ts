// Changes several values, and protects their sections, as one change.
import { ConfigSealError } from "../../errors.js";
import { PROVIDER_ATTRIBUTE } from "../../load/encrypted/envelope.js";
import { addressOf } from "../../load/level.js";
import { PROVIDERS_SECTION } from "../../load/stock-sections.js";
import type { ConfigFile } from "../../site/config-file.js";
import { isSectionFile } from "../../site/position.js";
import type { ProtectOptions, SectionResult, ValueResult } from "../../types.js";
import type { Config } from "../config.js";
import { protectAndReport } from "../section-results.js";
import type { ConfigSection } from "../section.js";
import { changeValue, entryAt } from "./values.js";

export interface Assignment {
  readonly section: string;
  readonly name: string;
  /** Undefined to remove it. */
  readonly value: string | undefined;
}

export interface ValueChanges {
  readonly assignments: readonly Assignment[];
  readonly location: string | undefined;
  readonly encrypt: ProtectOptions | undefined;
}

/** Returns whether anything changed, and the `file=` target that the value went to, if it did. */
function assign(section: ConfigSection, name: string, value: string | undefined): [boolean, ConfigFile | undefined] {
  const targets = (): ConfigFile[] => section.config.files.inUse().filter(isSectionFile);
  const before = new Map(targets().map((file) => [file, file.document.toString()]));
  const changed = changeValue(section, name, value);
  const source = section.exists ? section.source().file : undefined;
  const isWritten = (file: ConfigFile): boolean => file.isChanged && file.document.toString() !== before.get(file);
  return [changed, targets().find((file) => file !== source && isWritten(file))];
}

function refuseReadable(config: Config): void {
  const isReadable = ({ document: { root } }: ConfigFile): boolean =>
    root.name !== PROVIDERS_SECTION && root.attribute(PROVIDER_ATTRIBUTE) === undefined;
  const readable = config.files.inUse().find((file) => file.isChanged && isSectionFile(file) && isReadable(file));
  if (!readable) return;
  throw new ConfigSealError(
    "SECTION_NOT_PROTECTABLE",
    "a value belongs in this file= target, which .NET cannot decrypt",
    {
      file: readable.name,
      hint: "remove the entry there, so that the value goes into the section itself",
    },
  );
}

export function applyValueChanges(
  config: Config,
  { assignments, location, encrypt }: ValueChanges,
): { values: ValueResult[]; sections: SectionResult[] } {
  const change = (): ReturnType<typeof applyValueChanges> => {
    const touched = new Map<string, ConfigSection>();
    const done = assignments.map((assignment) => {
      const [found, name] = entryAt(config, assignment.section, assignment.name, location);
      const address = addressOf(found.path, found.location);
      const section = touched.get(address) ?? found;
      touched.set(address, section);
      const [changed, target] = assign(section, name, assignment.value);
      return { section, name, changed, target };
    });
    const held = [...touched.values()].filter(({ exists }) => exists);
    const sections = encrypt ? held.map((section) => protectAndReport(section, encrypt)) : [];
    if (encrypt) refuseReadable(config);
    const values = done.map(({ section, name, changed, target }) => ({
      file: target?.name ?? section.place.file,
      section: section.path,
      location: section.location,
      name,
      changed,
      protected: section.exists ? section.isProtected && !target : null,
    }));
    return { values, sections };
  };
  // A lone value is a change of its own, whose refusal says which section it was.
  return assignments.length === 1 && !encrypt ? change() : config.workspace.change(change, { verb: "change" });
}
