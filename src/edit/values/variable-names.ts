// The names that values have as environment variables.
const CONNECTION_PREFIX = /^ConnectionStrings(?::|__)(?=.)/is;

/** A shell takes only letters, digits and underscores in a name. `:` becomes `__`, as in .NET's own convention. */
export function shellName(name: string): string {
  return name
    .replaceAll(":", "__")
    .replace(/\W/g, "_")
    .replace(/^(?=\d|$)/, "_");
}

export function connectionVariable(name: string): string {
  return `ConnectionStrings__${name}`;
}

/** `Main`, for `ConnectionStrings:Main` or `ConnectionStrings__Main`. Undefined for any other name. */
export function connectionNameIn(flatName: string): string | undefined {
  return CONNECTION_PREFIX.test(flatName) ? flatName.replace(CONNECTION_PREFIX, "") : undefined;
}
