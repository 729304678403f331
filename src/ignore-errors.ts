/** The result of `work`, or undefined if it throws. Unlike `attempt`, it also catches errors that are not our own. */
export function ignoreErrors<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
