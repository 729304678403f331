// Which accounts decrypt a section. .NET decrypts on the thread that first asks, as whoever that thread impersonates.
import { ConfigSealError, ifPossible, withContext } from "../../errors.js";
import { foldCase, splitPath, startsWithParts } from "../../files/paths.js";
import type { PoolIdentity } from "../../keys/stores/pool-access.js";
import type { Environment } from "../../load/environment.js";
import { IDENTITY } from "../../load/rules/host.js";
import { loadSection } from "../../load/section.js";
import { staysInItsApplication, type View } from "../../load/view.js";
import { allViewpoints, viewFrom, type Viewpoint } from "../../load/viewpoints.js";
import type { AccountUse } from "../../results.js";
import { descendantsInIis } from "../../site/child-configs.js";
import { ConfigFile } from "../../site/config-file.js";
import { applicationAt, applicationOf, type VirtualDirectory, virtualPathOf } from "../../site/iis/application-host.js";
import type { Account } from "../../site/iis/pools.js";
import { positionInIis } from "../../site/parent-configs.js";
import type { Reader } from "../../site/readers.js";
import type { Service } from "../../site/services.js";
import { sectionsSharingFile } from "../linked-files.js";
import type { ConfigSection } from "../section.js";
import { Workspace } from "../workspace.js";
import { impersonatedUserIn, visitorsAt } from "./visitors.js";

function impersonated(account: string, pool: string): PoolIdentity {
  return { pool, account, type: "SpecificUser", isImpersonated: true, joinsIisUsers: false, logsOnAsService: false };
}

/** Every path of an application at which the configuration can differ. */
function viewsIn(application: VirtualDirectory, environment: Environment): View[] {
  const [host, { disk, frameworks }] = [environment.requireHost(), environment];
  const webConfig = host.webConfigAt(application);
  const file = webConfig ? disk.parse(webConfig) : ConfigFile.from("<configuration />");
  const top = positionInIis(file, application, frameworks.of(application.pool), environment);
  const snapshot = new Workspace(file, environment).snapshot();
  const isOwn = ({ applicationDepth }: Viewpoint): boolean => applicationDepth === top.applicationDepth;
  const viewpoints = allViewpoints(top, descendantsInIis(top, host, disk), [snapshot], disk, isOwn);
  const views = Array.from(viewpoints, (viewpoint) => viewFrom(viewpoint, snapshot));
  // IIS's own file can give any path other authentication settings.
  const located = host.locations().flatMap((path) => {
    const [nearest] = views
      .filter((view) => startsWithParts(path, view.path))
      .sort((a, b) => b.path.length - a.path.length);
    const isInside = nearest && applicationAt({ site: application.site, path: path.slice(1) }) === application;
    return isInside ? [{ ...nearest, path }] : [];
  });
  return [...views, ...located];
}

type Impersonation = Pick<Account, "source" | "identity">;

function visitorsIn(view: View, pool: string): Impersonation[] {
  const { anonymous, maySignIn } = visitorsAt(view);
  const known: Impersonation[] = anonymous ? [{ source: "anonymous", identity: impersonated(anonymous, pool) }] : [];
  return maySignIn ? [...known, { source: "caller", identity: undefined }] : known;
}

/** What `<identity>` says in a view. */
function impersonationsIn(view: View, pool: string): Impersonation[] {
  const identity = loadSection(view, IDENTITY);
  const [unread] = identity.unread;
  if (unread?.error) {
    return [{ source: "identity", identity: withContext(unread.error, { doing: `cannot read ${IDENTITY}` }) }];
  }
  const userName = impersonatedUserIn(identity);
  if (userName === undefined) return [];
  if (userName === "") return visitorsIn(view, pool);
  if (!/^registry:/i.test(userName)) return [{ source: "identity", identity: impersonated(userName, pool) }];
  const hint = "grant that account by its name";
  const error = new ConfigSealError("ACCOUNT_NOT_FOUND", `${IDENTITY} keeps its user name in the registry`, { hint });
  return [{ source: "identity", identity: error }];
}

function nameOf({ identity, source }: Account): string {
  return identity instanceof ConfigSealError ? identity.reason : foldCase(identity?.account ?? source);
}

/** What runs as the account, as results show it. */
export function useOf({ site, pool, service }: AccountUse): AccountUse {
  return { site, pool, ...(service !== undefined && { service }) };
}

