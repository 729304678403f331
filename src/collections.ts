/** Adds an item to the list of a key. */
export function addTo<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  if (!lists.get(key)?.push(item)) lists.set(key, [item]);
}

/** `Map.groupBy`, which Node 20 lacks. Keys and items keep their order. */
export function groupBy<Key, Item>(
  items: readonly Item[],
  keyOf: (item: Item, index: number) => Key,
): Map<Key, [Item, ...Item[]]> {
  const groups = new Map<Key, [Item, ...Item[]]>();
  items.forEach((item, index) => addTo(groups, keyOf(item, index), item));
  return groups;
}

/** The first item for each key. */
export function distinctBy<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[] {
  return Array.from(groupBy(items, keyOf).values(), ([first]) => first);
}

/** Computes the value for each key once. */
export class Memo<Key, Value> {
  private readonly values = new Map<Key, Value>();

  get(key: Key, compute: () => Value): Value {
    if (!this.values.has(key)) this.values.set(key, compute());
    return this.values.get(key) as Value;
  }

  /** Empties every memo that is a property of one of these objects. */
  static clearIn(...owners: object[]): void {
    for (const value of owners.flatMap(Object.values)) if (value instanceof Memo) value.values.clear();
  }
}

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
