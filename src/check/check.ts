import type { Config } from "../edit/config.js";
import { ConfigSealError, placeName } from "../errors.js";
import { deploymentTokensIn, describeTokens } from "../load/deployment-tokens.js";
import { labelOf } from "../load/level.js";
import { type SectionLoadResult, sectionLoadResults } from "../load/results.js";
import { MACHINE_KEY } from "../load/stock-sections.js";
import type { ConfigFile } from "../site/config-file.js";
import type { Unloaded } from "../site/unloaded.js";
import type { XmlElement } from "../xml/element.js";
import { type AccessCheck, checkAccess } from "./access.js";
import { checkCiphertext } from "./ciphertext.js";
import { checkDisclosedKeys, type DisclosedKeys } from "./disclosed-keys.js";
import { foreignRemedyFor, NOT_COVERED } from "./foreign.js";
import { hiddenTargetsOf } from "./hidden-targets.js";
import { checkTransforms } from "./loading.js";
import { checkKeyStrength } from "./machine-key.js";
import { checkPkcs12Provider } from "./pkcs12.js";
import { checkForReaders } from "./readers.js";
import { Remedies, withRunnableRemedies } from "./remedies.js";
import { distinct, type Finding, finding } from "./rules.js";
import { findReadableSecrets } from "./secrets/find.js";
import { commentsOf, withoutSuppressed } from "./suppressions.js";
import { COPIES } from "./unloaded.js";

export interface CheckOptions {
  readonly canDecrypt: boolean;
  readonly disclosed: DisclosedKeys | undefined;
  /** Undefined if access to the keys is not looked at. */
  readonly accounts?: AccessCheck | undefined;
}

/** The strength and the content of the file's own sections. */
function checkOwn(config: Config, { view, inputs, loaded, path }: SectionLoadResult, options: CheckOptions): Finding[] {
  const findings: Finding[] = [];
  for (const { level, occurrence, source, ciphertext, encrypted } of inputs) {
    if (level !== view.level || source instanceof ConfigSealError || !ciphertext) continue;
    findings.push(...checkCiphertext(ciphertext, labelOf(occurrence), source.element.place));
    if (encrypted) findings.push(...checkPkcs12Provider(encrypted, view.snapshot.decryptions));
  }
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

function checkFile(
  { document: { root } }: ConfigFile,
  sectionFindings: readonly Finding[],
  remedies: Remedies,
): Finding[] {
  const comments = commentsOf(root);
  const shown = withoutSuppressed(sectionFindings, root, comments);
  const secrets = findReadableSecrets(root, comments, remedies.among(new Set(shown)));
  return [...withoutSuppressed(secrets, root, comments), ...shown].sort((a, b) => a.line - b.line);
}

function isAbout({ inputs, view }: SectionLoadResult, one: Finding): boolean {
  return inputs.some(
    ({ level, source }) =>
      level === view.level &&
      !(source instanceof ConfigSealError) &&
      placeName(source.element.place) === placeName(one),
  );
}

/** For a file that .NET does not load, so that none of its rules holds. */
function checkSecretsOnly(root: XmlElement, remedy: string, remark: string): Finding[] {
  const comments = commentsOf(root);
  const secrets = findReadableSecrets(root, comments, () => remedy, remark);
  return withoutSuppressed(secrets, root, comments).sort((a, b) => a.line - b.line);
}

/** Checks a configuration and the files that it links to. `unloaded` says why nobody loads it, if that is so. */
export function checkConfig(config: Config, options: CheckOptions, unloaded?: Unloaded): Finding[] {
  const { environment } = config;
  const { snapshot, level } = config.viewAt("");
  const copy = unloaded && COPIES[unloaded];
  const disclosed = options.disclosed ? checkDisclosedKeys(config, options.disclosed, Boolean(copy)) : [];
  if (copy) return [...checkSecretsOnly(level.root, copy.remedy, copy.remark), ...disclosed];
  const foreignRemedy = foreignRemedyFor(level);
  if (foreignRemedy !== undefined) {
    return [...checkSecretsOnly(level.root, foreignRemedy, `, and ${NOT_COVERED}`), ...disclosed];
  }

  const remedies = new Remedies(config, options.canDecrypt);
  const results = [...sectionLoadResults(snapshot, level, options.canDecrypt)];
  const all = [unloaded ? [] : checkForReaders(config, options.canDecrypt, results), disclosed];
  for (const result of results) {
    const found = unloaded ? [] : withRunnableRemedies(result, checkOwn(config, result, options));
    remedies.note(
      result,
      [...found, ...disclosed.filter((one) => isAbout(result, one))],
      hiddenTargetsOf(result, environment),
    );
    all.push(found, unloaded ? [] : checkTransforms(result, environment));
  }
  if (options.accounts && !unloaded) all.push(checkAccess(config, options.accounts));
  const findings = distinct(all.flat());
  const files = snapshot.files.own();
  const elsewhere = findings.filter(({ file }) => !files.some(({ name = "" }) => name === file));
  const inFile = ({ name = "" }: ConfigFile): Finding[] => findings.filter(({ file }) => file === name);
  return [...files.flatMap((file) => checkFile(file, inFile(file), remedies)), ...elsewhere];
}
