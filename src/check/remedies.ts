// The remedies of findings. A command is offered only where it would succeed, and where its ciphertext would hide no finding.
import type { Config } from "../edit/config.js";
import { obstacleToEncrypting, risksOfEncrypting } from "../edit/encryption/obstacles.js";
import { ConfigSection } from "../edit/section.js";
import { ConfigSealError, pathWord, placeName, shellWord } from "../errors.js";
import { declarationProblems } from "../load/encrypted/provider-table.js";
import { listProblems, type ResolvedInput } from "../load/inputs.js";
import type { Level } from "../load/level.js";
import { dependantsAt, describeLosses, lossesOf, NEW_KEYS_ONLY } from "../load/machine-key/dependants.js";
import type { SectionLoadResult } from "../load/results.js";
import { IDENTITY } from "../load/rules/host.js";
import { attributeOf } from "../load/section.js";
import type { View } from "../load/view.js";
import type { ConfigFile } from "../site/config-file.js";
import { manifestEntryOf, UPDATE_MANIFEST } from "../site/programs.js";
import type { XmlElement } from "../xml/element.js";
import { checkLoading } from "./loading.js";
import { type Finding, identityOf } from "./rules.js";

const CHANGE_IT = "change the secret if the file was ever shared";
const AGAIN = "then check again";
const FILE_TARGET =
  "a file= target cannot be protected; move the whole section to a configSource file, and encrypt that";
const COMMAND_ON_FILE = /configseal (machinekey apply|machinekey rotate(?= PATH)|edit|rotate)(?: PATH|(?= --)|(?! ))/;

export function fileWord({ position: { file } }: Level): string {
  return pathWord(file.path);
}

/** `machinekey apply` works on the key of a whole configuration, outside any `<location>`. */
function takesNewKey({ level, occurrence }: ResolvedInput): boolean {
  return occurrence.location === "" && !level.transform && (!level.isSectionFile || level.position.owner !== undefined);
}

/** The end of a remedy that replaces a machineKey without a backup. */
function lastingLossesAt(view: View): string {
  const lasting = lossesOf(dependantsAt(view, false), NEW_KEYS_ONLY).filter(({ isLasting }) => isLasting);
  return lasting.length > 0 ? `; keep a copy of the old key, because with a new one, ${describeLosses(lasting)}` : "";
}

/** Puts the file's name into the commands of a section's findings, which may be about a file above. */
export function withRunnableRemedies({ inputs, view }: SectionLoadResult, findings: readonly Finding[]): Finding[] {
  const byFile = new Map(
    inputs.flatMap((one) => (one.source instanceof ConfigSealError ? [] : [[one.source.file.name ?? "", one]])),
  );
  return findings.map((one) => {
    const input = byFile.get(one.file);
    const verb = COMMAND_ON_FILE.exec(one.remedy)?.[1];
    if (!input || verb === undefined) return one;
    const remedy =
      verb === "machinekey apply" && !takesNewKey(input)
        ? "replace the element with the one from: configseal machinekey generate"
        : one.remedy.replace(COMMAND_ON_FILE, () => `configseal ${verb} ${fileWord(input.level)}`);
    return {
      ...one,
      remedy: remedy + (verb === "machinekey apply" && remedy.endsWith("--force") ? lastingLossesAt(view) : ""),
    };
  });
}

/** The command in a remedy uses the default provider. */
function providerFault({ config, location }: ConfigSection): string | undefined {
  const table = config.providersAt(location);
  const provider = table.find(table.defaultName);
  const [fault] = [...listProblems(config.outlineAt(location)), ...(provider ? declarationProblems(provider) : [])];
  if (fault) return `repair the providers at ${placeName(fault.place)}, which encryption needs`;
  return provider ? undefined : `declare the default provider "${table.defaultName}"`;
}

/** Without impersonation, the password is never used. */
function isUnusedIdentity({ path, loaded }: SectionLoadResult): boolean {
  return (
    path === IDENTITY && loaded.unread.length === 0 && attributeOf(loaded, "impersonate")?.toLowerCase() !== "true"
  );
}

interface Section {
  readonly result: SectionLoadResult;
  readonly input: ResolvedInput;
  readonly findings: readonly Finding[];
}

/** The remedies for readable secrets, by the section that each is in. Few are ever needed, so they are worded late. */
export class Remedies {
  private readonly sections = new Map<XmlElement, Section>();
  private readonly fileTargets = new Set<XmlElement>();

  constructor(
    private readonly config: Config,
    private readonly isStrict: boolean,
  ) {}

  note(result: SectionLoadResult, findings: readonly Finding[], hiddenTargets: readonly ConfigFile[]): void {
    for (const input of result.inputs) {
      if (input.level !== result.view.level || input.source instanceof ConfigSealError) continue;
      this.sections.set(input.source.element, { result, input, findings });
    }
    for (const { element, mergedFile } of result.loaded.parts) if (mergedFile) this.fileTargets.add(element);
    for (const { document } of hiddenTargets) this.fileTargets.add(document.root);
  }

  /** `shown` are the file's other findings. One that was suppressed stands in nobody's way. */
  among(shown: ReadonlySet<Finding>): (element: XmlElement) => string {
    const worded = new Map<XmlElement, string>();
    const remedyAt = (element: XmlElement | undefined): string => {
      if (!element) return "it is in no section, so move it into one that can be protected";
      const section = this.sections.get(element);
      if (!section) return this.fileTargets.has(element) ? FILE_TARGET : remedyAt(element.parent);
      const remedy = worded.get(element) ?? this.word(section, element, shown);
      worded.set(element, remedy);
      return remedy;
    };
    return (element) => `${remedyAt(element)}; ${CHANGE_IT}`;
  }

  private word({ result, input, findings }: Section, element: XmlElement, shown: ReadonlySet<Finding>): string {
    const { level, occurrence, encrypted } = input;
    if (encrypted) return "move it inside the ciphertext, where .NET expects it";
    const { config } = this;
    const { path, location } = occurrence;
    const section = new ConfigSection(config, path, location, level.find(path, location).indexOf(occurrence));
    const obstacle = obstacleToEncrypting(section) ?? providerFault(section);
    if (obstacle !== undefined) {
      return isUnusedIdentity(result)
        ? "remove userName and password, which are not used while impersonate is false"
        : `${obstacle}; ${AGAIN}`;
    }
    const identities = new Set([...checkLoading(result, this.isStrict), ...findings].map(identityOf));
    const hidden = [...shown].find((one) => identities.has(identityOf(one)));
    if (hidden?.rule === "disclosed-machine-key") {
      return hidden.remedy.replace("--backup FOLDER;", "--backup FOLDER --encrypt;");
    }
    if (hidden) {
      return `encrypting now would hide the ${hidden.rule} finding of line ${hidden.line}; fix or suppress that finding, ${AGAIN}`;
    }
    const isMerged = result.loaded.parts.some((part) => part.input === input && part.mergedFile);
    const readable = isMerged ? risksOfEncrypting(section, element).find(({ kind }) => kind === "readable") : undefined;
    if (readable) return `${readable.message}; ${AGAIN}`;
    const command = `run: configseal encrypt ${fileWord(level)} -s ${shellWord(path)}${location && ` --location ${shellWord(location)}`}`;
    const [file = "", program = ""] = [section.source().file.path, config.file.path];
    return manifestEntryOf(file, program, config.environment.disk) ? `${command}; then ${UPDATE_MANIFEST}` : command;
  }
}
