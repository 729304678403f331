import { groupBy } from "./collections.js";
import { Memo } from "./memo.js";

/** Splits items into sets. Two items that have a link in common are in one set. Sets and items keep their order. */
export function connectedSets<T>(items: readonly T[], linksOf: (item: T) => readonly string[]): [T, ...T[]][] {
  const leaders = items.map((_, index) => index);
  const leaderOf = (index: number): number => {
    let leader = index;
    while (leaders[leader] !== leader) leader = leaders[leader] ?? 0;
    return (leaders[index] = leader);
  };
  const firstWithLink = new Memo<string, number>();
  items.forEach((item, index) => {
    for (const link of linksOf(item)) {
      const both = [leaderOf(index), leaderOf(firstWithLink.get(link, () => index))];
      leaders[Math.max(...both)] = Math.min(...both);
    }
  });
  return [...groupBy(items, (_, index) => leaderOf(index)).values()];
}
