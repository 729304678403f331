import { expectOnlyOptions, SWITCH, TEXT, TEXTS } from "../../arguments.js";
import {
  accountsOf,
  describeAccount,
  distinctAccounts,
  poolAccountOf,
  serviceAccountOf,
  useOf,
} from "../../edit/access/accounts.js";
import { attempt, ConfigSealError, type ErrorCode, failureOf, usageError } from "../../errors.js";
import { foldCase } from "../../files/paths.js";
import { command } from "../../hints.js";
import { Environment } from "../../load/environment.js";
import { servicesFor } from "../../site/find-services.js";
import { directoryOf } from "../../site/iis/application-host.js";
import { coreSitesOf, filesItDecrypts } from "../../site/iis/aspnet-core.js";
import type { Account } from "../../site/iis/pools.js";
import { servedFolders } from "../../site/iis/served-folders.js";
import { applicationsFrom } from "../../site/readers.js";
import { namesReaders, SERVICES } from "../../site/service-options.js";
import type { ContainerOptions, GrantResult, NoticeHandler } from "../../types.js";
import { CONTAINER, ENVIRONMENT, gatherNotices } from "../option-checks.js";
import type { GrantOptions } from "../options.js";
import { openKeyStore } from "./key-store.js";

type AccountResult = GrantResult["accounts"][number];

function accountsOfAllSites(environment: Environment): Account[] {
  const inAspNet = applicationsFrom(undefined, environment.requireHost());
  const core = coreSitesOf(environment).filter((site) => filesItDecrypts(site, environment.disk).length > 0);
  return [
    ...inAspNet.flatMap((application) => accountsOf(application, environment)),
    ...core.map(({ application }) => poolAccountOf(application)),
  ];
}

/** A site that is named is granted whatever it runs, since any program can use the key. */
function accountsOfSites(sites: readonly string[], environment: Environment): Account[] {
  return servedFolders(environment.requireHost(), sites)
    .flatMap(({ isApplication, served }) => (isApplication && directoryOf(served)) || [])
    .flatMap((application) => accountsOf(application, environment));
}

function accountsAskedFor(options: GrantOptions): Account[] {
  const { iis, sites = [] } = options;
  const environment = new Environment(options);
  return distinctAccounts([
    ...(iis ? accountsOfAllSites(environment) : []),
    ...(sites.length > 0 ? accountsOfSites(sites, environment) : []),
    ...servicesFor(options, environment).map(serviceAccountOf),
  ]);
}

function grantAll(
  name: string,
  accounts: readonly Account[],
  grant: (account: string) => boolean,
  notify: NoticeHandler,
): AccountResult[] {
  const results = new Map<string, Required<Pick<AccountResult, "usedBy">> & AccountResult>();
  for (const one of accounts) {
    const { identity } = one;
    if (!identity) {
      notify(
        `${describeAccount(one)} may need the key too; for a group that has them, run: ${command("key grant", [name, "GROUP"])}`,
      );
      continue;
    }
    const account = identity instanceof ConfigSealError ? describeAccount(one, "") : identity.account;
    const first = (): AccountResult => {
      const outcome = identity instanceof ConfigSealError ? identity : attempt(() => grant(account));
      if (!(outcome instanceof ConfigSealError)) return { account, changed: outcome };
      // A fault of the container is the same for every account.
      if (outcome !== identity && outcome.code !== "ACCOUNT_NOT_FOUND") throw outcome;
      return { account, changed: false, error: failureOf(outcome) };
    };
    const result = results.get(foldCase(account)) ?? first();
    results.set(foldCase(account), { ...result, usedBy: [...(result.usedBy ?? []), useOf(one)] });
  }
  return [...results.values()];
}

/**
 * Like `grantKey`, but an account of a site or a service that cannot be granted is in the result.
 * @internal
 */
export function grantEach(name: string, options: GrantOptions): GrantResult {
  const kinds = { ...ENVIRONMENT, ...CONTAINER, ...SERVICES, account: TEXT, sites: TEXTS, iis: SWITCH, full: SWITCH };
  const checked = expectOnlyOptions(options, kinds);
  const { account, sites = [], iis = false, user, csp, full } = checked;
  if ((account !== undefined) === namesReaders(checked) || (iis && sites.length > 0)) {
    throw usageError(
      "give either an account, --site or --iis",
      "--service and --services can be used alone, or with --site or --iis",
    );
  }
  const { warnings, notify } = gatherNotices(checked.onNotice);
  const store = checked.keyStore ?? openKeyStore({ onNotice: notify });
  const grant = (one: string): boolean => store.grant(name, one, { user, csp, full });
  const accounts: AccountResult[] =
    account === undefined
      ? grantAll(name, accountsAskedFor(checked), grant, notify)
      : [{ account, changed: grant(account) }];
  if (accounts.length === 0) {
    notify("no site or service was found that can read an encrypted section, so nobody was granted");
  }
  const error = accounts.find((one) => one.error)?.error;
  return { ok: !error, changed: accounts.some(({ changed }) => changed), warnings, accounts, ...(error && { error }) };
}

/** Lets an account, or the accounts that IIS applications and services run as, use a container. If one of those is unknown, it grants the others and then throws. */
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
