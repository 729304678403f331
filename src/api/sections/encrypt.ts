import { expectOnlyOptions } from "../../arguments.js";
import { type Failure, newFailure } from "../../errors.js";
import { encrypt } from "../../operations/index.js";
import { refuseAllServices } from "../../site/service-options.js";
import type { ChangedFile, FilesResult, ProtectOptions } from "../../types.js";
import type { Batch } from "../batch.js";
import { sectionsIn, withError } from "../batch-result.js";
import { PROTECT, SECTIONS } from "../option-checks.js";
import type { Paths, SectionOptions } from "../options.js";
import { withBatch } from "../with-batch.js";
import { describeMissing, type MissingSection, missingSections } from "./missing-sections.js";

/** A wrong letter case leaves a section readable that was meant to be encrypted. So does a run that found no section. */
function missingSectionError(
  { ok, files }: FilesResult<ChangedFile>,
  sections: readonly string[],
  missing: readonly MissingSection[],
): { names: readonly string[]; failure: Failure } | undefined {
  const miscased = missing.filter(({ otherCase }) => otherCase !== undefined);
  const foundNone = ok && files.every((file) => file.sections.length === 0);
  const names = foundNone ? sections : miscased.map(({ name }) => name);
  if (names.length === 0) return undefined;
  const hint =
    miscased.length > 0
      ? `did you mean ${miscased.map(({ otherCase }) => otherCase).join(" and ")}? Names are case-sensitive`
      : "check the spelling; names are case-sensitive";
  return { names, failure: newFailure("SECTION_NOT_FOUND", `no file has ${names.join(" or ")}`, { hint }) };
}

/** Encrypts sections: by default `connectionStrings` and `system.web/machineKey`, at every location. */
export async function encryptFiles(
  paths: Paths,
  options?: SectionOptions<ChangedFile> & ProtectOptions,
): Promise<FilesResult<ChangedFile>> {
  const checked = expectOnlyOptions(options, { ...SECTIONS, ...PROTECT });
  refuseAllServices(checked);
  const { sections = [], location, provider, container, cipher } = checked;
  return withBatch(paths, checked, encrypt.files, async (batch: Batch<ChangedFile>) => {
    const input = { sections, location, optional: batch.targets.isSearch, provider, container, cipher };
    const missing = missingSections(batch, await batch.run(encrypt, input, sectionsIn), sections);
    const error = missingSectionError(batch.result(), sections, missing);
    for (const one of missing) if (!error?.names.includes(one.name)) batch.notify(describeMissing(one));
    return withError(batch.result(), error?.failure);
  });
}
