// The account that an application pool runs as.
import { ConfigSealError } from "../../errors.js";
import { sameName } from "../../files/paths.js";
import type { IdentityType, PoolIdentity } from "../../keys/stores/pool-access.js";
import type { ApplicationHost } from "./application-host.js";

/** In the order of their numbers. */
const IDENTITY_TYPES: readonly IdentityType[] = [
  "LocalSystem",
  "LocalService",
  "NetworkService",
  "SpecificUser",
  "ApplicationPoolIdentity",
];

/** Throws if IIS could not start the pool either. The password is never read. */
export function identityOf({ path, pools }: ApplicationHost, name: string): PoolIdentity {
  const element = pools?.childrenNamed("add").find((add) => sameName(add.attribute("name") ?? "", name));
  if (!element) {
    throw new ConfigSealError("CONFIG_INVALID", `IIS has no application pool "${name}"`, {
      file: path,
      hint: "create the pool, or move the application to another",
    });
  }
  const pool = element.attribute("name") ?? name;
  const setting = (attribute: string): string | undefined =>
    element.child("processModel")?.attribute(attribute) ??
    pools?.child("applicationPoolDefaults")?.child("processModel")?.attribute(attribute);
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