/** Each account once for each pool or service. */
export function distinctAccounts(accounts: readonly Account[]): Account[] {
  const keyOf = (account: Account): string => [account.site, account.pool, account.service, nameOf(account)].join("\n");
  const byKey = new Map<string, Account>();
  for (const account of accounts) {
    const earlier = byKey.get(keyOf(account));
    if (!earlier || earlier.condition) byKey.set(keyOf(account), account);
  }
  return [...byKey.values()];
}

export function poolAccountOf({ site, pool, path }: VirtualDirectory): Account {
  return {
    source: "pool",
    identity: pool.identity,
    site: site.name,
    pool: pool.name,
    virtualPath: virtualPathOf({ site, path }),
  };
}

export function serviceAccountOf({ name, identity }: Service): Account {
  return { source: "service", identity, site: "", pool: "", service: name, virtualPath: [] };
}

/** The pool's identity, the accounts of "Connect as", and those that `<identity>` leads to. */
export function accountsOf(application: VirtualDirectory, environment: Environment): readonly Account[] {
  return environment.accounts.get(application, () => {
    const { site, pool } = application;
    const common = { site: site.name, pool: pool.name };
    const connections = site.directories.flatMap(({ connectsAs, path, application: owner }): Account[] => {
      if (connectsAs === undefined || owner !== application.application) return [];
      const virtualPath = virtualPathOf({ site, path });
      // Below an application's root, ASP.NET uses it only when it impersonates the caller.
      const isBelowRoot = path.length > application.path.length;
      const condition = isBelowRoot ? `if pages in "${virtualPath.join("/")}" impersonate their visitors` : undefined;
      return [
        { ...common, source: "connect-as", identity: impersonated(connectsAs, pool.name), condition, virtualPath },
      ];
    });
    // An application whose files cannot be parsed does not start, so it impersonates nobody.
    const views = pool.runtime ? (ifPossible(() => viewsIn(application, environment)) ?? []) : [];
    const impersonations = views.flatMap((view) =>
      impersonationsIn(view, pool.name).map((found) => ({ ...common, ...found, virtualPath: view.path })),
    );
    return [poolAccountOf(application), ...connections, ...impersonations];
  });
}

function accountsInAspNet(
  { config, location, occurrence }: ConfigSection,
  { position, applications }: Reader,
): Account[] {
  const target = [...position.virtualPath, ...splitPath(location)];
  const isInherited = !occurrence || !staysInItsApplication(occurrence);
  const readsIt = ({ site, path }: VirtualDirectory): boolean => {
    const root = virtualPathOf({ site, path });
    if (root.length > target.length) return isInherited && startsWithParts(root, target);
    return startsWithParts(target, root) && applicationOf({ site, path: target.slice(1) }).length === path.length;
  };
  return applications
    .filter(readsIt)
    .flatMap((application) => accountsOf(application, config.environment))
    .filter(({ virtualPath }) => startsWithParts(target, virtualPath) || startsWithParts(virtualPath, target));
}

function accountsOfPrograms({ position, coreSites = [], services = [] }: Reader): Account[] {
  // A server has several of these files, and only a program's code says which it inherits.
  const condition = position.role === "machine" ? "if it reads this section on this .NET Framework" : undefined;
  return [
    ...coreSites.map(({ application }) => poolAccountOf(application)),
    ...services.map((service) => ({ ...serviceAccountOf(service), condition })),
  ];
}

/** The accounts that decrypt a section for one of its readers. */
export function accountsFor(section: ConfigSection, reader: Reader): Account[] {
  const programs = section.location === "" ? accountsOfPrograms(reader) : [];
  return [...accountsInAspNet(section, reader), ...programs];
}

/** Every account that decrypts a section, or would if it were encrypted, also through another file that points to it. */
export function accountsReading(section: ConfigSection): Account[] {
  return distinctAccounts(
    [section, ...sectionsSharingFile(section)].flatMap((one) =>
      one.config.readers.flatMap((reader) => accountsFor(one, reader)),
    ),
  );
}

/** How messages name an account. Some names end in a clause and its comma; pass an empty `comma` if nothing follows. */
export function describeAccount({ source, identity, site, pool, service = "" }: Account, comma = ","): string {
  const name = (identity instanceof ConfigSealError ? "the account" : identity?.account) ?? "";
  switch (source) {
    case "pool":
      return `pool "${pool}"`;
    case "connect-as":
      return `${name}, the "Connect as" account of site "${site}"${comma}`;
    case "identity":
      return `${name}, which site "${site}" impersonates${comma}`;
    case "anonymous":
      return `${name}, the anonymous account that site "${site}" impersonates${comma}`;
    case "service":
      return `service "${service}"`;
    case "caller":
      return `the users whom site "${site}" impersonates`;
  }
}
