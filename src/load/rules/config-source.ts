// The rules for configSource, configProtectionProvider and configBuilders. .NET checks these attributes while it reads
// the file, so a problem here stops every section from loading, at that path and below.
import { dirname, win32 } from "node:path";
import { sameName } from "../../files/paths.js";
import { configSourceFault } from "../../site/linked-files.js";
import { PROVIDER_ATTRIBUTE } from "../encrypted/envelope.js";
import type { Level, Occurrence } from "../level.js";
import { invalid, type Problem } from "../problem.js";
import type { SectionInput } from "../view.js";
import { unexpectedText } from "./elements.js";

function configSourcePathOf({ position }: Level, { element }: Occurrence): string | undefined {
  const configSource = element.attribute("configSource");
  return configSource ? win32.resolve(dirname(position.file.path ?? "."), configSource) : undefined;
}

/** A section with the same `configSource` file: a different section earlier in this file, or any in a parent file. */
function sectionWithSameSource({ level, occurrence }: SectionInput): Occurrence | undefined {
  const target = configSourcePathOf(level, occurrence) ?? "";
  for (const otherLevel of level.chain) {
    const candidates =
      otherLevel === level ? level.occurrences.slice(0, level.occurrences.indexOf(occurrence)) : otherLevel.occurrences;
    const conflicting = candidates.find(
      (candidate) =>
        (otherLevel !== level || candidate.path !== occurrence.path) &&
        sameName(configSourcePathOf(otherLevel, candidate) ?? "", target),
    );
    if (conflicting) return conflicting;
  }
  return undefined;
}

export function configSourceProblems(input: SectionInput): Problem[] {
  const { element } = input.occurrence;
  if (element.attributes.length === 0) return [];
  const provider = element.attribute(PROVIDER_ATTRIBUTE);
  if (provider === "" || (provider !== undefined && element.attributes.length > 1)) {
    return [
      invalid(
        element,
        `${PROVIDER_ATTRIBUTE} has to name a provider, and be the only attribute`,
        { text: "repair it with", command: { name: "edit" } },
        { code: "SECTION_MALFORMED" },
      ),
    ];
  }
  if (element.attribute("configBuilders") === "") return [invalid(element, "configBuilders is empty", "remove it")];
  const configSource = element.attribute("configSource");
  if (configSource === undefined) return [];

  const problem = (reason: string, hint: string, details?: Partial<Problem>): Problem[] => [
    invalid(element, `configSource "${configSource}" ${reason}`, hint, { code: "CONFIG_SOURCE_INVALID", ...details }),
  ];
  const fault = configSourceFault(element);
  if (fault) return problem(...fault);
  if (configSource.includes("/")) return problem("has a /, which .NET Framework rejects", "write it with backslashes");
  const conflicting = sectionWithSameSource(input);
  if (conflicting) {
    return problem(`is also the target of ${conflicting.path}, which .NET rejects`, "give each its own file", {
      cause: conflicting.element.place,
    });
  }
  return unexpectedText(element, ["instruction"]);
}
