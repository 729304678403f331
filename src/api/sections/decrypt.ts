import { expectOnlyOptions } from "../../arguments.js";
import type { ChangedFile, FilesResult } from "../../results.js";
import { SECTIONS } from "../option-checks.js";
import type { Paths, SectionOptions } from "../options.js";
import { Run, sectionsIn } from "../batch.js";
import { describeMissing, missingSections } from "./missing-sections.js";

/** Decrypts sections: by default all that are protected. One that cannot be opened does not hold up the others. */
export async function decryptFiles(
  paths: Paths,
  options?: SectionOptions<ChangedFile>,
): Promise<FilesResult<ChangedFile>> {
  const checked = expectOnlyOptions(options, SECTIONS);
  const { sections = [], location, output } = checked;
  const run = new Run(paths, checked, sectionsIn, { opensCiphertext: true });
  const selection = { sections, location, optional: run.targets.isSearch };
  await run.perform({ kind: "decrypt", selection, ownFileOnly: output !== undefined && sections.length === 0 });
  for (const one of missingSections(run, sections)) run.notify(describeMissing(one));
  return run.result();
}
