import { expectOnlyOptions } from "../../arguments.js";
import type { KeyFacts } from "../../edit/machine-key/facts.js";
import { ConfigSealError, failureOf } from "../../errors.js";
import { compareKeys } from "../../operations/index.js";
import type { ComparedFile, ComparisonResult } from "../../results.js";
import { SEARCH } from "../option-checks.js";
import type { Paths, SearchOptions } from "../options.js";
import { Batch } from "../batch.js";
import { searchedBy } from "./files.js";

function groupByKey(files: readonly ComparedFile[]): ComparisonResult["groups"] {
  const groups = new Map<string | null, string[]>();
  for (const { path, fingerprint } of files) {
    if (fingerprint !== undefined && !groups.get(fingerprint)?.push(path)) groups.set(fingerprint, [path]);
  }
  return Array.from(groups, ([fingerprint, paths]) => ({ fingerprint, files: paths }));
}

/** What keeps applications from sharing sign-ins, apart from their keys and algorithms. */
function obstaclesToSharing(keys: readonly KeyFacts[]): string[] {
  if (keys.length < 2) return [];
  const isolated = keys
    .flatMap(({ isolation }) => isolation)
    .map((reason) => `${reason}; it cannot share sign-ins through its machineKey`);
  const modes = new Map(keys.toReversed().flatMap(({ mode, place }) => (mode ? [[mode, place.file ?? ""]] : [])));
  if (modes.size < 2) return isolated;
  const examples = Array.from(modes, ([mode, file]) => `${mode} in ${file}`).sort();
  return [
    `the files differ in compatibilityMode (${examples.join(", ")}), so they cannot share sign-ins even with one key; ` +
      "set the same compatibilityMode in all, as an httpRuntime targetFramework of 4.5 or later implies Framework45",
    ...isolated,
  ];
}

/** Groups files by their machineKey, without showing it. `ok` is false unless all share one. */
export async function compareMachineKeys(
  paths: Paths,
  options?: SearchOptions<ComparedFile>,
): Promise<ComparisonResult> {
  const batch = new Batch(paths, expectOnlyOptions(options, SEARCH), compareKeys.files);
  const reports = await batch.run(compareKeys, { searched: searchedBy(batch) }, (key) =>
    key ? { fingerprint: key.fingerprint } : {},
  );
  const keys = reports.flatMap(({ output }) => output ?? []);
  const obstacles = obstaclesToSharing(keys.filter(({ fingerprint }) => fingerprint));
  obstacles.forEach(batch.notify);
  const faults = keys.flatMap((key) => key.faults);
  faults.forEach(batch.notify);
  const result = batch.result();
  const groups = groupByKey(result.files);
  const same = faults.length === 0 && groups.length === 1 && groups[0]?.fingerprint !== null;
  const compared = {
    ...result,
    ok: result.ok && same,
    same,
    canShareSignIns: result.ok && same && obstacles.length === 0,
    groups,
  };
  if (groups.length > 0 || !result.ok) return compared;
  const error = new ConfigSealError("FILE_NOT_FOUND", "no application's web.config was found", {
    hint: "check the paths",
  });
  return { ...compared, error: failureOf(error) };
}
