import { expectOnlyOptions } from "../../arguments.js";
import { foldersWithWebConfig } from "../../edit/machine-key/application-root.js";
import { ConfigSealError, failureOf } from "../../errors.js";
import type { ComparedFile, ComparisonResult } from "../../types.js";
import { SEARCH } from "../option-checks.js";
import type { Paths, SearchOptions } from "../options.js";
import { Run } from "../run.js";

function groupByKey(files: readonly ComparedFile[]): ComparisonResult["groups"] {
  const groups = new Map<string | null, string[]>();
  for (const { path, fingerprint } of files) {
    if (fingerprint !== undefined && !groups.get(fingerprint)?.push(path)) groups.set(fingerprint, [path]);
  }
  return Array.from(groups, ([fingerprint, paths]) => ({ fingerprint, files: paths }));
}

/** Groups files by their machineKey, without showing it. `ok` is false unless all share one. */
export async function compareMachineKeys(
  paths: Paths,
  options?: SearchOptions<ComparedFile>,
): Promise<ComparisonResult> {
  const run = new Run(paths, expectOnlyOptions(options, SEARCH), ({ machineKey }) =>
    machineKey ? { fingerprint: machineKey.fingerprint } : {},
  );
  await run.perform({
    kind: "compare",
    searched: run.targets.isSearch ? foldersWithWebConfig(run.targets.files) : undefined,
  });
  const keys = run.reports.flatMap(({ machineKey }) => machineKey ?? []);
  // Not part of the fingerprint, as a file without the attribute may get the same mode from its targetFramework.
  if (
    new Set(keys.filter(({ fingerprint }) => fingerprint).map(({ compatibilityMode }) => compatibilityMode)).size > 1
  ) {
    run.notify("the files differ in compatibilityMode, which can keep them from sharing sign-ins even with one key");
  }
  const faults = keys.flatMap((key) => key.faults);
  faults.forEach(run.notify);
  const result = run.result();
  const groups = groupByKey(result.files);
  const same = faults.length === 0 && groups.length === 1 && groups[0]?.fingerprint !== null;
  const compared = { ...result, ok: result.ok && same, same, groups };
  if (groups.length > 0 || !result.ok) return compared;
  const error = new ConfigSealError("FILE_NOT_FOUND", "no application's web.config was found", {
    hint: "check the paths",
  });
  return { ...compared, error: failureOf(error) };
}
