import { attempt, ConfigSealError } from "../errors.js";
import type { Grant, NewContainer } from "../plan.js";
import type { KeyStore } from "../types.js";

/** Throws `KEY_EXISTS` if a container has been created meanwhile, with another key. */
export function createContainers(containers: readonly NewContainer[], keyStore: () => KeyStore): undefined {
  for (const { name, key, options } of containers) keyStore().import(name, key, { ...options, exportable: true });
}

/** Goes on past a grant that fails, and then throws the first failure. */
export function grantAccess(grants: readonly Grant[], keyStore: () => KeyStore): undefined {
  const results = grants.map(({ container, account, options }) =>
    attempt(() => keyStore().grant(container, account, options)),
  );
  const failure = results.find((result) => result instanceof ConfigSealError);
  if (failure) throw failure;
}
