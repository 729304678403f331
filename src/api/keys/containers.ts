import { attempt, ConfigSealError } from "../../errors.js";
import type { StoredContainer } from "../../keys/stores/backend.js";
import { Store } from "../../keys/stores/store.js";
import type { AccessEntry, ContainerFacts, ContainerOptions, NoticeHandler, Result } from "../../types.js";
import { gatherNotices } from "../option-checks.js";
import { factsOf, openKeyStore } from "./key-store.js";

type Options = ContainerOptions & { onNotice: NoticeHandler };

export interface ContainerDetails extends ContainerFacts {
  /** When configseal generated the key. Null where that was not recorded, as for an imported key. */
  readonly created: string | null;
  /** Null where this account may not look at it. */
  readonly access: AccessEntry[] | null;
}

function detailsOf(container: StoredContainer, store: Store, onNotice: NoticeHandler): ContainerDetails {
  const facts = { ...factsOf(container), created: container.created ?? null };
  const access = attempt(() => store.accessOf(container));
  if (!(access instanceof ConfigSealError)) return { ...facts, access };
  onNotice(`cannot tell who has access: ${access.reason}`);
  return { ...facts, access: null };
}

export function listKeys(options: Options): ContainerDetails[] {
  const store = new Store(undefined, options.onNotice);
  // The listing shows which access lists are unknown. A warning for each would only repeat that.
  return store.list(options).map((container) => detailsOf(container, store, () => undefined));
}

export function showKey(name: string, options: Options): ContainerDetails {
  const store = new Store(undefined, options.onNotice);
  return detailsOf(store.get(name, options), store, options.onNotice);
}

export { DEFAULT_CONTAINER } from "../../keys/stores/store.js";

export function createKey(
  name: string,
  options: ContainerOptions & {
    bits?: number | undefined;
    exportable?: boolean | undefined;
    onNotice?: NoticeHandler | undefined;
  },
): Result & { container: ContainerFacts } {
  const { warnings, notify } = gatherNotices(options.onNotice);
  const container = openKeyStore({ onNotice: notify }).create(name, options);
  return { ok: true, changed: true, warnings, container: factsOf(container) };
}
