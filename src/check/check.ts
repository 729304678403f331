import { resolve } from "node:path";
import { ConfigSealError } from "../errors.js";
import { deploymentTokensIn, describeTokens } from "../load/deployment-tokens.js";
import type { Environment } from "../load/environment.js";
import { labelOf } from "../load/level.js";
import { type SectionLoadResult, sectionLoadResults } from "../load/results.js";
import { frameworkAt } from "../load/section.js";
import { MACHINE_KEY } from "../load/stock-sections.js";
import type { View } from "../load/view.js";
import type { ConfigFile } from "../site/config-file.js";
import type { XmlElement } from "../xml/element.js";
import { type Token, tokensOf } from "../xml/text.js";
import { checkCiphertext } from "./ciphertext.js";
import { foreignRemedyFor, NOT_COVERED } from "./foreign.js";
import { hiddenTargetsOf } from "./hidden-targets.js";
import { checkFileRules, checkLoading, checkTransforms } from "./loading.js";
import { checkMachineKey } from "./machine-key.js";
import { checkPkcs12Provider } from "./pkcs12.js";
import { Remedies, withRunnableRemedies } from "./remedies.js";
import { type Finding, finding } from "./rules.js";
import { findReadableSecrets } from "./secrets/find.js";
import { withoutSuppressed } from "./suppressions.js";

export interface CheckOptions {
  readonly canDecrypt: boolean;
  readonly disclosed: ReadonlySet<string> | undefined;
  /** The names of the files that are a build's copies. */
  readonly copies: ReadonlySet<string> | undefined;
}

const COPY_REMEDY =
  "delete the build's output, and keep obj out of version control; change the secret if it was ever shared";

/** The strength and the content of the file's own sections. */
function checkOwn({ view, inputs, loaded, path }: SectionLoadResult, options: CheckOptions): Finding[] {
  const findings: Finding[] = [];
  for (const { level, occurrence, source, ciphertext, encrypted } of inputs) {
    if (level !== view.level || source instanceof ConfigSealError || !ciphertext) continue;
    findings.push(...checkCiphertext(ciphertext, labelOf(occurrence), source.element.place));
    if (encrypted) findings.push(...checkPkcs12Provider(encrypted, view.snapshot.decryptions));
  }
  for (const { element, mergedFile, input } of loaded.parts) {
    if (input.level !== view.level) continue;
    if (path === MACHINE_KEY)
      findings.push(...checkMachineKey(element, frameworkAt(view, options.canDecrypt), options.disclosed));
    if (!input.encrypted || mergedFile) continue;
    const tokens = describeTokens(deploymentTokensIn(element));
    if (tokens === undefined) continue;
    const message = `${labelOf(input.occurrence)} holds ${tokens} inside its ciphertext`;
    findings.push(finding("deployment-token", input.encrypted.element.place, message));
  }
  return findings;
}

function commentsOf(root: XmlElement): Token[] {
  const comments = [];
  for (const token of tokensOf(root.source.text)) if (token.kind === "comment") comments.push(token);
  return comments;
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

/** For a file that .NET does not load, so that none of its rules holds. */
function checkSecretsOnly(root: XmlElement, remedy: string, remark: string): Finding[] {
  const comments = commentsOf(root);
  const secrets = findReadableSecrets(root, comments, () => remedy, remark);
  return withoutSuppressed(secrets, root, comments).sort((a, b) => a.line - b.line);
}

/** The same fault shows in every view that inherits it. */
export function distinct(findings: readonly Finding[]): Finding[] {
  const seen = new Map<string, Finding>();
  for (const one of findings) {
    const key = JSON.stringify([
      resolve(one.file),
      one.line,
      one.rule,
      one.message.replace(/^\S+(?: at location ".*?")?: (?:in the provider list, )?/, ""),
    ]);
    if (seen.get(key)?.severity !== "error") seen.set(key, one);
  }
  return [...seen.values()];
}

/** Checks a configuration and the files that it links to. */
export function checkConfig({ snapshot, level }: View, environment: Environment, options: CheckOptions): Finding[] {
  if (options.copies?.has(level.position.file.name ?? "")) {
    return checkSecretsOnly(level.root, COPY_REMEDY, " in a build's copy");
  }
  const foreignRemedy = foreignRemedyFor(level);
  if (foreignRemedy !== undefined) return checkSecretsOnly(level.root, foreignRemedy, `, and ${NOT_COVERED}`);
  const remedies = new Remedies(environment);
  const all = [checkFileRules(level, options.canDecrypt)];
  for (const result of sectionLoadResults(snapshot, level, options.canDecrypt)) {
    const found = withRunnableRemedies(result, [
      ...checkLoading(result, options.canDecrypt),
      ...checkOwn(result, options),
    ]);
    remedies.note(result, found, hiddenTargetsOf(result, environment));
    all.push(found, checkTransforms(result, environment));
  }
  const findings = distinct(all.flat());
  const files = snapshot.files.own();
  const elsewhere = findings.filter(({ file }) => !files.some(({ name = "" }) => name === file));
  const inFile = ({ name = "" }: ConfigFile): Finding[] => findings.filter(({ file }) => file === name);
  return [...files.flatMap((file) => checkFile(file, inFile(file), remedies)), ...elsewhere];
}
