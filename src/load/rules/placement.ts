// Whether a section is allowed in its file and <location>. A problem here stops every section from loading, at that
// path and below.
import { groupBy } from "../../collections.js";
import { startsWithParts } from "../../files/paths.js";
import type { XmlElement } from "../../xml/element.js";
import type { Level, Occurrence } from "../level.js";
import { invalid, type Problem } from "../problem.js";
import { isIgnored, type SectionDeclaration } from "../schema.js";
import { isWithheld, occurrencesAbove, type SectionInput, targetOf, type View } from "../view.js";
import { configSourceProblems } from "./config-source.js";
import { lockedBy } from "./locks.js";

const AT_APPLICATION_ROOT = "at the root of an application";

/** Where the section is allowed, in the words of a message. Undefined if it is allowed where it is. */
function requiredLevel(
  { allowDefinition, allowExeDefinition }: SectionDeclaration,
  input: SectionInput,
  view: View,
): string | undefined {
  const { role } = input.level.position;
  if (role === "machine" && input.depth === 0) return undefined;
  if (role === "program" || role === "user") {
    if (allowExeDefinition === "MachineOnly") return "in machine.config";
    return role === "user" && !allowExeDefinition?.endsWith("User")
      ? "in the program's own file or in machine.config"
      : undefined;
  }
  if (allowDefinition === "MachineOnly") return "in machine.config";
  if (allowDefinition === "MachineToWebRoot" && input.depth > 0) return "in machine.config or the root web.config";
  const isBelowApplication = input.depth > view.applicationDepth;
  return allowDefinition === "MachineToApplication" && isBelowApplication ? AT_APPLICATION_ROOT : undefined;
}

function levelProblem(input: SectionInput, view: View): Problem | undefined {
  const { level, occurrence } = input;
  const { element, path, location } = occurrence;
  const { position } = level;
  const declaration = level.schema.get(path);
  if (!declaration) return undefined;
  if (declaration.forbidsLocation && occurrence.locationElement) {
    return invalid(element, ".NET does not allow this section inside <location>", "move it out of <location>");
  }
  const allowedAt = requiredLevel(declaration, input, view);
  if (allowedAt === undefined) return undefined;
  const isForApplication = allowedAt === AT_APPLICATION_ROOT;
  const applicationFile = isForApplication ? (location === "" ? position.parent : position)?.file.name : undefined;
  // Only IIS knows which folders are applications, and a file with another name may belong to a program.
  const isUncertain = isForApplication ? !position.served : position.role === "other";
  return invalid(
    element,
    `.NET allows this section only ${allowedAt}`,
    applicationFile === undefined ? "set it there instead" : `move it to ${applicationFile}, outside any <location>`,
    { uncertainty: isUncertain ? "unseen" : undefined },
  );
}

export function duplicateProblem(first: Occurrence, second: Occurrence): Problem {
  const hint = `merge it with the one on line ${first.element.place.line ?? 1}`;
  const reason = `${second.path} appears twice at one level, which .NET rejects`;
  return invalid(second.element, reason, hint, { code: "SECTION_DUPLICATE" });
}

/** The section's `<location>` if that locks it for child paths, `false` if it unlocks it, and otherwise undefined. */
function locationLockOf({ locationElement }: Occurrence): XmlElement | false | undefined {
  const mode = locationElement?.attribute("overrideMode");
  if (mode === "Deny" || locationElement?.attribute("allowOverride") === "false") return locationElement;
  return mode === "Allow" ? false : undefined;
}

/** The elements that lock a section in one file, and in that file's child files. */
interface SectionLock {
  readonly inFile: XmlElement | undefined;
  readonly inChildFiles: XmlElement | undefined;
  /** Whether the section is set for this file's path, in the file itself or in a `<location>` of a parent file. */
  readonly isSectionSet: boolean;
}

