// Holds a change to the model's verdict, in every view that it reaches.
import { ConfigSealError, placeName, withPlace } from "../errors.js";
import { compareAt, type Change, type Consequence } from "../load/compare.js";
import { errorFrom } from "../load/problem.js";
import { PROVIDERS_SECTION } from "../load/stock-sections.js";
import { allViewpoints, childViewpoint, ownViewpoints } from "../load/viewpoints.js";
import { findDescendants } from "../site/child-configs.js";
import type { Environment } from "../site/environment.js";
import type { Position } from "../site/position.js";

export interface Intent {
  /** Decryption is the way out of a broken state, so a section that did not load cannot stand in its way. */
  readonly isDecryption?: boolean;
  /** For a change to several sections: the verb with which a refusal names the one at fault. */
  readonly verb?: string;
}

function consequencesAt(position: Position, change: Change, environment: Environment): Consequence[] {
  const snapshots = [change.before, change.after];
  const own = compareAt(change, ownViewpoints(position, snapshots));
  if (own.consequences.some(({ kind, problem }) => kind === "new" && !problem.uncertainty)) return own.consequences;
  // Searching a large site takes long, and is needless if no file further down could tell the difference.
  if (own.isSame && change.sections) {
    // Only a <location> can keep something from a child application.
    const mayDiffer = change.after.levelOf(position).chain.some((level) => level.hasLocations);
    const child = mayDiffer ? compareAt(change, [childViewpoint(position)]) : own;
    if (child.isSame && !child.consequences.some(({ kind }) => kind === "new")) return own.consequences;
  }
  const below = findDescendants(position, environment);
  if (below.childConfigs.length + below.applications.length === 0) return own.consequences;
  return compareAt(change, allViewpoints(position, below, snapshots)).consequences;
}

function refusal({ section, problem }: Consequence, { before, sections }: Change, { verb }: Intent): ConfigSealError {
  const { file, line, code, hint } = errorFrom(problem);
  const { cause, place } = problem;
  const isElsewhere = cause !== undefined && !before.files.own().some(({ name }) => name === place.file);
  const words = [
    ...(sections?.has(section)
      ? verb
        ? [section === PROVIDERS_SECTION ? "cannot declare the provider" : `cannot ${verb} ${section}`]
        : []
      : [`.NET would no longer load ${section || "the file"}`]),
    ...(code === "MACHINE_KEY_INVALID" ? [".NET would reject this machineKey"] : []),
    isElsewhere ? `${problem.reason} (at ${placeName(place)})` : problem.reason,
  ];
  return new ConfigSealError(code, words.join(": "), { file, line, hint });
}

function warning({ section, problem, kind }: Consequence): string {
  const what = section === "" ? "the file" : section;
  const text =
    kind === "unchecked"
      ? `${what} could not be opened here, so the change was not checked against it`
      : `.NET ${kind === "old" ? "cannot" : "may not"} load ${what}${kind === "old" ? ", and could not before" : ""}: ${problem.reason}`;
  return withPlace(problem.cause ?? problem.place, text);
}

/** Throws if the change brings a load error or alters a value unasked. Returns what the user should hear otherwise. */
export function verifyChange(
  roots: readonly Position[],
  change: Change,
  intent: Intent,
  environment: Environment,
): string[] {
  const consequences = roots.flatMap((position) => consequencesAt(position, change, environment));
  const isRefused = ({ kind, problem, wasBroken }: Consequence): boolean => {
    if (kind !== "new") return false;
    // Only CDATA can differ after a decryption, and then it is as it was before it was encrypted.
    if (intent.isDecryption) return !wasBroken && problem.code !== "VALUE_INVALID";
    // Someone who writes the XML by hand may know what lies outside the files at hand.
    return change.sections !== undefined || !problem.uncertainty || problem.uncertainty === "stock";
  };
  const refused = consequences.find(isRefused);
  if (refused) throw refusal(refused, change, intent);
  const worthSaying = consequences.filter(({ kind, problem }) =>
    kind === "old" ? !problem.uncertainty : !intent.isDecryption,
  );
  return [...new Set(worthSaying.map(warning))];
}
