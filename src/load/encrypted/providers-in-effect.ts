import { attempt, ConfigSealError } from "../../errors.js";
import { type Problem, problemFrom } from "../problem.js";
import { followConfigSource } from "../section-content.js";
import { PROVIDERS_SECTION } from "../stock-sections.js";
import { inputsAt, type View } from "../view.js";
import type { ProviderList, ProviderTable } from "./provider-table.js";

/** The providers that .NET knows in a view. */
export function providersAt(view: View): ProviderTable {
  return view.level.providerTables.get(`${view.applicationDepth} ${view.path.join("/")}`, () => {
    const lists: ProviderList[] = [];
    const problems: Problem[] = [];
    for (const { level, occurrence } of inputsAt(view, PROVIDERS_SECTION)) {
      const source = attempt(() => followConfigSource(view.snapshot, level, occurrence.element));
      const isInMachineConfig = level.position.role === "machine";
      if (source instanceof ConfigSealError) problems.push(problemFrom(source, occurrence.element.place));
      else lists.push({ element: source.element, transform: level.transform, isInMachineConfig });
    }
    return view.snapshot.providerTables.get(lists, problems);
  });
}
