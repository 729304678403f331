import { expectOnlyOptions, SWITCH, TEXT, TEXTS } from "../../arguments.js";
import { ConfigSealError } from "../../errors.js";
import type { GrantResult } from "../../results.js";
import { servedFolders } from "../../site/iis/served-folders.js";
import { Server } from "../../site/server.js";
import type { ContainerOptions, NoticeHandler } from "../../types.js";
import { CONTAINER, ENVIRONMENT, gatherNotices } from "../option-checks.js";
import type { GrantOptions } from "../options.js";
import { openKeyStore } from "./key-store.js";

function poolAccountsOf(sites: readonly string[], applicationHost: string | undefined): string[] {
  return servedFolders(new Server({ applicationHost }).requireHost(), sites).map(({ pool: { identity } }) => {
    if (identity instanceof ConfigSealError) throw identity;
    return identity.account;
  });
}

/** Lets an account, or the accounts that the pools of IIS sites run as, use a container. */
export function grantKey(name: string, options: GrantOptions): GrantResult {
  const checked = expectOnlyOptions(options, {
    ...ENVIRONMENT,
    ...CONTAINER,
    account: TEXT,
    sites: TEXTS,
    full: SWITCH,
  });
  const { account, sites = [], applicationHost, user, csp, full } = checked;
  if ((account === undefined) === (sites.length === 0)) {
    throw new ConfigSealError("USAGE", "give either an account, or --site");
  }
  const { warnings, notify } = gatherNotices(checked.onNotice);
  const store = checked.keyStore ?? openKeyStore({ onNotice: notify });
  const accounts = [...new Set(account === undefined ? poolAccountsOf(sites, applicationHost) : [account])].map(
    (one) => ({
      account: one,
      changed: store.grant(name, one, { user, csp, full }),
    }),
  );
  return { ok: true, changed: accounts.some(({ changed }) => changed), warnings, accounts };
}

export function revokeKey(
  name: string,
  account: string,
  options: ContainerOptions & { onNotice: NoticeHandler },
): GrantResult {
  const { warnings, notify } = gatherNotices(options.onNotice);
  const changed = openKeyStore({ onNotice: notify }).revoke(name, account, options);
  return { ok: true, changed, warnings, accounts: [{ account, changed }] };
}
