// Loads the site before and after the edits, everywhere that they reach, and refuses edits that break it.
import { ConfigSealError, placeName, withPlace } from "../errors.js";
import { type Change, compareAt, type Consequence } from "../load/compare.js";
import type { Environment } from "../load/environment.js";
import { describeProblem } from "../load/problem.js";
import { SECTIONS_READ_BY_IIS } from "../load/rules/host.js";
import { PROVIDERS_SECTION } from "../load/stock-sections.js";
import { allViewpoints, childViewpoint, ownViewpoints, type Viewpoint } from "../load/viewpoints.js";
import { findDescendants } from "../site/child-configs.js";
import type { ConfigFile } from "../site/config-file.js";
import { nameOfReader, type Reader, readsAt } from "../site/readers.js";
import { refuseSecondKey } from "./encryption/key-consistency.js";
import type { Workspace } from "./workspace.js";

export interface Intent {
  /** Decrypting repairs a broken site, so a section that did not load before is no reason to refuse it. */
  readonly isDecryption?: boolean;
  /** For a change to several sections: the verb with which a refusal names the one at fault. */
  readonly verb?: string;
}

function consequencesFor(reader: Reader, change: Change, environment: Environment): Consequence[] {
  const { position } = reader;
  const snapshots = [change.before, change.after];
  const isRead = ({ path }: Viewpoint): boolean => readsAt(reader, path, environment);
  const viewpoints = ownViewpoints(position, snapshots);
  const own = compareAt(change, viewpoints.filter(isRead));
  if (own.consequences.some(({ kind, problem }) => kind === "new" && !problem.uncertainty)) return own.consequences;

  // Searching a large site takes long, and is needless if no file further down could tell the difference.
  const dependsOnPool =
    !viewpoints.every(isRead) ||
    reader.applications.some(({ pool }) => pool.runtime === "v2.0") ||
    SECTIONS_READ_BY_IIS.some((path) => change.sections?.has(path));
  if (own.isSame && change.sections && !dependsOnPool) {
    // Only a <location> can keep something from a child application.
    const mayDiffer = change.after.levelOf(position).chain.some((level) => level.hasLocations);
    const child = mayDiffer ? compareAt(change, [childViewpoint(position)]) : own;
    if (child.isSame && !child.consequences.some(({ kind }) => kind === "new")) return own.consequences;
  }
  const below = findDescendants(position, environment);
  if (below.childConfigs.length + below.applications.length === 0) return own.consequences;
  return compareAt(change, allViewpoints(position, below, snapshots, environment.disk, isRead)).consequences;
}

interface ReaderConsequence extends Consequence {
  readonly reader: Reader;
  /** Whether it is the file's first reader, the only one that aspnet_regiis knows of. */
  readonly isFirst: boolean;
}

/** A consequence that several readers share is kept for the first. */
function consequencesForAll(readers: Iterable<Reader>, change: Change, environment: Environment): ReaderConsequence[] {
  const seen = new Map<string, Reader>();
  const files = new Set<ConfigFile>();
  return [...readers].flatMap((reader) => {
    const isFirst = !files.has(reader.position.file);
    files.add(reader.position.file);
    return consequencesFor(reader, change, environment).flatMap((consequence) => {
      const { kind, section, problem, wasBroken } = consequence;
      const identity = [kind, section, placeName(problem.place), problem.reason, problem.uncertainty, wasBroken].join(
        "\0",
      );
      const earlier = seen.get(identity);
      if ((earlier && !earlier.condition) || (reader.condition && kind !== "new")) return [];
      seen.set(identity, reader);
      return [{ ...consequence, reader, isFirst }];
    });
  });
}

/** Names the reader, unless it is the one that the user has in mind. */
function whereOf({ reader, isFirst }: ReaderConsequence): string {
  const name = isFirst ? undefined : nameOfReader(reader);
  return name === undefined ? "" : `, where IIS serves it as ${name}`;
}

function refusal(consequence: ReaderConsequence, { before, sections }: Change, { verb }: Intent): ConfigSealError {
  const { section, problem } = consequence;
  const { code, hint, cause, place } = problem;
  const isElsewhere = cause !== undefined && !before.files.own().some(({ name }) => name === place.file);
  const words: string[] = [];
  if (!sections?.has(section)) words.push(`.NET would no longer load ${section || "the file"}`);
  else if (verb && section === PROVIDERS_SECTION) words.push("cannot declare the provider");
  else if (verb) words.push(`cannot ${verb} ${section}`);
  if (code === "MACHINE_KEY_INVALID") words.push(".NET would reject this machineKey");
  words.push(isElsewhere ? `${problem.reason} (at ${placeName(place)})` : problem.reason);
  return new ConfigSealError(code, words.join(": ") + whereOf(consequence), { ...(cause ?? place), hint });
}

function warning(consequence: ReaderConsequence): string {
  const { section, problem, kind, reader } = consequence;
  if (problem.isOfHost) return withPlace(problem.place, describeProblem(problem));
  const what = section === "" ? "the file" : section;
  const texts = {
    new: `.NET may not load ${what}: ${problem.reason}`,
    old: `.NET cannot load ${what}, and could not before: ${problem.reason}`,
    unchecked: `${what} could not be opened here, so the change was not checked against it`,
  };
  const condition = reader.condition ? `${reader.condition}, ` : "";
  return withPlace(problem.cause ?? problem.place, condition + texts[kind] + whereOf(consequence));
}

/** Throws if the edits bring a load error or alter a value unasked. Lesser consequences become warnings. */
export function verifyEdits(workspace: Workspace, intent: Intent = {}): void {
  const edits = workspace.takeEdits();
  if (!edits) return;
  const { before, affected, sections, allowed, usedKeys } = edits;
  for (const used of usedKeys.values()) refuseSecondKey(workspace, used);
  const change = { before, after: workspace.snapshot(), sections, allowed };
  const consequences = consequencesForAll(affected, change, workspace.environment);
  const isRefused = ({ kind, problem, wasBroken, reader, isFirst }: ReaderConsequence): boolean => {
    if (kind !== "new" || reader.condition || problem.uncertainty === "reader") return false;
    if (workspace.options.isLikeRegiis && (problem.isOfHost === true || !isFirst)) return false;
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
