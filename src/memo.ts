/** Computes the value for each key once. */
export class Memo<Key, Value> {
  private readonly values = new Map<Key, Value>();

  get(key: Key, compute: () => Value): Value {
    if (!this.values.has(key)) this.values.set(key, compute());
    return this.values.get(key) as Value;
  }
}
