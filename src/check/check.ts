import type { Config } from "../edit/config.js";
import { deploymentTokensIn, describeTokens } from "../load/deployment-tokens.js";
import { labelOf } from "../load/level.js";
import { type SectionLoadResult, sectionLoadResults } from "../load/results.js";
import { MACHINE_KEY } from "../load/stock-sections.js";
import { isCopy } from "../site/unloaded.js";
import { type AccessCheck, checkAccess } from "./access.js";
import { checkCiphertext } from "./ciphertext.js";
import { checkDisclosedKeys, type DisclosedKeys } from "./disclosed-keys.js";
import { byLine, distinct, type Finding, finding } from "./finding.js";
import { noteOnForeignFile } from "./foreign.js";
import { hiddenTargetsOf } from "./hidden-targets.js";
import { checkTransforms } from "./loading.js";
import { checkKeyStrength } from "./machine-key.js";
import { checkForReaders } from "./readers.js";
import { aboutSection, type ReadableSection, SecretRemedies } from "./remedies.js";
import { isSecret } from "./rules.js";
import { findReadableSecrets, findSecretsWithNote } from "./secrets/find.js";
import { commentsOf, withoutSuppressed } from "./suppressions.js";
import { noteOnCopy } from "./unloaded.js";
import type { Circumstances } from "./verdict.js";

export interface CheckOptions {
  readonly canDecrypt: boolean;
  readonly disclosed?: DisclosedKeys | undefined;
  /** Undefined if access to the keys is not looked at. */
  readonly accounts?: AccessCheck | undefined;
}

/** The strength and the content of the file's own sections. */
function checkOwn(config: Config, { view, inputs, loaded, path }: SectionLoadResult, options: CheckOptions): Finding[] {
  const own = inputs.filter(({ level }) => level === view.level);
  const findings = own.flatMap((input) => checkCiphertext(input, view.snapshot.decryptions));
  for (const { element, mergedFile, input } of loaded.parts) {
    if (input.level !== view.level) continue;
    if (path === MACHINE_KEY) {
      findings.push(...checkKeyStrength(config, view, element, options.canDecrypt));
    }
    if (!input.encrypted || mergedFile) continue;
    const tokens = describeTokens(deploymentTokensIn(element));
    if (tokens === undefined) continue;
    const message = `${labelOf(input.occurrence)} holds ${tokens} inside its ciphertext`;
    findings.push(finding("deployment-token", input.encrypted.element.place, message));
  }
  return findings;
}

/** What the audit knows of a configuration and the files that it links to. */
export interface Audit {
  readonly findings: Finding[];
  /** The plain sections that have a readable secret. */
  readonly readableSections: () => ReadableSection[];
}

export function auditConfig(config: Config, options: CheckOptions, circumstances: Circumstances = {}): Audit {
  const { environment } = config;
  const { unloaded } = circumstances;
  const { snapshot, level } = config.viewAt("");
  const disclosed = options.disclosed ? checkDisclosedKeys(config, options.disclosed, isCopy(unloaded)) : [];
  const note = isCopy(unloaded) ? noteOnCopy(unloaded) : noteOnForeignFile(level);
  if (note) {
    // .NET does not load the file, so none of its rules holds.
    return {
      findings: [...findSecretsWithNote(level.root, note).sort(byLine), ...disclosed],
      readableSections: () => [],
    };
  }

  const remedies = new SecretRemedies(config, circumstances);
  const results = [...sectionLoadResults(snapshot, level, options.canDecrypt)];
  const all = [unloaded ? [] : checkForReaders(config, options.canDecrypt, results), disclosed];
  for (const result of results) {
    remedies.addSection(result, hiddenTargetsOf(result, environment));
    if (unloaded) continue;
    all.push(aboutSection(result, checkOwn(config, result, options)), checkTransforms(result, environment));
  }
  if (options.accounts && !unloaded) all.push(checkAccess(config, options.accounts));
  const others = distinct(all.flat());
  const files = snapshot.files.own();
  const inFiles = files.flatMap(({ name = "", document: { root } }) => {
    const inFile = others.filter(({ file }) => file === name);
    const comments = commentsOf(root);
    const shown = withoutSuppressed(inFile, root, comments);
    remedies.addFindings(shown);
    return [...findReadableSecrets(root, remedies.locate, comments), ...shown].sort(byLine);
  });
  const elsewhere = others.filter(({ file }) => !files.some(({ name = "" }) => name === file));
  return {
    findings: [...inFiles, ...elsewhere],
    readableSections: () => remedies.sectionsWith(inFiles.filter(isSecret)),
  };
}
