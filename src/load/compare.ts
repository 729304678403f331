// What a change does to the way in which .NET loads a site.
import { groupBy } from "../collections.js";
import { ConfigSealError } from "../errors.js";
import { keyIdentityOfSection } from "./encrypted/decryption-cache.js";
import { PROVIDER_ATTRIBUTE } from "./encrypted/envelope.js";
import { contentOfInput, plaintextProblems, type ResolvedInput, resolveInputs } from "./inputs.js";
import type { Occurrence } from "./level.js";
import { invalid, type Problem, problemFrom } from "./problem.js";
import { fileProblems } from "./rules/file.js";
import { SECTIONS_READ_BY_IIS, WEB_SERVER } from "./rules/host.js";
import { placementProblems } from "./rules/placement.js";
import { type LoadedSection, loadSection, valuesIn } from "./section.js";
import type { Snapshot } from "./snapshot.js";
import { BUILDERS_SECTION, HTTP_RUNTIME, MACHINE_KEY, PROVIDERS_SECTION } from "./stock-sections.js";
import type { View } from "./view.js";
import { viewFrom, type Viewpoint } from "./viewpoints.js";

export type AllowedValueChanges = "all" | ((name: string) => boolean);

export interface Change {
  readonly before: Snapshot;
  readonly after: Snapshot;
  /** The sections that were edited, or undefined if the file was rewritten as a whole. */
  readonly sections: ReadonlySet<string> | undefined;
  /** For each section whose values were meant to change: which of them. */
  readonly allowed: ReadonlyMap<string, AllowedValueChanges>;
}

export interface Consequence {
  readonly section: string;
  readonly problem: Problem;
  /** `old` was there before, and `unchecked` is an input that could not be read, and so may or may not mind. */
  readonly kind: "new" | "old" | "unchecked";
  /** Whether the section did not load before either. */
  readonly wasBroken: boolean;
}

export interface Comparison {
  readonly consequences: Consequence[];
  /** Whether every section gets the same content as before, so that no file further down can be affected. */
  isSame: boolean;
}

type Sifted = Record<"old" | "added", Problem[]>;

/** Splits `after` into those that `before` has too, and the rest. */
function sift(before: readonly Problem[], after: readonly Problem[]): Sifted {
  const identityOf = ({ identity, reason, place }: Problem): string => `${place.file ?? ""}\0${identity ?? reason}`;
  const unmatched = groupBy(before, identityOf);
  const sifted: Sifted = { old: [], added: [] };
  for (const problem of after) {
    const match = unmatched.get(identityOf(problem))?.pop();
    sifted[match ? "old" : "added"].push(problem);
  }
  return sifted;
}

/** Whether the section's handler would be given the same. Ciphertext is opened only if it or its key has changed. */
function readsTheSame(views: readonly [View, View], a: ResolvedInput, b: ResolvedInput | undefined): boolean {
  if (!b || a.depth !== b.depth) return false;
  if (a.source instanceof ConfigSealError || b.source instanceof ConfigSealError) {
    return a.occurrence.element === b.occurrence.element;
  }
  const isSameText = a.source.element === b.source.element || a.source.element.xml === b.source.element.xml;
  if (
    isSameText &&
    (a.encrypted && keyIdentityOfSection(a.encrypted)) === (b.encrypted && keyIdentityOfSection(b.encrypted))
  ) {
    return true;
  }
  const [first, second] = [contentOfInput(views[0], a), contentOfInput(views[1], b)];
  if (first instanceof ConfigSealError || second instanceof ConfigSealError) return false;
  const isSound =
    first.protection?.algorithms?.transport === a.ciphertext?.transport &&
    plaintextProblems(first.element).length === 0;
  return isSound && first.element.xml === second.element.xml;
}

