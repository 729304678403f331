// Changes several values, and protects their sections, as one change.
import { ConfigSealError } from "../../errors.js";
import { PROVIDER_ATTRIBUTE } from "../../load/encrypted/envelope.js";
import { addressOf } from "../../load/level.js";
import { PROVIDERS_SECTION } from "../../load/stock-sections.js";
import { Memo } from "../../memo.js";
import type { SectionResult, ValueResult } from "../../results.js";
import type { ConfigFile } from "../../site/config-file.js";
import { isSectionFile } from "../../site/position.js";
import type { ProtectOptions } from "../../types.js";
import type { Config } from "../config.js";
import { encryptAndReport } from "../section-results.js";
import type { ConfigSection } from "../section.js";
import { verifyEdits } from "../verify.js";
import { warnOfDoubtfulValues } from "./doubtful-values.js";
import { type Assignment, matchNames, type NameSource } from "./match-names.js";
import type { NewValue } from "./set-entries.js";
import { changeValuesIn, entryAt } from "./values.js";

export interface ValueChanges {
  readonly assignments: readonly Assignment[];
  /** Undefined if each assignment names its section and entry exactly. */
  readonly source?: NameSource | undefined;
  readonly location: string | undefined;
  readonly encrypt: ProtectOptions | undefined;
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

/** The assignments by section, each with its place in the list. */
function bySection(
  config: Config,
  assignments: readonly Assignment[],
  location: string | undefined,
): Map<ConfigSection, (NewValue & { index: number })[]> {
  const sections = new Memo<string, ConfigSection>();
  const groups = new Map<ConfigSection, (NewValue & { index: number })[]>();
  assignments.forEach(({ section: path, name: given, value }, index) => {
    const [found, name] = entryAt(config, path, given, location);
    const section = sections.get(addressOf(found.path, found.location), () => found);
    if (!groups.get(section)?.push({ name, value, index })) groups.set(section, [{ name, value, index }]);
  });
  return groups;
}

export function applyValueChanges(
  config: Config,
  changes: ValueChanges,
): { values: ValueResult[]; sections: SectionResult[] } {
  const { source, location, encrypt } = changes;
  const assignments = source ? matchNames(config, location, changes.assignments, source) : changes.assignments;
  const groups = bySection(config, assignments, location);
  const done = [...groups].flatMap(([section, values]) => {
    const results = section.doing("change", () => {
      if (encrypt ?? section.isProtected) warnOfDoubtfulValues(section, values);
      return changeValuesIn(section, values);
    });
    return values.map(({ name, index }, nth) => ({ section, name, index, ...results[nth] }));
  });
  const existing = [...groups.keys()].filter(({ exists }) => exists);
  const sections = encrypt ? existing.map((section) => encryptAndReport(section, encrypt)) : [];
  if (encrypt) {
    refuseReadable(config);
    for (const section of groups.keys()) {
      if (section.exists) continue;
      section.warn(
        `${section.label} was not encrypted, as this file does not have it and inherits the same values; encrypt the file that they come from`,
      );
    }
  }
  // The refusal of a single value names its section with the location.
  const only = assignments.length === 1 && !encrypt ? done[0]?.section : undefined;
  if (only) only.doing("change", () => verifyEdits(config.workspace));
  else verifyEdits(config.workspace, { verb: "change" });
  const values = done
    .sort((a, b) => a.index - b.index)
    .map(({ section, name, changed = false, mergedFile }) => ({
      file: mergedFile?.name ?? section.place.file,
      section: section.path,
      location: section.location,
      name,
      changed,
      protected: section.exists ? section.isProtected && !mergedFile : null,
    }));
  return { values, sections };
}
