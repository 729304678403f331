import type { ConfigFile } from "../site/config-file.js";
import type { Config } from "../edit/config.js";
import { PROVIDER_ATTRIBUTE } from "../load/envelope.js";
import type { ConfigSection } from "../edit/section.js";
import { MACHINE_KEY } from "../load/stock-sections.js";
import { mergedFileOf } from "../load/parts.js";
import { attempt, ConfigSealError, shellWord } from "../errors.js";
import type { XmlElement } from "../xml/element.js";
import { tokensOf } from "../xml/text.js";
import { checkMachineKey } from "./machine-key.js";
import { checkProtectedSection, findingFor } from "./protected-section.js";
import { finding, type Finding } from "./rules.js";
import { findReadableSecrets } from "./secrets.js";
import { withoutSuppressed } from "./suppressions.js";

export interface CheckOptions {
  readonly canDecrypt: boolean;
  readonly disclosed: ReadonlySet<string> | undefined;
}

/** The remedy for a readable secret, by the element of its section. */
type Remedies = Map<XmlElement, string>;

const FILE_TARGET_REMEDY =
  "a file= target cannot be protected; move the whole section to a configSource file, and encrypt that";

function remedyFor({ config, path, location }: ConfigSection): string {
  if (config.position.owner?.attribute === "file") return FILE_TARGET_REMEDY;
  if (config.schema.get(path)?.refusal) return `${path} cannot be protected, so move the secret out of it`;
  const command = `configseal encrypt ${shellWord(config.file.path ?? "PATH")} -s ${shellWord(path)}${location && ` --location ${shellWord(location)}`}`;
  return `${config.transform ? 'mark the section xdt:Transform="Replace", then ' : ""}run: ${command}; change the secret if the file was ever shared`;
}

/** Ciphertext in a section that .NET reads as plain. */
function misplacedCiphertext(section: ConfigSection, element: XmlElement): Finding[] {
  if (!element.xml.includes("EncryptedData")) return [];
  const inner = [...element.walk()].find((other) => other.attribute(PROVIDER_ATTRIBUTE) !== undefined);
  if (inner) {
    return [
      finding(
        "unloadable-section",
        inner.place,
        `${section.label}: <${inner.name}> is protected, but .NET decrypts only whole sections`,
      ),
    ];
  }
  const bare = element.child("EncryptedData");
  return bare
    ? [
        finding(
          "unloadable-section",
          bare.place,
          `${section.label} holds EncryptedData but has no ${PROVIDER_ATTRIBUTE}`,
        ),
      ]
    : [];
}

function checkSection(section: ConfigSection, options: CheckOptions, remedies: Remedies): Finding[] {
  const holder = attempt(() => section.holder());
  if (holder instanceof ConfigSealError) {
    const missing = options.canDecrypt ? "cannot-decrypt" : "missing-config-source";
    return [findingFor(holder.code === "FILE_NOT_FOUND" ? missing : "unloadable-section", section, holder)];
  }
  remedies.set(holder.element, remedyFor(section));
  const findings = section.isProtected
    ? checkProtectedSection(section, options.canDecrypt)
    : misplacedCiphertext(section, holder.element);
  const content = section.isProtected && !options.canDecrypt ? undefined : attempt(() => section.content());
  if (!content || content instanceof ConfigSealError) return findings;

  if (section.path === MACHINE_KEY) findings.push(...checkMachineKey(content.element, options.disclosed));
  const merged = attempt(() => mergedFileOf(section, content.element)?.document.root);
  if (merged instanceof ConfigSealError) findings.push(findingFor("unloadable-section", section, merged));
  else if (merged) {
    remedies.set(merged, FILE_TARGET_REMEDY);
    if (merged.attribute(PROVIDER_ATTRIBUTE) !== undefined) {
      findings.push(
        finding(
          "unloadable-section",
          merged.place,
          "this file= target is protected, which .NET rejects",
          "use configSource in place of file=",
        ),
      );
    }
  }
  return findings;
}

function checkFile(
  { document: { root } }: ConfigFile,
  sectionFindings: readonly Finding[],
  remedies: Remedies,
): Finding[] {
  const comments = [];
  for (const token of tokensOf(root.source.text)) if (token.kind === "comment") comments.push(token);
  const remedyAt = (element: XmlElement | undefined): string | undefined =>
    element && (remedies.get(element) ?? remedyAt(element.parent));
  const findings = [...findReadableSecrets(root, comments, remedyAt), ...sectionFindings];
  return withoutSuppressed(findings, root, comments).sort((a, b) => a.line - b.line);
}

/** Checks a configuration and the files that it links to. */
export function checkConfig(config: Config, options: CheckOptions): Finding[] {
  const remedies: Remedies = new Map();
  const findings = config.sections().flatMap((section) => checkSection(section, options, remedies));
  const files = config.files();
  const inParents = findings.filter(({ file }) => !files.some(({ name }) => name === file));
  return [
    ...files.flatMap((file) =>
      checkFile(
        file,
        findings.filter((other) => other.file === file.name),
        remedies,
      ),
    ),
    ...inParents,
  ];
}
