import { expectOnlyOptions, expectString, SWITCH, TEXT } from "../../arguments.js";
import type { Assignment } from "../../edit/values/set-many.js";
import { assignmentsIn } from "../../edit/values/settings-json.js";
import type { FilesResult, FilledFile } from "../../types.js";
import { Run } from "../run.js";
import { PROTECT, refuseIdleProtection, refuseStandardInput, RUN } from "../option-checks.js";
import type { SetOptions, Settings } from "../options.js";

/**
 * Sets values, or without a `value` removes them: all or none.
 * @internal
 */
export async function changeValues(
  path: string,
  assignments: readonly Assignment[],
  options?: SetOptions<FilledFile>,
): Promise<FilesResult<FilledFile>> {
  const checked = expectOnlyOptions(options, { ...RUN, ...PROTECT, location: TEXT, encrypt: SWITCH, dryRun: SWITCH });
  const { location, encrypt, provider, container, cipher } = checked;
  refuseIdleProtection(checked);
  refuseStandardInput(expectString(path, "a path"));
  const run = new Run(path, checked, ({ outcomes = [], values = [] }) => ({ sections: outcomes, values }));
  if (assignments.length === 0) run.notify(`no values were given, so nothing was set${encrypt ? " or encrypted" : ""}`);
  await run.perform({
    kind: "set",
    assignments,
    location,
    encrypt: encrypt ? { provider, container, cipher } : undefined,
  });
  return run.result();
}

/**
 * Sets app settings and connection strings, all or none, from an object or its JSON. With `encrypt`, their sections are
 * protected in the same write, for which a public key is enough.
 */
export async function setValues(
  path: string,
  values: Settings | string,
  options?: SetOptions<FilledFile>,
): Promise<FilesResult<FilledFile>> {
  return changeValues(path, assignmentsIn(values), options);
}
