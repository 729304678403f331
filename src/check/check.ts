import { ConfigSealError, shellWord } from "../errors.js";
import { labelOf, type Layer, type Occurrence } from "../load/layer.js";
import { MACHINE_KEY } from "../load/stock-sections.js";
import { sectionVerdicts, type SectionVerdict } from "../load/verdicts.js";
import type { View } from "../load/view.js";
import type { ConfigFile } from "../site/config-file.js";
import type { Environment } from "../site/environment.js";
import type { XmlElement } from "../xml/element.js";
import { tokensOf } from "../xml/text.js";
import { checkCiphertext } from "./ciphertext.js";
import { checkFileRules, checkLoading, checkTransforms } from "./loading.js";
import { checkMachineKey } from "./machine-key.js";
import type { Finding } from "./rules.js";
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

function remedyFor({ position, schema, transform }: Layer, { path, location }: Occurrence): string {
  if (position.owner?.attribute === "file") return FILE_TARGET_REMEDY;
  if (schema.get(path)?.refusal) return `${path} cannot be protected, so move the secret out of it`;
  const command = `configseal encrypt ${shellWord(position.file.path ?? "PATH")} -s ${shellWord(path)}${location && ` --location ${shellWord(location)}`}`;
  return `${transform ? 'mark the section xdt:Transform="Replace", then ' : ""}run: ${command}; change the secret if the file was ever shared`;
}

/** The strength of the file's own sections. It notes the remedy for each on the way. */
function checkOwn(
  { view, readings, loaded, path }: SectionVerdict,
  options: CheckOptions,
  remedies: Remedies,
): Finding[] {
  const findings: Finding[] = [];
  for (const { layer, occurrence, holder, encrypted } of readings) {
    if (layer !== view.layer || holder instanceof ConfigSealError) continue;
    remedies.set(holder.element, remedyFor(layer, occurrence));
    if (encrypted) findings.push(...checkCiphertext(encrypted, labelOf(occurrence), holder.element.place));
  }
  for (const { element, mergedFile } of loaded.parts.filter(({ reading }) => reading.layer === view.layer)) {
    if (mergedFile) remedies.set(element, FILE_TARGET_REMEDY);
    if (path === MACHINE_KEY) findings.push(...checkMachineKey(element, options.disclosed));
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

/** The same fault shows in every view that inherits it. */
export function distinct(findings: readonly Finding[]): Finding[] {
  const seen = new Map<string, Finding>();
  for (const one of findings) {
    const key = JSON.stringify([
      one.file,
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
  const remedies: Remedies = new Map();
  const all = checkFileRules(layer, options.canDecrypt);
  for (const verdict of sectionVerdicts(snapshot, layer, options.canDecrypt)) {
    all.push(
      ...checkLoading(verdict, options.canDecrypt),
      ...checkOwn(verdict, options, remedies),
      ...checkTransforms(verdict, environment),
    );
  }
  const findings = distinct(all);
  const files = snapshot.files.own();
  const elsewhere = findings.filter(({ file }) => !files.some(({ name = "" }) => name === file));
  const inFile = ({ name = "" }: ConfigFile): Finding[] => findings.filter(({ file }) => file === name);
  return [...files.flatMap((file) => checkFile(file, inFile(file), remedies)), ...elsewhere];
}
