// Which accounts decrypt a section. .NET decrypts on the thread that first asks, as whoever that thread impersonates.
import { attempt, ConfigSealError, withContext } from "../../errors.js";
import { findIgnoringCase, foldCase, splitPath, startsWithParts } from "../../files/paths.js";
import type { PoolIdentity } from "../../keys/stores/pool-access.js";
import type { Environment } from "../../load/environment.js";
import { IDENTITY } from "../../load/rules/host.js";
import { attributeOf, loadSection } from "../../load/section.js";
import { staysInItsApplication, type View } from "../../load/view.js";
import { allViewpoints, type Viewpoint } from "../../load/viewpoints.js";
import { descendantsInIis } from "../../site/child-configs.js";
import { ConfigFile } from "../../site/config-file.js";
import { applicationOf, type VirtualDirectory } from "../../site/iis/application-host.js";
import type { Account } from "../../site/iis/pools.js";
import { positionInIis } from "../../site/parent-configs.js";
import type { Reader } from "../../site/readers.js";
import type { ConfigSection } from "../section.js";
import { Workspace } from "../workspace.js";

function impersonated(account: string, pool: string): PoolIdentity {
  return { pool, account, type: "SpecificUser", isImpersonated: true, joinsIisUsers: false, logsOnAsService: false };
}

/** Every path of an application at which the configuration can differ. */
function viewsIn(application: VirtualDirectory, environment: Environment): View[] {
  const [host, { disk, frameworks }] = [environment.requireHost(), environment];
  const folder = host.folderOf(application);
  const webConfig = folder && findIgnoringCase(folder, ["web.config"]);
  const file = webConfig ? disk.parse(webConfig) : ConfigFile.from("<configuration />");
  const top = positionInIis(file, application, frameworks.of(application.pool), environment);
  const snapshot = new Workspace(file, environment).snapshot();
  const isOwn = ({ applicationDepth }: Viewpoint): boolean => applicationDepth === top.applicationDepth;
  const viewpoints = allViewpoints(top, descendantsInIis(top, host, disk), [snapshot], disk, isOwn);
  return Array.from(viewpoints, ({ position, ...rest }) => ({ ...rest, snapshot, level: snapshot.levelOf(position) }));
}

/** What `<identity>` says in a view. */
function impersonationIn(view: View, pool: string): Pick<Account, "source" | "identity"> | undefined {
  const identity = loadSection(view, IDENTITY);
  const [unread] = identity.unread;
  if (unread?.error) {
    return { source: "identity", identity: withContext(unread.error, { doing: `cannot read ${IDENTITY}` }) };
  }
  if (attributeOf(identity, "impersonate")?.toLowerCase() !== "true") return undefined;
  const userName = attributeOf(identity, "userName");
  if (!userName) return { source: "caller", identity: undefined };
  if (!/^registry:/i.test(userName)) return { source: "identity", identity: impersonated(userName, pool) };
  const hint = "grant that account by its name";
  return {
    source: "identity",
    identity: new ConfigSealError("ACCOUNT_NOT_FOUND", `${IDENTITY} keeps its user name in the registry`, { hint }),
  };
}

function nameOf({ identity }: Account): string {
  return identity instanceof ConfigSealError ? identity.reason : foldCase(identity?.account ?? "");
}

/** Each account once for each pool. */
export function distinctAccounts(accounts: readonly Account[]): Account[] {
  const keyOf = (account: Account): string => [account.site, account.pool, nameOf(account)].join("\n");
  const byKey = new Map<string, Account>();
  for (const account of accounts) {
    const earlier = byKey.get(keyOf(account));
    if (!earlier || earlier.mayBeUnused) byKey.set(keyOf(account), account);
  }
  return [...byKey.values()];
}

/** The pool's identity, the accounts of "Connect as", and those of `<identity>`. */
export function accountsOf(application: VirtualDirectory, environment: Environment): readonly Account[] {
  return environment.accounts.get(application, () => {
    const { site, pool } = application;
    const common = { site: site.name, pool: pool.name };
    const connections = site.directories.flatMap(({ connectsAs, path, ...directory }): Account[] =>
      connectsAs !== undefined && directory.application === application.application
        ? [
            {
              ...common,
              source: "connect-as",
              identity: impersonated(connectsAs, pool.name),
              mayBeUnused: path.length > application.path.length,
              virtualPath: [site.name, ...path],
            },
          ]
        : [],
    );
    // An application whose files cannot be parsed does not start, so it impersonates nobody.
    const views = pool.runtime ? attempt(() => viewsIn(application, environment)) : [];
    const impersonations = (views instanceof ConfigSealError ? [] : views).flatMap((view) => {
      const found = impersonationIn(view, pool.name);
      return found ? [{ ...common, ...found, virtualPath: view.path }] : [];
    });
    const own: Account = {
      ...common,
      source: "pool",
      identity: pool.identity,
      virtualPath: [site.name, ...application.path],
    };
    return [own, ...connections, ...impersonations];
  });
}

/** The accounts that decrypt a section for one of its readers. */
export function accountsFor(
  { config, location, occurrence }: ConfigSection,
  { position, applications }: Reader,
): Account[] {
  const target = [...position.virtualPath, ...splitPath(location)];
  const isInherited = !occurrence || !staysInItsApplication(occurrence);
  const readsIt = ({ site, path }: VirtualDirectory): boolean => {
    const root = [site.name, ...path];
    if (root.length > target.length) return isInherited && startsWithParts(root, target);
    return startsWithParts(target, root) && applicationOf({ site, path: target.slice(1) }).length === path.length;
  };
  return applications
    .filter(readsIt)
    .flatMap((application) => accountsOf(application, config.environment))
    .filter(({ virtualPath }) => startsWithParts(target, virtualPath) || startsWithParts(virtualPath, target));
}

/** How messages name an account. */
export function describeAccount({ source, identity, site, pool }: Account): string {
  const name = identity instanceof ConfigSealError ? "the account" : identity?.account;
  switch (source) {
    case "pool":
      return `pool "${pool}"`;
    case "connect-as":
      return `${name ?? ""}, the "Connect as" account of site "${site}",`;
    case "identity":
      return `${name ?? ""}, which site "${site}" impersonates,`;
    case "caller":
      return `the users whom site "${site}" impersonates`;
  }
}
