// Words remedies. A command is offered only where it would succeed, and where its ciphertext would hide no finding.
import { ConfigSealError, placeName, shellWord } from "../errors.js";
import { deploymentTokensIn, describeTokens } from "../load/deployment-tokens.js";
import { declarationProblems } from "../load/encrypted/provider-table.js";
import { providersAt } from "../load/encrypted/providers-in-effect.js";
import type { Environment } from "../load/environment.js";
import { listProblems, plaintextProblems, type ResolvedInput } from "../load/inputs.js";
import type { Level } from "../load/level.js";
import type { SectionLoadResult } from "../load/results.js";
import { partialTransformsOf } from "../load/rules/transforms.js";
import { isIgnored } from "../load/schema.js";
import type { ConfigFile } from "../site/config-file.js";
import type { XmlElement } from "../xml/element.js";
import type { Finding } from "./rules.js";

const CHANGE_IT = "change the secret if the file was ever shared";
const AGAIN = "then check again";
const FILE_TARGET =
  "a file= target cannot be protected; move the whole section to a configSource file, and encrypt that";
const COMMAND_ON_FILE = /configseal (machinekey apply|edit|rotate)(?: PATH|(?= --)|(?! ))/;

function fileWord({ position: { file } }: Level): string {
  return shellWord(file.path?.replace(/^-/, "./-") ?? "PATH");
}

/** `machinekey apply` works on the key at a whole file's own level. */
function takesNewKey({ level, occurrence }: ResolvedInput): boolean {
  return occurrence.location === "" && !level.transform && (!level.isSectionFile || level.position.owner !== undefined);
}

/** Puts the file's name into the commands of a section's findings, which may be about a file above. */
export function withRunnableRemedies({ inputs }: SectionLoadResult, findings: readonly Finding[]): Finding[] {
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
    return { ...one, remedy };
  });
}

/** What to do where `encrypt` would refuse the section, or where its reader would not decrypt it. */
function wayAround(
  { view }: SectionLoadResult,
  { level, occurrence: { path } }: ResolvedInput,
  element: XmlElement,
): string | undefined {
  const { position, schema, transform, isSectionFile } = level;
  const definition = schema.get(path);
  if (position.owner?.attribute === "file") return FILE_TARGET;
  if (definition?.refusal !== undefined || isIgnored(definition)) {
    return `${path} cannot be protected, so move the secret out of it`;
  }
  if (isSectionFile && !position.owner) {
    return "only a configSource target can be protected; point to this file with configSource, and encrypt the section through the web.config or app.config that does";
  }
  if (!definition) return `${path} cannot be protected until it is declared; declare it in configSections, ${AGAIN}`;
  if (transform?.refusalFor(element) !== undefined) {
    return `encrypt after the build, or write the whole section with xdt:Transform="Replace" and no other xdt: attribute in or around it, ${AGAIN}`;
  }
  const [own] = plaintextProblems(element, transform);
  if (own) return `${path} cannot be protected as it is, since ${own.reason}; ${own.hint ?? AGAIN}`;
  const table = providersAt(view);
  const provider = table.find(table.defaultName);
  const [fault] = [...listProblems(view), ...(provider ? declarationProblems(provider) : [])];
  if (fault) return `repair the providers at ${placeName(fault.place)}, which encryption needs, ${AGAIN}`;
  return provider ? undefined : `declare the default provider "${table.defaultName}", ${AGAIN}`;
}

/** What to do first where `encrypt` would succeed, and leave the site worse off. */
function stepBefore(
  result: SectionLoadResult,
  input: ResolvedInput,
  element: XmlElement,
  environment: Environment,
): string | undefined {
  const { level, occurrence } = input;
  if (result.loaded.parts.some((part) => part.input === input && part.mergedFile)) {
    return `its file= target would stay readable; move the whole section there and use configSource in place of file=, ${AGAIN}`;
  }
  const tokens = describeTokens(deploymentTokensIn(element));
  if (tokens) return `the section holds ${tokens}, so encrypt it after the step that replaces tokens`;
  const [change] = element === occurrence.element ? partialTransformsOf(level, occurrence, environment) : [];
  return (
    change &&
    `${placeName(change.place)} changes part of this section, so encrypt after the build, or make that transform replace the whole section, ${AGAIN}`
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

  constructor(private readonly environment: Environment) {}

  note(result: SectionLoadResult, findings: readonly Finding[], hiddenTargets: readonly ConfigFile[]): void {
    for (const input of result.inputs) {
      if (input.level !== result.view.level || input.source instanceof ConfigSealError) continue;
      this.sections.set(input.source.element, { result, input, findings });
    }
    for (const { element, mergedFile } of result.loaded.parts) if (mergedFile) this.fileTargets.add(element);
    for (const { document } of hiddenTargets) this.fileTargets.add(document.root);
  }

  /** `shown` are the file's other findings. One that was silenced stands in nobody's way. */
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
    const other = wayAround(result, input, element);
    if (other !== undefined) return other;
    const hidden = findings.find((one) => shown.has(one));
    if (hidden?.rule === "disclosed-machine-key" && takesNewKey(input)) {
      return `replace the key, which signs everyone out, with: configseal machinekey apply ${fileWord(level)} --force --encrypt`;
    }
    if (hidden) {
      return `encrypting now would hide the ${hidden.rule} finding of line ${hidden.line}; mend or silence that, ${AGAIN}`;
    }
    const { path, location } = occurrence;
    return (
      stepBefore(result, input, element, this.environment) ??
      `run: configseal encrypt ${fileWord(level)} -s ${shellWord(path)}${location && ` --location ${shellWord(location)}`}`
    );
  }
}
