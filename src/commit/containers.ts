import type { NewContainer } from "../plan.js";
import type { KeyStore } from "../types.js";

/** Throws `KEY_EXISTS` if a container has been created meanwhile, with another key. */
export function createContainers(containers: readonly NewContainer[], keyStore: () => KeyStore): undefined {
  for (const { name, key, options } of containers) keyStore().import(name, key, { ...options, exportable: true });
}
