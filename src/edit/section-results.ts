// What was done to a section, as plain data.
import { attempt, ConfigSealError, type Failure, ifPossible, newFailure } from "../errors.js";
import { containerOf } from "../providers/declaration.js";
import type { Protection } from "../providers/provider.js";
import type { Listing, ProtectOptions, SectionResult } from "../types.js";
import { readEncryptedData } from "../xmlenc/encrypted-data.js";
import { encryptSection } from "./encryption/encrypt.js";
import type { ConfigSection } from "./section.js";

function addressOf(section: ConfigSection): Pick<SectionResult, "file" | "section" | "location"> {
  const file = section.exists ? section.source().file : section.config.file;
  return { file: file.name, section: section.path, location: section.location };
}

export function changed(
  section: ConfigSection,
  action: SectionResult["action"],
  { algorithms, key }: Protection = {},
): SectionResult {
  const { provider } = section;
  const declaration = provider === undefined ? undefined : section.declaration;
  // On Node 20, each property that follows a leading spread costs microseconds, and this runs for every section.
  return Object.assign(addressOf(section), {
    changed: true,
    action,
    provider,
    container: declaration && containerOf(declaration),
    cipher: algorithms?.cipher,
    keyTransport: algorithms?.transport,
    fingerprint: key?.fingerprint,
  });
}

export function unchanged(section: ConfigSection, note: string): SectionResult {
  return { ...addressOf(section), changed: false, action: "none", note };
}

export function encryptAndReport(section: ConfigSection, options: ProtectOptions): SectionResult {
  section.require();
  return section.doing("encrypt", () => {
    const protection = encryptSection(section, options);
    return protection ? changed(section, "encrypted", protection) : unchanged(section, "is already encrypted");
  });
}

export interface SectionResults {
  readonly sections: readonly SectionResult[];
  /** Why part of the work was left, though the rest was done. */
  readonly error?: Failure;
}

/** Works on each section, so that one which cannot be opened does not hold up the others. Throws if none could be changed. */
export function onEach(
  targets: readonly ConfigSection[],
  work: (section: ConfigSection) => SectionResult,
): SectionResults {
  const results = targets.map((section) => attempt(() => work(section)));
  const sections = results.filter((result): result is SectionResult => !(result instanceof ConfigSealError));
  const [first, ...others] = targets.flatMap(({ label }, index) => {
    const error = results[index];
    return error instanceof ConfigSealError ? [{ label, error }] : [];
  });
  if (!first) return { sections };
  if (!sections.some((outcome) => outcome.changed)) throw first.error;
  const { code, reason, file, line, hint } = first.error;
  const rest = others.length > 0 ? `; also left as they were: ${others.map(({ label }) => label).join(", ")}` : "";
  return { sections, error: newFailure(code, reason + rest, { file, line, hint }) };
}

export function listSection(section: ConfigSection): Listing {
  const provider = attempt(() => section.provider);
  const { file, line } = section.place;
  const row = { file, line, section: section.path, location: section.location, configSource: section.configSource };
  if (provider instanceof ConfigSealError) return { ...row, protected: null, problem: provider.reason };
  if (provider === undefined) return { ...row, protected: false };
  const { declaration } = section;
  const ciphertext = ifPossible(() => readEncryptedData(section.envelope().encryptedData));
  const algorithms = ciphertext && { cipher: ciphertext.cipher, keyTransport: ciphertext.transport };
  return { ...row, protected: true, provider, container: declaration && containerOf(declaration), ...algorithms };
}
