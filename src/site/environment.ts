import { dirname, join } from "node:path";
import { ConfigSealError } from "../errors.js";
import { findIgnoringCase, mayExist } from "../files/paths.js";
import { Keyring } from "../keys/keyring.js";
import { once } from "../lazy.js";
import type { NoticeHandler, OpenOptions } from "../types.js";
import { isWindows } from "../windows/api.js";
import type { ApplicationHost } from "./iis/application-host.js";
import { installedHost, namedHost } from "./iis/host-file.js";

const MACHINE_CONFIGS = ["v4.0.30319", "v2.0.50727"].flatMap((version) =>
  ["Framework64", "Framework"].map((folder) => `Microsoft.NET/${folder}/${version}/Config/machine.config`),
);

function installed(candidates: readonly string[]): string | undefined {
  if (!isWindows) return undefined;
  return candidates.map((path) => join(process.env.SystemRoot ?? "C:\\Windows", path)).find(mayExist);
}

/** What all the files of one run share: keys, the machine's own configuration, and what is known of folders. */
export class Environment {
  readonly keyring: Keyring;
  readonly notify: NoticeHandler;
  readonly machineConfig: string | undefined;
  readonly rootWebConfig: string | undefined;
  /** Undefined where there is no IIS. An error where there is one that cannot be read, as without elevation. */
  readonly applicationHost: () => ApplicationHost | ConfigSealError | undefined;
  private readonly memory = new Map<string, unknown>();

  constructor(options: OpenOptions & { dryRun?: boolean | undefined } = {}) {
    const { env } = process;
    this.notify = options.onNotice ?? ((): void => undefined);
    this.keyring = new Keyring({
      keyStore: options.keyStore,
      dryRun: options.dryRun,
      key: options.key ?? (env.CONFIGSEAL_KEY || undefined),
      notify: options.onNotice,
    });
    this.machineConfig = options.machineConfig ?? (env.CONFIGSEAL_MACHINE_CONFIG || installed(MACHINE_CONFIGS));
    this.rootWebConfig = this.machineConfig && findIgnoringCase(dirname(this.machineConfig), ["web.config"]);
    this.applicationHost = once(() => {
      const named = options.applicationHost ?? (env.CONFIGSEAL_APPHOST || undefined);
      if (named !== undefined) return namedHost(named);
      // Sysnative is how a 32-bit process reaches System32.
      const folder = installed(["Sysnative/inetsrv/config", "System32/inetsrv/config"]);
      return folder === undefined ? undefined : installedHost(folder);
    });
  }

  /** For work that makes no sense without IIS. */
  requireHost(hint = "set CONFIGSEAL_APPHOST, or name the folders"): ApplicationHost {
    const host = this.applicationHost();
    if (host && !(host instanceof ConfigSealError)) return host;
    throw host ?? new ConfigSealError("SITE_NOT_FOUND", "applicationHost.config was not found", { hint });
  }

  /** Computes something once a run. Each kind of value needs its own prefix in `key`. */
  remember<T>(key: string, compute: () => T): T {
    if (!this.memory.has(key)) this.memory.set(key, compute());
    return this.memory.get(key) as T;
  }
}
