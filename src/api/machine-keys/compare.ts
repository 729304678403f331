import { expectOnlyOptions } from "../../arguments.js";
import { groupBy } from "../../collections.js";
import type { KeyFacts } from "../../edit/machine-key/facts.js";
import { newFailure } from "../../errors.js";
import { compareKeys } from "../../operations/index.js";
import type { ComparedFile, ComparisonResult } from "../../results.js";
import { Batch } from "../batch.js";
import { withError } from "../batch-result.js";
import { SEARCH } from "../option-checks.js";
import type { Paths, SearchOptions } from "../options.js";
import { searchedBy } from "./files.js";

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
  const byKey = groupBy(result.files, ({ fingerprint }) => fingerprint);
  const groups = [...byKey].flatMap(([fingerprint, files]) =>
    fingerprint === undefined ? [] : { fingerprint, files: files.map(({ path }) => path) },
  );
  const same = faults.length === 0 && groups.length === 1 && groups[0]?.fingerprint !== null;
  const ok = result.ok && same;
  const compared = { ...result, ok, same, canShareSignIns: ok && obstacles.length === 0, groups };
  if (groups.length > 0 || !result.ok) return compared;
  const hint = "check the paths";
  return withError(compared, newFailure("FILE_NOT_FOUND", "no application's web.config was found", { hint }));
}
