// Whether the worker process of an IIS application pool, or a service, can read a container. No Win32 call is made here.
import { checkRead, type Verdict } from "../../windows/access-check.js";
import { poolSid, serviceSid } from "../../windows/accounts.js";
import type { Principal } from "../../windows/groups.js";

export type IdentityType =
  "ApplicationPoolIdentity" | "NetworkService" | "LocalService" | "LocalSystem" | "SpecificUser";

export interface PoolIdentity {
  /** The pool whose own SID the account carries. */
  readonly pool?: string;
  /** The same for a service. */
  readonly service?: string;
  readonly type: IdentityType;
  /** A name that `grant` takes on Windows in any language. */
  readonly account: string;
  /** False with `manualGroupMembership`. */
  readonly joinsIisUsers: boolean;
  /** Otherwise it logs on as a batch job. */
  readonly logsOnAsService: boolean;
  /** Set for an account that the worker process only impersonates. Grants to the pool do not count for it. */
  readonly isImpersonated?: boolean;
}

export interface AccessResult {
  readonly verdict: Verdict;
  /** A clause about the container, such as "it is granted to BUILTIN\IIS_IUSRS". */
  readonly reason: string;
  /** Set if a deny entry is the cause, which a grant may not get past. */
  readonly deniedTo?: string;
}

const EVERYONE = "S-1-1-0";
const LOCAL = "S-1-2-0";
const BATCH = "S-1-5-3";
const SERVICE = "S-1-5-6";
const AUTHENTICATED_USERS = "S-1-5-11";
const THIS_ORGANIZATION = "S-1-5-15";
const ADMINISTRATORS = "S-1-5-32-544";
const USERS = "S-1-5-32-545";
const IIS_IUSRS = "S-1-5-32-568";

/** Other kinds of logon, logon sessions, creators, other built-in accounts, services, pools and app packages. */
const SOMEONE_ELSE = /^S-1-(?:0-0|3-\d|15-.+|5-(?:[1-4]|[6-9]|1[34789]|20|5-\d+-\d+|8[02](?:-\d+){5}))$/;
const MACHINE_OR_DOMAIN_ACCOUNT = /^S-1-5-21-/;

/** The SIDs that a worker is sure to carry. */
function tokenOf(identity: PoolIdentity, user: string | undefined): string[] {
  const logon = identity.logsOnAsService ? SERVICE : BATCH;
  return [
    ...(user === undefined ? [] : [user]),
    ...(identity.pool === undefined || identity.isImpersonated ? [] : [poolSid(identity.pool)]),
    ...(identity.service === undefined ? [] : [serviceSid(identity.service)]),
    EVERYONE,
    AUTHENTICATED_USERS,
    ...(identity.joinsIisUsers ? [IIS_IUSRS] : []),
    ...(identity.type === "LocalSystem" ? [ADMINISTRATORS] : [USERS, LOCAL, THIS_ORGANIZATION, logon]),
  ];
}

/** `user` is the SID of the identity's account, if Windows knows it. */
export function poolAccessTo(
  descriptor: Buffer,
  identity: PoolIdentity,
  user: string | undefined,
  principalOf: (sid: string) => Principal,
): AccessResult {
  const token = tokenOf(identity, user);
  const carries = (sid: string, isMember = false): Verdict => {
    if (token.includes(sid)) return "yes";
    if (identity.isImpersonated && sid === IIS_IUSRS) return "unknown";
    if (SOMEONE_ELSE.test(sid)) return sid === SERVICE && identity.type === "LocalSystem" ? "unknown" : "no";
    const { kind, members } = principalOf(sid);
    if (kind === "localGroup") {
      // Local groups do not nest.
      if (isMember) return "no";
      const verdicts = members?.map((member) => carries(member, true)) ?? ["unknown"];
      return verdicts.includes("yes") ? "yes" : verdicts.includes("unknown") ? "unknown" : "no";
    }
    if (kind === "user") return user === undefined ? "unknown" : "no";
    // Only a real account can be in a domain's group.
    return identity.type !== "SpecificUser" && MACHINE_OR_DOMAIN_ACCOUNT.test(sid) ? "no" : "unknown";
  };

  const { verdict, entry } = checkRead(descriptor, (sid) => carries(sid));
  if (!entry) {
    return {
      verdict,
      reason: verdict === "yes" ? "it has no access list" : `it is not granted to ${identity.account} or its groups`,
    };
  }
  const name = entry.sid === user ? identity.account : principalOf(entry.sid).name;
  const fact = `it is ${entry.kind === "allow" ? "granted" : "denied"} to ${name}`;
  if (verdict !== "unknown") return { verdict, reason: fact, ...(verdict === "no" && { deniedTo: name }) };
  const doubt = entry.isConditional ? " on a condition" : `, which may or may not cover ${identity.account}`;
  return { verdict, reason: fact + doubt };
}
