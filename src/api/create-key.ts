import type { ContainerFacts, ContainerOptions, NoticeHandler, Result } from "../types.js";
import { factsOf, openKeyStore } from "./keys/key-store.js";
import { gatherNotices } from "./option-checks.js";

export { DEFAULT_CONTAINER } from "../keys/stores/store.js";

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
