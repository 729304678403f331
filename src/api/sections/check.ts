import { expectOnlyOptions, SWITCH, TEXT } from "../../arguments.js";
import { distinct } from "../../check/check.js";
import { readDisclosedKeys } from "../../check/machine-key.js";
import type { Finding } from "../../check/rules.js";
import { toSarif } from "../../check/sarif.js";
import type { CheckedFile, CheckResult } from "../../types.js";
import { isWindows } from "../../windows/api.js";
import { locateStore, openKeyStore } from "../keys/key-store.js";
import { SEARCH } from "../option-checks.js";
import type { CheckOptions, Paths } from "../options.js";
import { Run } from "../run.js";

/** Audits files for readable secrets, and for broken or weak protection. `ok` is false if a finding is an error. */
export async function checkFiles(paths: Paths, options?: CheckOptions<CheckedFile>): Promise<CheckResult> {
  const checked = expectOnlyOptions(options, { ...SEARCH, canDecrypt: SWITCH, disclosedKeys: TEXT });
  const { canDecrypt = false, disclosedKeys } = checked;
  const disclosed = disclosedKeys === undefined ? undefined : readDisclosedKeys(disclosedKeys);
  const run = new Run(paths, checked, ({ findings = [] }) => ({ findings }), { otherFiles: "all" });
  // A pool's account means something only to Windows' own store.
  const { keyStore = openKeyStore() } = checked;
  const place = locateStore(keyStore);
  const served =
    isWindows && place && place.directory === undefined ? [...(run.targets.served?.values() ?? [])].flat() : [];
  await run.perform({
    kind: "check",
    canDecrypt,
    disclosed,
    copies: run.targets.copies,
    sites: [...new Set(served.map(({ site }) => site))],
  });
  const result = run.result();
  const findings = distinct(run.reports.flatMap((file) => file.findings ?? []));
  return { ...result, ok: result.ok && !findings.some(({ severity }) => severity === "error"), findings };
}

/** @internal */
export function sarifOf({ findings, files }: CheckResult, version: string): unknown {
  return toSarif(
    findings as readonly Finding[],
    files.flatMap(({ error }) => error?.message ?? []),
    version,
  );
}
