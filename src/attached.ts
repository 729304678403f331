/**
 * Stands in for a WeakMap at the top of a module. V8 keeps the values of such a map through every minor collection, and
 * ours reach a whole parsed file, so a run over many files would spend its time moving dead ones about.
 */
export class Attached<Owner extends object, Value> {
  private readonly key = Symbol();

  get(owner: Owner): Value | undefined {
    return (owner as Record<symbol, Value>)[this.key];
  }

  /** The property is not enumerable, so that a copy of the owner does not take it along. */
  set(owner: Owner, value: Value): void {
    Object.defineProperty(owner, this.key, { value, configurable: true });
  }

  ensure(owner: Owner, make: () => Value): Value {
    let value = this.get(owner);
    if (value === undefined) this.set(owner, (value = make()));
    return value;
  }
}
