// In a search no single file has to have a section. But if none has it, its name is probably a mistake.
import type { FileReport } from "../../batch/plan-file.js";
import type { Spellings } from "../../edit/select-sections.js";
import { sameName } from "../../files/paths.js";
import type { ChangedFile } from "../../results.js";
import type { Batch } from "../batch.js";

export interface MissingSection {
  readonly name: string;
  /** How a file spells it, if only the letter case is wrong. */
  readonly otherCase: string | undefined;
}

/** A file that failed, or was not reached, may have a section. Then only a wrong letter case is reported. */
export function missingSections(
  batch: Batch<ChangedFile>,
  reports: readonly FileReport<Spellings>[],
  names: readonly string[],
): MissingSection[] {
  if (!batch.targets.isSearch || batch.isStopped) return [];
  const found = new Set(reports.flatMap(({ output }) => output?.spellings ?? []));
  const isComplete = reports.every(({ output }) => output);
  return [...new Set(names)]
    .filter((name) => !found.has(name))
    .map((name) => ({ name, otherCase: [...found].find((path) => sameName(path, name)) }))
    .filter(({ otherCase }) => isComplete || otherCase !== undefined);
}

export function describeMissing({ name, otherCase }: MissingSection): string {
  return `no file has ${name}; ${otherCase === undefined ? "check the spelling" : `did you mean ${otherCase}? Names are case-sensitive`}`;
}
