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
