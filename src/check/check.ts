import { resolve } from "node:path";
import { ConfigSealError } from "../errors.js";
import { labelOf } from "../load/level.js";
import { MACHINE_KEY } from "../load/stock-sections.js";
import { deploymentTokensIn, describeTokens } from "../load/deployment-tokens.js";
import { sectionVerdicts, type SectionVerdict } from "../load/results.js";
import type { View } from "../load/view.js";
import type { ConfigFile } from "../site/config-file.js";
import type { Environment } from "../site/environment.js";
import type { XmlElement } from "../xml/element.js";
import { tokensOf, type Token } from "../xml/text.js";
import { checkCiphertext } from "./ciphertext.js";
import { foreignRemedyFor, NOT_COVERED } from "./foreign.js";
import { hiddenTargetsOf } from "./hidden-targets.js";
import { checkFileRules, checkLoading, checkTransforms } from "./loading.js";
import { checkMachineKey } from "./machine-key.js";
import { Remedies, withRunnableRemedies } from "./remedies.js";
import { finding, type Finding } from "./rules.js";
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
function checkOwn({ view, readings, loaded, path }: SectionVerdict, options: CheckOptions): Finding[] {
  const findings: Finding[] = [];
  for (const { layer, occurrence, holder, encrypted } of readings) {
    if (layer !== view.layer || holder instanceof ConfigSealError || !encrypted) continue;
    findings.push(...checkCiphertext(encrypted, labelOf(occurrence), holder.element.place));
  }
  for (const { element, mergedFile, reading } of loaded.parts) {
    if (reading.layer !== view.layer) continue;
    if (path === MACHINE_KEY) findings.push(...checkMachineKey(element, options.disclosed));
    if (!reading.sealed || mergedFile) continue;
    const tokens = describeTokens(deploymentTokensIn(element));
    if (tokens === undefined) continue;
    const message = `${labelOf(reading.occurrence)} holds ${tokens} inside its ciphertext`;
    findings.push(finding("deployment-token", reading.sealed.element.place, message));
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
export function checkConfig({ snapshot, layer }: View, environment: Environment, options: CheckOptions): Finding[] {
  if (options.copies?.has(layer.position.file.name ?? "")) {
    return checkSecretsOnly(layer.root, COPY_REMEDY, " in a build's copy");
  }
  const foreignRemedy = foreignRemedyFor(layer);
  if (foreignRemedy !== undefined) return checkSecretsOnly(layer.root, foreignRemedy, `, and ${NOT_COVERED}`);
  const remedies = new Remedies(environment);
  const all = [checkFileRules(layer, options.canDecrypt)];
  for (const verdict of sectionVerdicts(snapshot, layer, options.canDecrypt)) {
    const found = withRunnableRemedies(verdict, [
      ...checkLoading(verdict, options.canDecrypt),
      ...checkOwn(verdict, options),
    ]);
    remedies.note(verdict, found, hiddenTargetsOf(verdict, environment));
    all.push(found, checkTransforms(verdict, environment));
  }
  const findings = distinct(all.flat());
  const files = snapshot.files.own();
  const elsewhere = findings.filter(({ file }) => !files.some(({ name = "" }) => name === file));
  const inFile = ({ name = "" }: ConfigFile): Finding[] => findings.filter(({ file }) => file === name);
  return [...files.flatMap((file) => checkFile(file, inFile(file), remedies)), ...elsewhere];
}
