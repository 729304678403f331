// Loads the site before and after the edits, everywhere that they reach, and refuses edits that break it.
import { ConfigSealError, placeName, withPlace } from "../errors.js";
import { type Change, compareAt, type Consequence } from "../load/compare.js";
import type { Environment } from "../load/environment.js";
import { errorFrom } from "../load/problem.js";
import { PROVIDERS_SECTION } from "../load/stock-sections.js";
import { allViewpoints, childViewpoint, ownViewpoints } from "../load/viewpoints.js";
import { findDescendants } from "../site/child-configs.js";
import type { Position } from "../site/position.js";
import { refuseSecondKey } from "./encryption/key-consistency.js";
import type { Workspace } from "./workspace.js";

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
  return compareAt(change, allViewpoints(position, below, snapshots, environment.disk)).consequences;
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

/** Throws if the edits bring a load error or alter a value unasked. Lesser consequences become warnings. */
export function verifyEdits(workspace: Workspace, intent: Intent = {}): void {
  const edits = workspace.takeEdits();
  if (!edits) return;
  const { before, affected, sections, allowed, usedKeys } = edits;
  for (const used of usedKeys.values()) refuseSecondKey(workspace, used);
  const change = { before, after: workspace.snapshot(), sections, allowed };
  const consequences = [...affected].flatMap((position) => consequencesAt(position, change, workspace.environment));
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
  for (const text of new Set(worthSaying.map(warning))) workspace.warn(text);
}
