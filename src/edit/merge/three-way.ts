// The rule of every merge: a change by one branch is taken, and different changes by both are a conflict.

/** As git names them. `ours` is HEAD, also in a rebase. */
export type Side = "ours" | "theirs";

/** Something as both branches have it, and as their common ancestor had it. */
export interface Three<T> {
  readonly base: T;
  readonly ours: T;
  readonly theirs: T;
}

export function mapThree<T, U>({ base, ours, theirs }: Three<T>, change: (one: T) => U): Three<U> {
  return { base: change(base), ours: change(ours), theirs: change(theirs) };
}

export function allOf<T>({ base, ours, theirs }: Three<T>): T[] {
  return [base, ours, theirs];
}

/** The side to take, judged by what `aspect` returns for each version. Undefined for a conflict. */
export function winner<T>(versions: Three<T>, aspect: (one: T) => string | undefined): Side | undefined {
  const { base, ours, theirs } = mapThree(versions, aspect);
  if (theirs === base || theirs === ours) return "ours";
  return ours === base ? "theirs" : undefined;
}

/** For layout, which is never worth a conflict. */
export function mergeLayout(versions: Three<string | undefined>): string {
  return versions[winner(versions, (one) => one) ?? "ours"] ?? "";
}
