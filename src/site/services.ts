// The Windows services of this computer: the account that each runs as, and the configuration file that it loads.
import { join } from "node:path";
import { foldCase, isInside } from "../files/paths.js";
import type { IdentityType, PoolIdentity } from "../keys/stores/pool-access.js";
import { builtInSidOf } from "../windows/accounts.js";
import { openRegistry, type Registry, SERVICES_KEY } from "../windows/registry.js";
import { isSamePath, programStartedBy } from "./command-line.js";

export interface Service {
  readonly name: string;
  /** What the Services console shows. */
  readonly displayName: string;
  /** Its `account` is the one that the service logs on as. */
  readonly identity: PoolIdentity;
  /** Undefined if its program has no configuration file. */
  readonly config: string | undefined;
  /** Whether its program is in Windows' own folder. */
  readonly isPartOfWindows: boolean;
}

/** The bits of `Type` for drivers, and for the services that Windows starts for each user who signs in. */
const WITHOUT_OWN_ACCOUNT = 0x4f;
const BUILT_IN_TYPES: Readonly<Record<string, readonly [IdentityType, string]>> = {
  "S-1-5-18": ["LocalSystem", "NT AUTHORITY\\SYSTEM"],
  "S-1-5-19": ["LocalService", "NT AUTHORITY\\LOCAL SERVICE"],
  "S-1-5-20": ["NetworkService", "NT AUTHORITY\\NETWORK SERVICE"],
};

function identityOf(name: string, written: string, hasOwnSid: boolean): PoolIdentity {
  const [type, account] = BUILT_IN_TYPES[builtInSidOf(written) ?? ""] ?? ["SpecificUser", written];
  return { type, account, joinsIisUsers: false, logsOnAsService: true, ...(hasOwnSid && { service: name }) };
}

function serviceNamed(name: string, registry: Registry): Service[] {
  const setting = (value: string): string | undefined => registry.valueOf(`${SERVICES_KEY}\\${name}`, value);
  const parameter = (value: string): string | undefined =>
    registry.valueOf(`${SERVICES_KEY}\\${name}\\Parameters`, value);
  const imagePath = setting("ImagePath");
  if (!imagePath || Number(setting("Type") ?? 0) & WITHOUT_OWN_ACCOUNT) return [];
  // NSSM and srvany make a service of an ordinary program, which they name here.
  const wrapped = parameter("Application");
  const commandLine = wrapped ? `${wrapped} ${parameter("AppParameters") ?? ""}` : imagePath;
  const windows = process.env.SystemRoot ?? "C:\\Windows";
  const { path, config } = programStartedBy(commandLine, parameter("AppDirectory") || join(windows, "System32"));
  const identity = identityOf(name, setting("ObjectName") || "LocalSystem", Number(setting("ServiceSidType")) > 0);
  const isPartOfWindows = isInside(foldCase(windows), foldCase(path));
  return [{ name, displayName: setting("DisplayName") ?? name, identity, config, isPartOfWindows }];
}

/** Empty where the registry cannot be read, as on other systems. */
export function readServices(): Service[] {
  const registry = openRegistry();
  return registry?.subkeysOf(SERVICES_KEY).flatMap((name) => serviceNamed(name, registry)) ?? [];
}

/** Those that load the file at `path`. */
export function servicesLoading(path: string, services: readonly Service[]): Service[] {
  return services.filter(({ config }) => config !== undefined && isSamePath(config, path));
}
