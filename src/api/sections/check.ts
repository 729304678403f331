import { expectOnlyOptions, SWITCH, TEXT } from "../../arguments.js";
import { readDisclosedKeys } from "../../check/disclosed-keys.js";
import { distinct, type Finding, wordFinding } from "../../check/finding.js";
import { withCausesJoined } from "../../check/causes.js";
import type { Circumstances } from "../../check/verdict.js";
import { toSarif } from "../../check/sarif.js";
import type { CheckedFile, CheckResult } from "../../results.js";
import type { PlannedChanges } from "../../site/disk.js";
import { hasSuppliedKey } from "../keys/key-input.js";
import { isWindowsStore } from "../keys/key-store.js";
import { SEARCH } from "../option-checks.js";
import type { CheckOptions, Paths } from "../options.js";
import { Run } from "../batch.js";

/** A site can have thousands of such files, so they share a line. */
function mentionTextSearches({ reports, notify }: Run<CheckedFile>): void {
  const reasons = {
    "as text": "could not be parsed as XML, and had to be searched for secrets as text",
    "not at all": "could not be read, and may hold secrets",
  };
  for (const [how, reason] of Object.entries(reasons)) {
    const [first, ...others] = reports.filter(({ searched }) => searched === how);
    const which = others.length === 0 ? "" : ` and ${others.length} more`;
    if (first) notify(`${first.file}${which}, which .NET does not load, ${reason}`);
  }
}

/**
 * Audits the files as they would be after the plans of a dry run.
 * @internal
 */
export async function checkAfter(
  planned: PlannedChanges | undefined,
  paths: Paths,
  options?: CheckOptions<CheckedFile>,
  protection?: Circumstances["protection"],
): Promise<{ result: CheckResult; byPath: Map<string, readonly Finding[]> }> {
  const checked = expectOnlyOptions(options, { ...SEARCH, canDecrypt: SWITCH, disclosedKeys: TEXT });
  const { canDecrypt = false, disclosedKeys } = checked;
  const disclosed = disclosedKeys === undefined ? undefined : readDisclosedKeys(disclosedKeys);
  const run = new Run(
    paths,
    checked,
    ({ findings = [] }) => ({ findings: findings.map(wordFinding) }),
    { otherFiles: "all" },
    planned,
  );
  const { served } = run.targets;
  // For named files, access matters only when the question is whether this machine can run the site.
  const looksAtAccounts = served !== undefined || (canDecrypt && !hasSuppliedKey(checked));
  const sites = checked.sites?.length
    ? checked.sites.map((site) => run.environment.requireHost().site(site, "--site").name)
    : undefined;
  const accounts = looksAtAccounts ? { usesWindowsStore: isWindowsStore(checked.keyStore), sites } : undefined;
  await run.perform({ kind: "check", canDecrypt, disclosed, accounts, protection });
  mentionTextSearches(run);
  const result = run.result();
  const findings = distinct(run.reports.flatMap((file) => file.findings ?? []));
  const ok = result.ok && !findings.some(({ severity }) => severity === "error");
  const byPath = new Map(run.reports.map((file) => [file.path, file.findings ?? []]));
  return { result: { ...result, ok, findings: findings.map(wordFinding) }, byPath };
}

/** Audits files for readable secrets, and for broken or weak protection. `ok` is false if a finding is an error. */
export async function checkFiles(paths: Paths, options?: CheckOptions<CheckedFile>): Promise<CheckResult> {
  return (await checkAfter(undefined, paths, options)).result;
}

/**
 * The same for a person to read, who is shown a section that does not open only with the cause.
 * @internal
 */
export async function checkBriefly(paths: Paths, options: CheckOptions<CheckedFile>): Promise<CheckResult> {
  const { result, byPath } = await checkAfter(undefined, paths, options);
  return { ...result, findings: withCausesJoined(distinct([...byPath.values()].flat())).map(wordFinding) };
}

/** @internal */
export function sarifOf({ findings, files }: CheckResult, version: string): unknown {
  return toSarif(
    findings,
    files.flatMap(({ error }) => error?.message ?? []),
    version,
  );
}
