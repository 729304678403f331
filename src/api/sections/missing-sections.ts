// In a search no single file has to have a section. But if none has it, its name is probably a mistake.
import { sameName } from "../../files/paths.js";
import type { ChangedFile } from "../../results.js";
import type { Run } from "../batch.js";

export interface MissingSection {
  readonly name: string;
  /** How a file spells it, if only the letter case is wrong. */
  readonly otherCase: string | undefined;
}

/** A file that failed, or was not reached, may have a section. Then only a wrong letter case is reported. */
export function missingSections(run: Run<ChangedFile>, names: readonly string[]): MissingSection[] {
  if (!run.targets.isSearch || run.isStopped) return [];
  const found = new Set(run.reports.flatMap(({ spellings = [] }) => spellings));
  const isComplete = run.reports.every(({ spellings }) => spellings !== undefined);
  return [...new Set(names)]
    .filter((name) => !found.has(name))
    .map((name) => ({ name, otherCase: [...found].find((path) => sameName(path, name)) }))
    .filter(({ otherCase }) => isComplete || otherCase !== undefined);
}

export function describeMissing({ name, otherCase }: MissingSection): string {
  return `no file has ${name}; ${otherCase === undefined ? "check the spelling" : `did you mean ${otherCase}? Names are case-sensitive`}`;
}
