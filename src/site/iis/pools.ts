// An application pool: which .NET Framework it loads, and the account that it runs as.
import { Memo } from "../../collections.js";
import { attempt, ConfigSealError } from "../../errors.js";
import { foldCase, sameName } from "../../files/paths.js";
import type { IdentityType, PoolIdentity } from "../../keys/stores/pool-access.js";
import type { XmlElement } from "../../xml/element.js";

/** In the order of their numbers. */
const IDENTITY_TYPES: readonly IdentityType[] = [
  "LocalSystem",
  "LocalService",
  "NetworkService",
  "SpecificUser",
  "ApplicationPoolIdentity",
];

export interface Pool {
  readonly name: string;
  /** Undefined for "No Managed Code". */
  readonly runtime: "v4.0" | "v2.0" | undefined;
  readonly is32Bit: boolean;
  /** The pipeline mode. The other one is Classic. */
  readonly isIntegrated: boolean;
  /** An error if IIS could not start the pool either. */
  readonly identity: PoolIdentity | ConfigSealError;
}

/** The password is never read. */
function identityOf(pool: string, element: XmlElement, defaults: XmlElement | undefined): PoolIdentity {
  const setting = (attribute: string): string | undefined =>
    element.child("processModel")?.attribute(attribute) ?? defaults?.child("processModel")?.attribute(attribute);
  const invalid = (reason: string, hint: string): ConfigSealError =>
    new ConfigSealError("CONFIG_INVALID", `application pool "${pool}" ${reason}`, { ...element.place, hint });

  const written = setting("identityType") ?? "ApplicationPoolIdentity";
  const type = IDENTITY_TYPES.find((known, number) => sameName(known, written) || written === String(number));
  if (type === undefined) throw invalid("has an unknown identityType", `use one of: ${IDENTITY_TYPES.join(", ")}`);
  const account = {
    LocalSystem: "NT AUTHORITY\\SYSTEM",
    LocalService: "NT AUTHORITY\\LOCAL SERVICE",
    NetworkService: "NT AUTHORITY\\NETWORK SERVICE",
    SpecificUser: setting("userName"),
    ApplicationPoolIdentity: `IIS APPPOOL\\${pool}`,
  }[type];
  if (!account) throw invalid("runs as SpecificUser, but has no userName", "set the pool's identity in IIS");
  return {
    pool,
    type,
    account,
    joinsIisUsers: setting("manualGroupMembership")?.toLowerCase() !== "true",
    logsOnAsService: type !== "SpecificUser" || /^(?:LogonService|1)$/i.test(setting("logonType") ?? ""),
  };
}

function poolFrom(name: string, element: XmlElement | undefined, defaults: XmlElement | undefined, file: string): Pool {
  const setting = (attribute: string): string | undefined =>
    element?.attribute(attribute) ?? defaults?.attribute(attribute);
  const version = setting("managedRuntimeVersion") ?? "v4.0";
  return {
    name,
    runtime: version === "" ? undefined : /^v[12]\./i.test(version) ? "v2.0" : "v4.0",
    is32Bit: setting("enable32BitAppOnWin64")?.toLowerCase() === "true",
    isIntegrated: !/^(?:Classic|1)$/i.test(setting("managedPipelineMode") ?? ""),
    identity: element
      ? attempt(() => identityOf(name, element, defaults))
      : new ConfigSealError("CONFIG_INVALID", `IIS has no application pool "${name}"`, {
          file,
          hint: "create the pool, or move the application to another",
        }),
  };
}

/** Looks pools up by name in `applicationPools`. One that is not defined has the default settings. */
export function poolsIn(pools: XmlElement | undefined, file: string): (name: string) => Pool {
  const elements = new Map(pools?.childrenNamed("add").map((add) => [foldCase(add.attribute("name") ?? ""), add]));
  const defaults = pools?.child("applicationPoolDefaults");
  const known = new Memo<string, Pool>();
  return (name) =>
    known.get(foldCase(name), () => {
      const element = elements.get(foldCase(name));
      return poolFrom(element?.attribute("name") ?? name, element, defaults, file);
    });
}

/** An account that may be the first to ask for a section, and so has to decrypt it. */
export interface Account {
  /** Where it comes from. `caller` is the visitors who sign in to a site that impersonates. They have no one identity. */
  readonly source: "pool" | "connect-as" | "identity" | "anonymous" | "service" | "caller";
  readonly identity: PoolIdentity | ConfigSealError | undefined;
  /** Set if it may never read the section: a clause that begins with "if". */
  readonly condition?: string | undefined;
  /** For a service, these two are empty. */
  readonly site: string;
  readonly pool: string;
  readonly service?: string | undefined;
  /** The virtual path from which it applies, beginning with the site's name. */
  readonly virtualPath: readonly string[];
}
