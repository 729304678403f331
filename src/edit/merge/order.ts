// Puts the children that a merge keeps in order.
import { addTo } from "../../collections.js";
import { type Child, groupsOf, shapeOf } from "./children.js";
import { allOf, mapThree, type Three, winner } from "./three-way.js";

/** The children that only one side has, by the id of the shared child before them. */
function additionsIn(side: readonly Child[], shared: ReadonlySet<string>): Map<string, Child[]> {
  const additions = new Map<string, Child[]>();
  let previous = "";
  for (const child of side) {
    if (shared.has(child.id)) previous = child.id;
    else addTo(additions, previous, child);
  }
  return additions;
}

/** A `<clear>` would undo the other side's entries, and a comment belongs to the line that it ends. */
function hasToComeFirst(added: readonly Child[]): boolean {
  const [first] = added;
  const endsLine = first !== undefined && !first.element && !first.lead.includes("\n");
  return endsLine || added.some(({ element }) => element?.name === "clear");
}

/** Whether each group is in its own order, and on the side of the last `<clear>` where it was. */
function keepsMeaning(ordered: readonly Child[], kept: readonly Child[]): boolean {
  const lastClear = ordered.findLastIndex(({ element }) => element?.name === "clear");
  const result = groupsOf(
    ordered.map((child, index) => ({ ...child, isCleared: child.element !== undefined && index < lastClear })),
  );
  return [...groupsOf(kept)].every(([group, members]) => shapeOf(result.get(group) ?? []) === shapeOf(members));
}

/** An added child stays behind the one that it followed. Undefined if no order suits both sides. */
export function inMergedOrder(versions: Three<readonly Child[]>, kept: readonly Child[]): Child[] | undefined {
  const keptById = new Map(kept.map((child) => [child.id, child]));
  const remaining = mapThree(versions, (children) => children.filter(({ id }) => keptById.has(id)));
  const ids = mapThree(remaining, (children) => new Set(children.map(({ id }) => id)));
  const isOld = ({ id, element }: Child): boolean => element !== undefined && allOf(ids).every((one) => one.has(id));
  const leader = winner(remaining, (children) => JSON.stringify(children.filter(isOld).map(({ id }) => id)));
  if (!leader) return undefined;

  const shared = new Set([...ids[leader]].filter((id) => ids.ours.has(id) && ids.theirs.has(id)));
  const [ours, theirs] = [additionsIn(remaining.ours, shared), additionsIn(remaining.theirs, shared)];
  const addedAfter = (id: string): string[] => {
    const [first, second] = [ours.get(id) ?? [], theirs.get(id) ?? []];
    return (hasToComeFirst(second) ? [...second, ...first] : [...first, ...second]).map((child) => child.id);
  };
  const ordered = ["", ...shared].flatMap((id) => [id, ...addedAfter(id)]).flatMap((id) => keptById.get(id) ?? []);
  return keepsMeaning(ordered, kept) ? ordered : undefined;
}
