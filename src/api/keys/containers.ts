import { attempt, ConfigSealError } from "../../errors.js";
import type { AccessEntry, ContainerFacts, ContainerOptions, NoticeHandler, Result } from "../../types.js";
import { gatherNotices } from "../option-checks.js";
import { factsOf, openKeyStore } from "./key-store.js";

type Options = ContainerOptions & { onNotice: NoticeHandler };

export function listKeys(options: Options): ContainerFacts[] {
  return openKeyStore(options).list(options).map(factsOf);
}

/** `access` is null where this account may not look at it. */
export function showKey(name: string, options: Options): ContainerFacts & { access: AccessEntry[] | null } {
  const store = openKeyStore(options);
  const facts = factsOf(store.get(name, options));
  const access = attempt(() => store.access(name, options));
  if (!(access instanceof ConfigSealError)) return { ...facts, access };
  options.onNotice(`cannot tell who has access: ${access.reason}`);
  return { ...facts, access: null };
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
