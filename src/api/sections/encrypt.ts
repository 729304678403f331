import { expectOnlyOptions, SWITCH } from "../../arguments.js";
import { ConfigSealError, type Failure, failureOf } from "../../errors.js";
import type { ChangedFile, FilesResult } from "../../results.js";
import type { ProtectOptions } from "../../types.js";
import { PROTECT, SECTIONS } from "../option-checks.js";
import type { AccessOption, Paths, SectionOptions } from "../options.js";
import { accessOptionsOf, Run, sectionsIn } from "../batch.js";
import { describeMissing, type MissingSection, missingSections } from "./missing-sections.js";

/** A wrong letter case leaves a section readable that was meant to be encrypted. So does a run that found no section. */
function missingSectionError(
  run: Run<ChangedFile>,
  sections: readonly string[],
  missing: readonly MissingSection[],
): { names: readonly string[]; failure: Failure } | undefined {
  const { ok, files } = run.result();
  const miscased = missing.filter(({ otherCase }) => otherCase !== undefined);
  const foundNone = ok && files.every((file) => file.sections.length === 0);
  const names = foundNone ? sections : miscased.map(({ name }) => name);
  if (names.length === 0) return undefined;
  const hint =
    miscased.length > 0
      ? `did you mean ${miscased.map(({ otherCase }) => otherCase).join(" and ")}? Names are case-sensitive`
      : "check the spelling; names are case-sensitive";
  const error = new ConfigSealError("SECTION_NOT_FOUND", `no file has ${names.join(" or ")}`, { hint });
  return { names, failure: failureOf(error) };
}

/** Encrypts sections: by default `connectionStrings` and `system.web/machineKey`, at every location. */
export async function encryptFiles(
  paths: Paths,
  options?: SectionOptions<ChangedFile> & ProtectOptions & AccessOption,
): Promise<FilesResult<ChangedFile>> {
  const checked = expectOnlyOptions(options, { ...SECTIONS, ...PROTECT, grant: SWITCH });
  const { sections = [], location, provider, container, cipher } = checked;
  const run = new Run(paths, checked, sectionsIn);
  const selection = { sections, location, optional: run.targets.isSearch };
  await run.perform({
    kind: "encrypt",
    selection,
    options: { provider, container, cipher },
    warnsOfSecrets: true,
    access: accessOptionsOf(checked),
  });
  const missing = missingSections(run, sections);
  const error = missingSectionError(run, sections, missing);
  for (const one of missing) if (!error?.names.includes(one.name)) run.notify(describeMissing(one));
  return error ? { ...run.result(), ok: false, error: error.failure } : run.result();
}
