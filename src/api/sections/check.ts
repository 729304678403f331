import { expectOnlyOptions, SWITCH, TEXT } from "../../arguments.js";
import type { FileReport } from "../../batch/plan-file.js";
import { withCausesJoined } from "../../check/causes.js";
import { readDisclosedKeys } from "../../check/disclosed-keys.js";
import { distinct, type Finding, wordFinding } from "../../check/finding.js";
import { toSarif } from "../../check/sarif.js";
import { check, type Checked, type CheckInput } from "../../operations/check.js";
import type { CheckedFile, CheckResult, FileResult } from "../../results.js";
import { Batch } from "../batch.js";
import { findStaged, type Staged } from "../git/staged.js";
import { hasSuppliedKey } from "../keys/key-input.js";
import { isWindowsStore } from "../keys/key-store.js";
import { SEARCH } from "../option-checks.js";
import type { CheckOptions, Paths } from "../options.js";

/**
 * A site can have thousands of such files, so they share a line.
 * @internal
 */
export function mentionTextSearches<File extends FileResult>(
  { targets, notify }: Batch<File>,
  reports: readonly FileReport<Checked>[],
): void {
  const mention = ([first, ...others]: readonly FileReport<Checked>[], reason: string): void => {
    const which = others.length === 0 ? "" : ` and ${others.length} more`;
    if (first) notify(`${first.file}${which}, which .NET does not load, ${reason}`);
  };
  mention(
    reports.filter(({ output }) => output?.wasSearchedAsText),
    "could not be parsed as XML, and had to be searched for secrets as text",
  );
  mention(
    reports.filter(({ path, error }) => error && targets.unloaded.has(path)),
    "could not be read, and may hold secrets",
  );
}

/** @internal */
export function accountsToCheck<File extends FileResult>(
  { targets, environment }: Batch<File>,
  options: CheckOptions<never>,
): CheckInput["accounts"] {
  // For named files, access matters only when the question is whether this machine can run the site.
  if (!targets.served && (!options.canDecrypt || hasSuppliedKey(options))) return undefined;
  const sites = options.sites?.length
    ? options.sites.map((site) => environment.requireHost().site(site, "--site").name)
    : undefined;
  return { usesWindowsStore: isWindowsStore(options.keyStore), sites };
}

async function audit(
  paths: Paths,
  options: CheckOptions<CheckedFile> | undefined,
  arrange: (findings: Finding[]) => Finding[],
  staged?: Staged,
): Promise<CheckResult> {
  const checked = expectOnlyOptions(options, { ...SEARCH, canDecrypt: SWITCH, disclosedKeys: TEXT, strict: SWITCH });
  const { canDecrypt = false, disclosedKeys } = checked;
  const disclosed = disclosedKeys === undefined ? undefined : readDisclosedKeys(disclosedKeys);
  const batch = new Batch(paths, checked, check.files);
  batch.environment.planned.add({ writes: staged?.contents ?? [], newContainers: [] });
  const findingsIn = (output: Checked | undefined): Finding[] =>
    output?.findings.filter(({ file }) => staged?.includes(file) ?? true) ?? [];
  const input = { canDecrypt, disclosed, accounts: accountsToCheck(batch, checked) };
  const reports = await batch.run(check, input, (output) => ({ findings: findingsIn(output).map(wordFinding) }));
  mentionTextSearches(batch, reports);
  const result = batch.result();
  const findings = arrange(distinct(reports.flatMap(({ output }) => findingsIn(output)))).map(wordFinding);
  const hasWarning = [result, ...result.files].some(({ warnings }) => warnings.length > 0) || findings.length > 0;
  const hasFailed = findings.some(({ severity }) => severity === "error") || (checked.strict === true && hasWarning);
  return { ...result, ok: result.ok && !hasFailed, findings };
}

/** Audits files for readable secrets, and for broken or weak protection. `ok` is false if a finding is an error. */
export function checkFiles(paths: Paths, options?: CheckOptions<CheckedFile>): Promise<CheckResult> {
  return audit(paths, options, (findings) => findings);
}

/**
 * The same for a person to read, who is shown a section that does not open only with the cause.
 * @internal
 */
export function checkBriefly(paths: Paths, options: CheckOptions<CheckedFile>): Promise<CheckResult> {
  return audit(paths, options, withCausesJoined);
}

/**
 * The same for a commit hook.
 * @internal
 */
export async function checkStaged(paths: readonly string[], options: CheckOptions<CheckedFile>): Promise<CheckResult> {
  const staged = findStaged(paths);
  if (staged.paths.length > 0) return audit(staged.paths, options, (findings) => findings, staged);
  return { ok: true, changed: false, warnings: [], files: [], findings: [], stopped: false, remaining: 0 };
}

/** @internal */
export function sarifOf({ findings, files }: CheckResult, version: string): unknown {
  return toSarif(findings, [...new Set(files.flatMap(({ error }) => error?.message ?? []))], version);
}
