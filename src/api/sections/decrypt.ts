import { expectOnlyOptions } from "../../arguments.js";
import { decrypt } from "../../operations/index.js";
import type { ChangedFile, FilesResult } from "../../results.js";
import { sectionsIn } from "../batch-result.js";
import type { Batch } from "../batch.js";
import { SECTIONS } from "../option-checks.js";
import type { Paths, SectionOptions } from "../options.js";
import { withBatch } from "../with-batch.js";
import { describeMissing, missingSections } from "./missing-sections.js";

/** Decrypts sections: by default all that are protected. One that cannot be opened does not hold up the others. */
export async function decryptFiles(
  paths: Paths,
  options?: SectionOptions<ChangedFile>,
): Promise<FilesResult<ChangedFile>> {
  const checked = expectOnlyOptions(options, SECTIONS);
  const { sections = [], location, output } = checked;
  return withBatch(paths, checked, decrypt.files, async (batch: Batch<ChangedFile>) => {
    const reports = await batch.run(
      decrypt,
      { sections, location, optional: batch.targets.isSearch, makesCopy: output !== undefined },
      sectionsIn,
    );
    for (const one of missingSections(batch, reports, sections)) batch.notify(describeMissing(one));
    return batch.result();
  });
}
