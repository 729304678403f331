import { expectOnlyOptions, SWITCH, TEXT, TEXTS } from "../../arguments.js";
import { accountsOf, describeAccount, distinctAccounts } from "../../edit/access/accounts.js";
import { attempt, ConfigSealError, type ErrorCode, failureOf, shellWord } from "../../errors.js";
import { foldCase } from "../../files/paths.js";
import { Environment } from "../../load/environment.js";
import type { GrantResult } from "../../results.js";
import { directoryOf } from "../../site/iis/application-host.js";
import type { Account } from "../../site/iis/pools.js";
import { servedFolders } from "../../site/iis/served-folders.js";
import { applicationsFrom } from "../../site/readers.js";
import type { ContainerOptions, NoticeHandler } from "../../types.js";
import { CONTAINER, ENVIRONMENT, gatherNotices } from "../option-checks.js";
import type { GrantOptions } from "../options.js";
import { openKeyStore } from "./key-store.js";

type AccountResult = GrantResult["accounts"][number];

/** A site that is named is served whatever it runs, since a program on modern .NET can read the key too. */
function accountsInIis(sites: readonly string[], options: GrantOptions): Account[] {
  const environment = new Environment(options);
  const host = environment.requireHost();
  const applications =
    sites.length === 0
      ? applicationsFrom(undefined, host)
      : servedFolders(host, sites).flatMap(({ isApplication, served }) => (isApplication && directoryOf(served)) || []);
  return distinctAccounts(applications.flatMap((application) => accountsOf(application, environment)));
}

function grantInIis(
  name: string,
  accounts: readonly Account[],
  grant: (account: string) => boolean,
  notify: NoticeHandler,
): AccountResult[] {
  const results = new Map<string, Required<Pick<AccountResult, "usedBy">> & AccountResult>();
  for (const one of accounts) {
    const { identity, site, pool } = one;
    if (!identity) {
      notify(
        `${describeAccount(one)} may need the key too; for a group that has them, run: configseal key grant ${shellWord(name)} GROUP`,
      );
      continue;
    }
    const account = identity instanceof ConfigSealError ? describeAccount(one).replace(/,$/, "") : identity.account;
    const first = (): AccountResult => {
      const outcome = identity instanceof ConfigSealError ? identity : attempt(() => grant(account));
      if (!(outcome instanceof ConfigSealError)) return { account, changed: outcome };
      // A fault of the container is the same for every account.
      if (outcome !== identity && outcome.code !== "ACCOUNT_NOT_FOUND") throw outcome;
      return { account, changed: false, error: failureOf(outcome) };
    };
    const result = results.get(foldCase(account)) ?? first();
    results.set(foldCase(account), { ...result, usedBy: [...(result.usedBy ?? []), { site, pool }] });
  }
  return [...results.values()];
}

/**
 * Like `grantKey`, but an account of IIS that cannot be granted is in the result.
 * @internal
 */
export function grantEach(name: string, options: GrantOptions): GrantResult {
  const checked = expectOnlyOptions(options, {
    ...ENVIRONMENT,
    ...CONTAINER,
    account: TEXT,
    sites: TEXTS,
    iis: SWITCH,
    full: SWITCH,
  });
  const { account, sites = [], iis = false, user, csp, full } = checked;
  if ([account !== undefined, sites.length > 0, iis].filter(Boolean).length !== 1) {
    throw new ConfigSealError("USAGE", "give either an account, --site or --iis");
  }
  const { warnings, notify } = gatherNotices(checked.onNotice);
  const store = checked.keyStore ?? openKeyStore({ onNotice: notify });
  const grant = (one: string): boolean => store.grant(name, one, { user, csp, full });
  const accounts: AccountResult[] =
    account === undefined
      ? grantInIis(name, accountsInIis(sites, checked), grant, notify)
      : [{ account, changed: grant(account) }];
  if (accounts.length === 0) notify("IIS has no application that runs .NET Framework, so nobody was granted");
  const error = accounts.find((one) => one.error)?.error;
  return { ok: !error, changed: accounts.some(({ changed }) => changed), warnings, accounts, ...(error && { error }) };
}

/** Lets an account, or the accounts that IIS applications run as, use a container. If one of those is unknown, it grants the others and then throws. */
export function grantKey(name: string, options: GrantOptions): GrantResult {
  const result = grantEach(name, options);
  if (!result.error) return result;
  const { code, reason, ...details } = result.error;
  throw new ConfigSealError(code as ErrorCode, reason, details);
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
