// Fits the remedies of findings to the files and sections that they are about.
import { Memo } from "../collections.js";
import type { Config } from "../edit/config.js";
import { ConfigSection } from "../edit/section.js";
import { ConfigSealError } from "../errors.js";
import { type Advice, command } from "../hints.js";
import type { ResolvedInput } from "../load/inputs.js";
import { addressOf, type SectionAddress } from "../load/level.js";
import { dependantsAt, describeLosses, lossesOf, NEW_KEYS_ONLY } from "../load/machine-key/dependants.js";
import type { SectionLoadResult } from "../load/results.js";
import type { View } from "../load/view.js";
import type { ConfigFile } from "../site/config-file.js";
import type { XmlElement } from "../xml/element.js";
import { type Finding, inSection } from "./finding.js";
import { advise, type Remedy, type Verdict } from "./remedy.js";
import type { Locator } from "./secrets/find.js";
import { type Circumstances, verdictOn } from "./verdict.js";

/** `machinekey apply` works on the key of a whole configuration, outside any `<location>`. */
function takesNewKey({ level, occurrence }: ResolvedInput): boolean {
  return occurrence.location === "" && !level.transform && (!level.isSectionFile || level.position.owner !== undefined);
}

/** For a command that replaces a machineKey without a backup. */
function lastingLossesAt(view: View): string | undefined {
  const lasting = lossesOf(dependantsAt(view, false), NEW_KEYS_ONLY).filter(({ isLasting }) => isLasting);
  return lasting.length > 0
    ? `keep a copy of the old key, because with a new one, ${describeLosses(lasting)}`
    : undefined;
}

function runnable(advice: Advice, input: ResolvedInput, view: View): Remedy {
  const { file } = input.level.position;
  if (advice.command?.name !== "machinekey apply") return advise({ ...advice, file: file.path });
  if (!takesNewKey(input)) return advise(`replace the element with the one from: ${command("machinekey generate")}`);
  const next = advice.command.options?.["--force"] ? lastingLossesAt(view) : undefined;
  return advise({ ...advice, file: file.path, next });
}

/** Gives findings their section, and puts into their commands the name of the file, which may be one above. */
export function aboutSection(result: SectionLoadResult, findings: readonly Finding[]): Finding[] {
  const { inputs, view } = result;
  return inSection(result, findings).map((one) => {
    const { remedy } = one;
    if (remedy.kind !== "advice") return one;
    const input = inputs.findLast(
      ({ source }) => !(source instanceof ConfigSealError) && (source.file.name ?? "") === one.file,
    );
    return input ? { ...one, remedy: runnable(remedy.advice, input, view) } : one;
  });
}

/** A section with a readable secret. */
export interface ReadableSection {
  readonly section: ConfigSection;
  readonly verdict: Verdict;
}

/** Tells in which section a readable secret is, and so what to do about it. */
export class SecretRemedies {
  private readonly inputs = new Map<XmlElement, ResolvedInput>();
  private readonly fileTargets = new Set<XmlElement>();
  private readonly others = new Memo<string, Finding[]>();
  private readonly verdicts = new Memo<XmlElement, ReadableSection>();

  constructor(
    private readonly config: Config,
    private readonly circumstances: Circumstances,
  ) {}

  addSection({ inputs, view, loaded }: SectionLoadResult, hiddenTargets: readonly ConfigFile[]): void {
    for (const input of inputs) {
      if (input.level !== view.level || input.source instanceof ConfigSealError) continue;
      this.inputs.set(input.source.element, input);
    }
    for (const { element, mergedFile } of loaded.parts) if (mergedFile) this.fileTargets.add(element);
    for (const { document } of hiddenTargets) this.fileTargets.add(document.root);
  }

  /** For the findings that are shown. One that was suppressed stands in nobody's way. */
  addFindings(findings: readonly Finding[]): void {
    for (const one of findings) if (one.section) this.othersAt(one.section).push(one);
  }

  readonly locate: Locator = (element) => {
    const input = element && this.inputs.get(element);
    if (input) {
      const { path, location } = input.occurrence;
      return { section: { path, location }, remedy: () => this.remedyIn(element, input) };
    }
    if (element && !this.fileTargets.has(element)) return this.locate(element.parent);
    const how = element
      ? "a file= target cannot be protected; move the whole section to a configSource file, and encrypt that"
      : "it is in no section, so move it into one that can be protected";
    return { remedy: () => ({ kind: "move", how }) };
  };

  /** The plain sections that have one of these secrets, in the order of the file. */
  sectionsWith(secrets: readonly Finding[]): ReadableSection[] {
    const addresses = new Set(
      secrets.flatMap(({ section }) => (section ? addressOf(section.path, section.location) : [])),
    );
    return [...this.inputs]
      .filter(
        ([, { encrypted, occurrence }]) => !encrypted && addresses.has(addressOf(occurrence.path, occurrence.location)),
      )
      .sort(([, a], [, b]) => a.occurrence.element.start - b.occurrence.element.start)
      .map(([element, input]) => this.judge(element, input));
  }

  private remedyIn(element: XmlElement, input: ResolvedInput): Remedy {
    if (input.encrypted) return { kind: "move", how: "move it inside the ciphertext, where .NET expects it" };
    // A key that everyone knows has to be replaced, and that command can encrypt it too.
    const { remedy } = this.othersAt(input.occurrence).find(({ rule }) => rule === "disclosed-machine-key") ?? {};
    const { section, verdict } = this.judge(element, input);
    if (remedy?.kind !== "rotate-machine-key") return verdict;
    return verdictOn(section, [], this.circumstances).kind === "encrypt" ? { ...remedy, encrypts: true } : verdict;
  }

  private judge(element: XmlElement, { level, occurrence }: ResolvedInput): ReadableSection {
    return this.verdicts.get(element, () => {
      const { path, location } = occurrence;
      const section = new ConfigSection(this.config, path, location, level.find(path, location).indexOf(occurrence));
      return { section, verdict: verdictOn(section, this.othersAt(occurrence), this.circumstances) };
    });
  }

  private othersAt({ path, location }: SectionAddress): Finding[] {
    return this.others.get(addressOf(path, location), () => []);
  }
}
