import type { ContainerOptions, GrantResult, NoticeHandler } from "../types.js";
import { openKeyStore } from "./key-store.js";
import { gatherNotices } from "./option-kinds.js";

type Options = ContainerOptions & { full?: boolean | undefined; onNotice?: NoticeHandler | undefined };

export function changeAccess(verb: "grant" | "revoke", name: string, account: string, options: Options): GrantResult {
  const { warnings, notify } = gatherNotices(options.onNotice);
  const changed = openKeyStore({ onNotice: notify })[verb](name, account, options);
  return { ok: true, changed, warnings, accounts: [{ account, changed }] };
}
