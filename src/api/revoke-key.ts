import type { ContainerOptions, GrantResult, NoticeHandler } from "../types.js";
import { openKeyStore } from "./keys/key-store.js";
import { gatherNotices } from "./option-checks.js";

export function revokeKey(
  name: string,
  account: string,
  options: ContainerOptions & { onNotice: NoticeHandler },
): GrantResult {
  const { warnings, notify } = gatherNotices(options.onNotice);
  const changed = openKeyStore({ onNotice: notify }).revoke(name, account, options);
  return { ok: true, changed, warnings, accounts: [{ account, changed }] };
}
