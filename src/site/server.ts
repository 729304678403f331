import { join } from "node:path";
import { Memo } from "../collections.js";
import { ConfigSealError, orThrow, unlessError } from "../errors.js";
import { mayExist } from "../files/paths.js";
import { once } from "../lazy.js";
import type { OpenOptions } from "../types.js";
import { isWindows } from "../windows/api.js";
import { Disk, type DiskOptions, PlannedChanges } from "./disk.js";
import { Frameworks, MACHINE_CONFIGS } from "./frameworks.js";
import type { ApplicationHost, VirtualDirectory } from "./iis/application-host.js";
import { installedHost, namedHost } from "./iis/host-file.js";
import type { Account } from "./iis/pools.js";
import type { Position } from "./position.js";
import { readServices, type Service } from "./services.js";

function installed(candidates: readonly string[]): string | undefined {
  if (!isWindows) return undefined;
  return candidates.map((path) => join(process.env.SystemRoot ?? "C:\\Windows", path)).find(mayExist);
}

interface PassOptions extends DiskOptions {
  /** The absolute paths of the files and folders that the command works on. */
  readonly targets?: readonly string[] | undefined;
}

/** From the real path of a linked file to the files that point to it. */
export type Links = ReadonlyMap<string, string[]>;

export type ServerOptions = Pick<OpenOptions, "machineConfig" | "applicationHost"> & PassOptions;

/** The machine, as the files of one run see it: its disk, .NET's own configuration files, and IIS. */
export class Server {
  disk: Disk;
  targets: readonly string[];
  readonly planned = new PlannedChanges();
  readonly frameworks: Frameworks;
  /** Undefined where there is no IIS. An error where there is one that cannot be read, as without elevation. */
  readonly applicationHost: () => ApplicationHost | ConfigSealError | undefined;
  private readonly readServices = once(readServices);

  // What is worked out once for each pass over the files, mostly by the path of a file or folder.
  readonly machinePositions = new Memo<string, Position | undefined>();
  readonly accounts = new Memo<VirtualDirectory, readonly Account[]>();
  readonly isSharedFolder = new Memo<string, boolean>();
  readonly linksFromFolder = new Memo<string, Links>();
  readonly hardLinksOnDisk = new Memo<Disk, ReadonlyMap<string, Links>>();
  readonly providersNamedInFolder = new Memo<string, Set<string> | undefined>();
  readonly sectionFilesNearFolder = new Memo<string, readonly { path: string; root: string }[]>();

  constructor(options: ServerOptions = {}) {
    const { env } = process;
    this.disk = new Disk(this.planned, options);
    this.targets = options.targets ?? [];
    this.frameworks = new Frameworks(
      options.machineConfig ?? (env.CONFIGSEAL_MACHINE_CONFIG || installed(MACHINE_CONFIGS)),
    );
    this.applicationHost = once(() => {
      const named = options.applicationHost ?? (env.CONFIGSEAL_APPHOST || undefined);
      if (named !== undefined) return namedHost(named);
      // Sysnative is how a 32-bit process reaches System32.
      const folder = installed(["Sysnative/inetsrv/config", "System32/inetsrv/config"]);
      return folder === undefined ? undefined : installedHost(folder);
    });
  }

  /** Forgets what the files held, before another pass over them. */
  lookAgain(options: PassOptions): void {
    this.disk = new Disk(this.planned, options);
    this.targets = options.targets ?? [];
    Memo.clearIn(this);
  }

  /** Undefined where there is no IIS, or its configuration cannot be read. */
  get host(): ApplicationHost | undefined {
    return unlessError(this.applicationHost());
  }

  /** The Windows services of this computer. Empty on other systems. */
  get services(): readonly Service[] {
    return this.readServices();
  }

  /** For work that makes no sense without IIS. */
  requireHost(hint = "set CONFIGSEAL_APPHOST, or name the folders"): ApplicationHost {
    const host = this.applicationHost();
    return orThrow(host ?? new ConfigSealError("SITE_NOT_FOUND", "applicationHost.config was not found", { hint }));
  }
}
