import type { SectionResults } from "../edit/section-results.js";
import { applyValueChanges, type ValueChanges } from "../edit/values/set-many.js";
import type { FilledFile } from "../results.js";
import type { Operation } from "./operation.js";

export const set: Operation<ValueChanges, SectionResults & Pick<FilledFile, "values">> = {
  files: {},
  writes: true,
  run: applyValueChanges,
};
