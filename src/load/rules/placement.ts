// Whether a section may stand where it does. A fault here stops every section from loading, at that path and below.
import { startsWithParts } from "../../files/paths.js";
import type { XmlElement } from "../../xml/element.js";
import type { Level, Occurrence } from "../level.js";
import { invalid, type Problem } from "../problem.js";
import { isIgnored, type SectionDeclaration } from "../schema.js";
import { isWithheld, occurrencesAbove, targetOf, type SectionInput, type View } from "../view.js";
import { configSourceProblems } from "./config-source.js";
import { lockedBy } from "./locks.js";

/** Where a section with this rule belongs, if not at `input`. */
function properLevel(
  { allowDefinition, allowExeDefinition }: SectionDeclaration,
  input: SectionInput,
  view: View,
): string | undefined {
  const { role } = input.level.position;
  if (role === "machine" && input.depth === 0) return undefined;
  if (role === "program" || role === "user") {
    if (allowExeDefinition === "MachineOnly") return "in machine.config";
    return role === "user" && !allowExeDefinition?.endsWith("User") ? "in the program's own file or above" : undefined;
  }
  if (allowDefinition === "MachineOnly") return "in machine.config";
  if (allowDefinition === "MachineToWebRoot" && input.depth > 0) return "in machine.config or the root web.config";
  const isBelowApplication = input.depth > view.applicationDepth;
  return allowDefinition === "MachineToApplication" && isBelowApplication ? "at the root of an application" : undefined;
}

function levelProblem(input: SectionInput, view: View): Problem | undefined {
  const { level, occurrence } = input;
  const { element, path, location } = occurrence;
  const { position } = level;
  const definition = level.schema.get(path);
  if (!definition) return undefined;
  if (definition.forbidsLocation && occurrence.locationElement) {
    return invalid(element, ".NET does not allow this section inside <location>", "move it out of there");
  }
  const allowedAt = properLevel(definition, input, view);
  if (allowedAt === undefined) return undefined;
  const isForApplication = allowedAt.endsWith("application");
  const home = isForApplication ? (location === "" ? position.parent : position)?.file.name : undefined;
  // Only IIS knows which folders are applications, and a file of another name may be for a program.
  const isUnsure = isForApplication ? !position.served : position.role === "other";
  return invalid(
    element,
    `.NET allows this section only ${allowedAt}`,
    home === undefined ? "set it there instead" : `put it at the own level of ${home}`,
    { uncertainty: isUnsure ? "unseen" : undefined },
  );
}

export function duplicateProblem(first: Occurrence, second: Occurrence): Problem {
  const hint = `merge it with the one on line ${first.element.place.line ?? 1}`;
  const reason = `${second.path} appears twice at one level, which .NET rejects`;
  return invalid(second.element, reason, hint, { code: "SECTION_DUPLICATE" });
}

/** The `<location>` if it locks its sections for what is below, `false` if it unlocks them, or else undefined. */
function overrideOf({ locationElement }: Occurrence): XmlElement | false | undefined {
  const mode = locationElement?.attribute("overrideMode");
  if (mode === "Deny" || locationElement?.attribute("allowOverride") === "false") return locationElement;
  return mode === "Allow" ? false : undefined;
}

/** What locks a section in one file, and what locks it for the files below. */
interface Lock {
  readonly own: XmlElement | undefined;
  readonly below: XmlElement | undefined;
  /** Whether the file or a `<location>` above says anything about the section at this level. */
  readonly isMentioned: boolean;
}

/** Follows `allowOverride`, `overrideMode` and `overrideModeDefault` down the hierarchy, as BaseConfigurationRecord does. */
function locksByLevel(path: string, inputs: readonly SectionInput[], view: View): Map<Level, Lock> {
  const locks = new Map<Level, Lock>();
  let inherited: XmlElement | false | undefined;
  let depth = 0;
  for (const level of view.level.chain) {
    let located: SectionInput[] = [];
    const byDefault = level.schema.get(path)?.lockedBy;
    while (depth < level.position.virtualPath.length) {
      depth++;
      located = inputs.filter((input) => input.depth === depth && input.occurrence.location !== "");
      const nearest = located.map(({ occurrence }) => overrideOf(occurrence)).findLast((mode) => mode !== undefined);
      if (located.length > 0) inherited = nearest ?? inherited ?? byDefault ?? false;
    }
    const isDeclaredHere = level.schema.get(path) !== level.parent?.schema.get(path);
    const own = inherited ?? (isDeclaredHere ? false : byDefault);
    const held = inputs.findLast((input) => input.level === level && input.occurrence.location === "");
    if (held) inherited = (own ? undefined : overrideOf(held.occurrence)) ?? inherited ?? byDefault ?? false;
    locks.set(level, {
      own: own || undefined,
      below: inherited || undefined,
      isMentioned: !!held || located.length > 0,
    });
  }
  return locks;
}

function lockOn({ level, occurrence }: SectionInput, locks: ReadonlyMap<Level, Lock>): XmlElement | undefined {
  const own = locks.get(level)?.own;
  if (own || occurrence.location === "") return own;
  // A <location> also runs into the locks of every file above its own, whatever lies between.
  const target = targetOf(level, occurrence.location);
  for (const above of level.chain.slice(0, -1)) {
    const lock = locks.get(above);
    const locking = above.occurrences.find(
      (other) =>
        other.path === occurrence.path &&
        other.location !== "" &&
        overrideOf(other) &&
        startsWithParts(targetOf(above, other.location), target),
    );
    const found = (lock?.isMentioned ? (lock.own ?? lock.below) : undefined) ?? locking?.locationElement;
    if (found) return found;
  }
  return undefined;
}

/** A transform replaces its base file's sections, a fragment is judged where it is pointed to, and a program has no paths. */
export function isLoadedAsItIs({ level, occurrence }: SectionInput): boolean {
  return !level.transform && !level.isSectionFile && (occurrence.location === "" || level.position.role !== "program");
}

export function placementProblems(view: View, path: string): Problem[] {
  const all = occurrencesAbove(view, path).filter(isLoadedAsItIs);
  const applied = all.filter((input) => !isWithheld(input, view));
  const mayBeLocked = view.level.chain.some((level) => level.schema.get(path)?.lockedBy ?? level.hasLocations);
  const locks = mayBeLocked ? locksByLevel(path, applied, view) : undefined;
  const isApplied = new Set(applied);
  const groups = new Map<Level, Map<number, SectionInput[]>>();
  for (const input of all) {
    const byDepth = groups.get(input.level) ?? new Map<number, SectionInput[]>();
    if (!byDepth.get(input.depth)?.push(input)) groups.set(input.level, byDepth.set(input.depth, [input]));
  }
  return all.flatMap((input): Problem[] => {
    const { level, occurrence, depth } = input;
    // A file's own level is checked while the file is read, whichever application reads it.
    const isOwnLevel = occurrence.location === "";
    if (!isOwnLevel && !isApplied.has(input)) return [];
    const rivals = groups.get(level)?.get(depth) ?? [];
    // At the own level, only one that came before and is applied counts.
    const rival = rivals.find((other) => (isOwnLevel ? other === input || isApplied.has(other) : other !== input));
    const twin = rival === input ? undefined : rival?.occurrence;
    const lock = locks && lockOn(input, locks);
    return [
      levelProblem(input, view),
      twin && !isIgnored(level.schema.get(path)) ? duplicateProblem(twin, occurrence) : undefined,
      lock && lockedBy(lock, occurrence.element, "the section"),
      ...configSourceProblems(input),
    ].filter((problem) => problem !== undefined);
  });
}
