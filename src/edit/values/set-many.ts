// Changes several values, and protects their sections, as one change.
import { groupBy } from "../../collections.js";
import { ConfigSealError } from "../../errors.js";
import { PROVIDER_ATTRIBUTE } from "../../load/encrypted/envelope.js";
import { isIgnored } from "../../load/schema.js";
import { PROVIDERS_SECTION } from "../../load/stock-sections.js";
import type { ConfigFile } from "../../site/config-file.js";
import { isSectionFile } from "../../site/position.js";
import type { ProtectOptions, SectionResult, ValueResult } from "../../types.js";
import type { Config } from "../config.js";
import type { ConfigSection } from "../section.js";
import { encryptAndReport, unchanged } from "../section-results.js";
import { verifyEdits } from "../verify.js";
import { warnOfDoubtfulValue } from "./doubtful-values.js";
import { fillTokens, type TokenVariables, warnOfTokensLeft } from "./fill-tokens.js";
import { type Assignment, matchNames, type NameSource } from "./match-names.js";
import { resultOf, type WrittenValue } from "./own-xml.js";
import { changeValuesIn, entryAt, valueBeforeChange } from "./values.js";

export interface ValueChanges {
  readonly assignments: readonly Assignment[];
  /** Undefined if each assignment names its section and entry exactly. */
  readonly source?: NameSource | undefined;
  /** In place of assignments. */
  readonly tokens?: TokenVariables | undefined;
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
      hint: "move the entry from there into the section itself",
    },
  );
}

/** The result is in the order of the assignments. */
function assign(config: Config, { assignments: given, source, location, encrypt }: ValueChanges): WrittenValue[] {
  const assignments = source ? matchNames(config, location, given, source) : given;
  const isVariable = source === "environment";
  const addressed = assignments.map(({ section: path, name: fullName, value }, index) => {
    const [section, name] = entryAt(config, path, fullName, location);
    return { section, name, value, index };
  });
  const bySection = groupBy(addressed, ({ section }) => section.address);
  const done = [...bySection.values()].flatMap((values) => {
    const [{ section }] = values;
    const results = section.doing("change", () => {
      for (const { name, value } of values) {
        if (value === undefined) continue;
        const what = `the ${isVariable ? "variable for" : "new value of"} "${name}"`;
        const supplied = { what, value, old: valueBeforeChange(section, name), isVariable };
        warnOfDoubtfulValue(section, name, supplied, encrypt !== undefined);
      }
      return changeValuesIn(section, values);
    });
    return values.map((one, nth) => ({ changed: false, ...one, section, ...results[nth] }));
  });
  return done.sort((a, b) => a.index - b.index);
}

/** A token can stand in a section that .NET never decrypts, such as system.webServer. */
function staysPlain({ config, path }: ConfigSection): boolean {
  const definition = config.level.schema.get(path);
  return definition?.refusal !== undefined || isIgnored(definition);
}

function encryptAll(config: Config, sections: Iterable<ConfigSection>, changes: ValueChanges): SectionResult[] {
  const { encrypt, tokens } = changes;
  if (!encrypt) return [];
  const results = [...sections].flatMap((section) => {
    if (tokens && staysPlain(section)) {
      return unchanged(section, "stays plain, as it cannot be read once it is encrypted");
    }
    if (section.exists) return encryptAndReport(section, encrypt);
    section.warn(
      `${section.label} was not encrypted, as this file does not have it and inherits the same values; encrypt the file that they come from`,
    );
    return [];
  });
  refuseReadable(config);
  return results;
}

/** `inspect` sees the new values, which the result must not hold. */
export function applyValueChanges(
  config: Config,
  changes: ValueChanges,
  inspect: (written: readonly WrittenValue[]) => void,
): { values: ValueResult[]; sections: SectionResult[] } {
  const { source, tokens, location, encrypt } = changes;
  const written = tokens ? fillTokens(config, location, tokens) : assign(config, changes);
  const sections = encryptAll(config, new Set(written.map(({ section }) => section)), changes);
  inspect(written);
  if (source) warnOfTokensLeft(config, location);
  // The refusal of a single value names its section with the location.
  const only = written.length === 1 && !encrypt ? written[0]?.section : undefined;
  if (only) only.doing("change", () => verifyEdits(config.workspace));
  else verifyEdits(config.workspace, { verb: "change" });
  return { values: written.map(resultOf), sections };
}
