import { expectOnlyOptions } from "../../arguments.js";
import { ConfigSealError, failureOf } from "../../errors.js";
import type { ChangedFile, FilesResult, ProtectOptions } from "../../types.js";
import { Run, sectionsIn } from "../run.js";
import { PROTECT, SECTIONS } from "../option-checks.js";
import type { Paths, SectionOptions } from "../options.js";

/** Encrypts sections: by default `connectionStrings` and `system.web/machineKey`, at every location. */
export async function encryptFiles(
  paths: Paths,
  options?: SectionOptions<ChangedFile> & ProtectOptions,
): Promise<FilesResult<ChangedFile>> {
  const checked = expectOnlyOptions(options, { ...SECTIONS, ...PROTECT });
  const { sections = [], location, provider, container, cipher } = checked;
  const run = new Run(paths, checked, sectionsIn);
  const selection = { sections, location, optional: run.targets.isSearch };
  await run.perform({ kind: "encrypt", selection, options: { provider, container, cipher } });
  const result = run.result();
  // In a tree no single file has to have the section, but if none has it, the name is a mistake.
  if (sections.length === 0 || !result.ok || result.files.some((file) => file.sections.length > 0)) return result;
  const error = new ConfigSealError("SECTION_NOT_FOUND", `no file has ${sections.join(" or ")}`, {
    hint: "check the spelling; names are case-sensitive",
  });
  return { ...result, ok: false, error: failureOf(error) };
}
