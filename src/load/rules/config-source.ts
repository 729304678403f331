// The rules for the attributes that .NET reads from a section's own element while it reads the file. A fault here
// stops every section from loading, at that path and below.
import { dirname, win32 } from "node:path";
import { sameName } from "../../files/paths.js";
import { configSourceFault } from "../../site/linked-files.js";
import { PROVIDER_ATTRIBUTE } from "../encrypted/envelope.js";
import type { Level, Occurrence } from "../level.js";
import { invalid, type Problem } from "../problem.js";
import type { SectionInput } from "../view.js";
import { unexpectedText } from "./elements.js";

function targetOf({ position }: Level, { element }: Occurrence): string | undefined {
  const written = element.attribute("configSource");
  return written ? win32.resolve(dirname(position.file.path ?? "."), written) : undefined;
}

/** Another section of the file, or any of a file above, that points to the same target. */
function rivalOf({ level, occurrence }: SectionInput): Occurrence | undefined {
  const target = targetOf(level, occurrence) ?? "";
  for (const other of level.chain) {
    const candidates =
      other === level ? level.occurrences.slice(0, level.occurrences.indexOf(occurrence)) : other.occurrences;
    const rival = candidates.find(
      (one) => (other !== level || one.path !== occurrence.path) && sameName(targetOf(other, one) ?? "", target),
    );
    if (rival) return rival;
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
        "repair it with: configseal edit",
        { code: "SECTION_MALFORMED" },
      ),
    ];
  }
  if (element.attribute("configBuilders") === "") return [invalid(element, "configBuilders is empty", "remove it")];
  const written = element.attribute("configSource");
  if (written === undefined) return [];

  const fail = (reason: string, hint: string, more?: Partial<Problem>): Problem[] => [
    invalid(element, `configSource "${written}" ${reason}`, hint, { code: "CONFIG_SOURCE_INVALID", ...more }),
  ];
  const fault = configSourceFault(element);
  if (fault) return fail(...fault);
  if (written.includes("/")) return fail("has a /, which .NET Framework rejects", "write it with backslashes");
  const rival = rivalOf(input);
  if (rival) {
    return fail(`is also the target of ${rival.path}, which .NET rejects`, "give each its own file", {
      cause: rival.element.place,
    });
  }
  return unexpectedText(element, ["instruction"]);
}