function alteredValues(change: Change, section: string, before: LoadedSection, after: LoadedSection): Problem[] {
  const at = (after.parts.at(-1) ?? before.parts.at(-1))?.element;
  const allowed = change.allowed.get(section);
  if (!at || !change.sections || allowed === "all" || before.unread.length + after.unread.length > 0) return [];
  const [old, now] = [valuesIn(before), valuesIn(after)];
  // Line ends are no value in a setting that has nothing else, nor between the elements of one that is XML.
  const read = (values: Map<string, string>, name: string): string | undefined =>
    after.list?.rules.entry === "setting"
      ? values.get(name)?.replace(/(?<=^|>)[ \t\r\n]+(?=<(?!!\[)|$)/g, (gap) => gap.replace(/\r\n?/g, "\n"))
      : values.get(name);
  const altered = [...new Set([...old.keys(), ...now.keys()])].find(
    (name) => read(old, name) !== read(now, name) && !allowed?.(name),
  );
  if (altered === undefined) return [];
  const hint = "first write line breaks in CDATA as plain text, and <clear></clear> as <clear />";
  return [invalid(at, `.NET would read another value for "${altered}"`, hint, { code: "VALUE_INVALID" })];
}

/** The inputs that cannot be opened now: those that could not be opened before either, and the rest. */
function closedInputs(before: LoadedSection, after: LoadedSection): Sifted {
  const closed: Sifted = { old: [], added: [] };
  for (const { input, error } of after.unread) {
    if (!error || !input.encrypted) continue;
    const wasClosed = before.unread.some(
      ({ input: { level, depth } }) => level.position === input.level.position && depth === input.depth,
    );
    closed[wasClosed ? "old" : "added"].push(problemFrom(error, input.encrypted.element.place));
  }
  return closed;
}

function compareSection(change: Change, views: readonly [View, View], section: string, into: Comparison): void {
  const [before, after] = views;
  const [old, now] = [resolveInputs(before, section), resolveInputs(after, section)];
  const outside = (view: View, inputs: readonly ResolvedInput[]): Problem[] => [
    ...placementProblems(view, section),
    ...inputs.flatMap(({ problems }) => problems),
  ];
  const known = outside(before, old);
  const outer = sift(known, outside(after, now));
  const record = (kind: Consequence["kind"], problems: readonly Problem[]): void => {
    for (const problem of problems) into.consequences.push({ section, problem, kind, wasBroken: known.length > 0 });
  };

  // A file= target is not one of the inputs, and the mode of a machineKey is not part of its section.
  const hasOtherInputs =
    (section === MACHINE_KEY && (change.sections?.has(HTTP_RUNTIME) ?? true)) || change.allowed.has(section);
  const isSame =
    !hasOtherInputs && old.length === now.length && old.every((input, index) => readsTheSame(views, input, now[index]));
  // A <location> is read with the providers of the folder that it names.
  const isRelocated = now.some(
    ({ occurrence, encrypted }, index) =>
      occurrence.location !== "" && encrypted?.element !== old[index]?.encrypted?.element,
  );
  if (!isSame || isRelocated) into.isSame = false;
  if (isSame) {
    record("new", outer.added);
  } else {
    const first = loadSection(before, section, { inputs: old });
    const second = loadSection(after, section, { inputs: now });
    const closed = closedInputs(first, second);
    known.push(...first.problems);
    record("new", [...outer.added, ...sift(first.problems, second.problems).added]);
    record("new", [...closed.added, ...alteredValues(change, section, first, second)]);
    record("unchecked", closed.old);
  }
  if (change.sections?.has(section)) record("old", outer.old);
}

/** The sections that a change can affect: those edited, and those that depend on them. */
function sectionsAffected({ sections }: Change, views: readonly View[]): Set<string> {
  const edited = [
    ...(sections ?? []),
    ...(sections?.has(HTTP_RUNTIME) ? [MACHINE_KEY] : []),
    ...(sections?.has(WEB_SERVER) ? SECTIONS_READ_BY_IIS : []),
  ];
  const reachesAll = !sections || sections.has(BUILDERS_SECTION);
  if (!reachesAll && !sections.has(PROVIDERS_SECTION)) return new Set(edited);
  const mayNeedProvider = ({ element }: Occurrence): boolean =>
    element.attributes.some(({ name }) => [PROVIDER_ATTRIBUTE, "configSource", BUILDERS_SECTION].includes(name));
  const occurrences = views.flatMap(({ level }) => level.chain).flatMap((level) => level.occurrences);
  return new Set([
    ...edited,
    ...occurrences.filter((one) => reachesAll || mayNeedProvider(one)).map(({ path }) => path),
  ]);
}

export function compareAt(change: Change, viewpoints: Iterable<Viewpoint>): Comparison {
  const comparison: Comparison = { consequences: [], isSame: true };
  let last: { position: Viewpoint["position"]; sections: Set<string> } | undefined;
  for (const viewpoint of viewpoints) {
    const { position } = viewpoint;
    const views = [viewFrom(viewpoint, change.before), viewFrom(viewpoint, change.after)] as const;
    if (last?.position !== position) {
      last = { position, sections: sectionsAffected(change, views) };
      const added = change.sections ? [] : sift(fileProblems(views[0].level), fileProblems(views[1].level)).added;
      for (const problem of added) {
        comparison.consequences.push({ section: "", problem, kind: "new", wasBroken: false });
      }
    }
    for (const section of last.sections) compareSection(change, views, section, comparison);
  }
  return comparison;
}