/** Applies `allowOverride`, `overrideMode` and `overrideModeDefault` to each level, as BaseConfigurationRecord does. */
function locksByLevel(path: string, inputs: readonly SectionInput[], view: View): Map<Level, SectionLock> {
  const locks = new Map<Level, SectionLock>();
  let inherited: XmlElement | false | undefined;
  let depth = 0;
  for (const level of view.level.chain) {
    let fromLocations: SectionInput[] = [];
    const defaultLock = level.schema.get(path)?.lockedBy;
    while (depth < level.position.virtualPath.length) {
      depth++;
      fromLocations = inputs.filter((input) => input.depth === depth && input.occurrence.location !== "");
      const nearest = fromLocations
        .map(({ occurrence }) => locationLockOf(occurrence))
        .findLast((mode) => mode !== undefined);
      if (fromLocations.length > 0) inherited = nearest ?? inherited ?? defaultLock ?? false;
    }
    const isDeclaredHere = level.schema.get(path) !== level.parent?.schema.get(path);
    const fileLock = inherited ?? (isDeclaredHere ? false : defaultLock);
    const ownInput = inputs.findLast((input) => input.level === level && input.occurrence.location === "");
    if (ownInput) {
      inherited = (fileLock ? undefined : locationLockOf(ownInput.occurrence)) ?? inherited ?? defaultLock ?? false;
    }
    locks.set(level, {
      inFile: fileLock || undefined,
      inChildFiles: inherited || undefined,
      isSectionSet: !!ownInput || fromLocations.length > 0,
    });
  }
  return locks;
}

function lockOnSection(
  { level, occurrence }: SectionInput,
  locks: ReadonlyMap<Level, SectionLock>,
): XmlElement | undefined {
  const fileLock = locks.get(level)?.inFile;
  if (fileLock || occurrence.location === "") return fileLock;
  // For a <location>, .NET checks the locks of every parent file, even if a file in between unlocks the section.
  const target = targetOf(level, occurrence.location);
  for (const parent of level.chain.slice(0, -1)) {
    const lock = locks.get(parent);
    const lockingSection = parent.occurrences.find(
      (other) =>
        other.path === occurrence.path &&
        other.location !== "" &&
        locationLockOf(other) &&
        startsWithParts(targetOf(parent, other.location), target),
    );
    const found =
      (lock?.isSectionSet ? (lock.inFile ?? lock.inChildFiles) : undefined) ?? lockingSection?.locationElement;
    if (found) return found;
  }
  return undefined;
}

/**
 * A transform is applied by the build, a `configSource` file is checked with the section that names it, and a program
 * ignores a `<location>` that has a path.
 */
function isLoadedDirectly({ level, occurrence }: SectionInput): boolean {
  return !level.transform && !level.isSectionFile && (occurrence.location === "" || level.position.role !== "program");
}

export function placementProblems(view: View, path: string): Problem[] {
  const inputs = occurrencesAbove(view, path).filter(isLoadedDirectly);
  const applied = inputs.filter((input) => !isWithheld(input, view));
  const mayBeLocked = view.level.chain.some((level) => level.schema.get(path)?.lockedBy ?? level.hasLocations);
  const locks = mayBeLocked ? locksByLevel(path, applied, view) : undefined;
  const levelAndDepthOf = ({ level, depth }: SectionInput): string => `${level.chain.length} ${depth}`;
  const byLevelAndDepth = groupBy(inputs, levelAndDepthOf);
  return inputs.flatMap((input): Problem[] => {
    const { level, occurrence } = input;
    // .NET always checks a section for the file's own path, even if the application does not inherit it.
    const isForOwnPath = occurrence.location === "";
    if (!isForOwnPath && isWithheld(input, view)) return [];
    const atSamePath = byLevelAndDepth.get(levelAndDepthOf(input)) ?? [];
    // For the file's own path, only an earlier section that the application inherits makes this one a duplicate.
    const first = atSamePath.find((other) =>
      isForOwnPath ? other === input || !isWithheld(other, view) : other !== input,
    );
    const duplicate = first === input ? undefined : first?.occurrence;
    return [
      levelProblem(input, view),
      duplicate && !isIgnored(level.schema.get(path)) ? duplicateProblem(duplicate, occurrence) : undefined,
      ...lockedBy(locks && lockOnSection(input, locks), occurrence.element, "the section"),
      ...configSourceProblems(input),
    ].filter((problem) => problem !== undefined);
  });
}
