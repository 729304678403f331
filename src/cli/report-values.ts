// What set and unset share.
import type { SetOptions } from "../api/options.js";
import { withPlace } from "../errors.js";
import type { FilesResult, FilledFile, ValueResult } from "../types.js";
import { pick, type SharedOptions } from "./options.js";
import { suppliedKeyOf } from "./passphrase.js";
import { describeSection, labelOf, reportFiles, type Hooks } from "./report.js";

/** `describeChange` says what happened to one value. */
export async function reportValues(
  operation: (options: SetOptions<FilledFile>) => Promise<FilesResult<FilledFile>>,
  options: SharedOptions & { readonly encrypt?: boolean },
  describeChange: (value: ValueResult) => string,
): Promise<void> {
  const given = {
    ...pick(options, "location", "encrypt", "provider", "container", "cipher", "dryRun"),
    key: await suppliedKeyOf(options),
  };
  const describe = (value: ValueResult): string => {
    const state = value.protected === null ? "" : `, which is ${value.protected ? "" : "not "}protected`;
    return withPlace(value, `${describeChange(value)} in ${labelOf(value)}${state}`);
  };
  await reportFiles((hooks: Hooks) => operation({ ...given, ...hooks }), {
    warnsFirst: true,
    linesOf: ({ values, sections }: FilledFile) => [
      ...values.map(describe),
      ...sections.map((one) => describeSection(one, options.dryRun)),
    ],
  });
}
