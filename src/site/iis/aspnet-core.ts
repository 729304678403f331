// The ASP.NET Core sites of IIS. Such a site is a program, which runs as its pool's account, with or without managed code.
import { dirname } from "node:path";
import { ifPossible } from "../../errors.js";
import { isSamePath, programStartedBy } from "../command-line.js";
import type { Disk } from "../disk.js";
import { containersForOwnPath } from "../location.js";
import { modernProgramOf } from "../programs.js";
import type { Server } from "../server.js";
import type { ApplicationHost, VirtualDirectory } from "./application-host.js";

export interface CoreSite {
  readonly application: VirtualDirectory;
  readonly webConfig: string;
  /** The configuration file of its program, such as `Shop.dll.config`, if it has one. */
  readonly programConfig: string | undefined;
  /** Whether the program has configseal's NuGet package, which opens both files. */
  readonly hasPackage: boolean;
}

const sitesByHost = new WeakMap<ApplicationHost, readonly CoreSite[]>();

/** The command line in `<aspNetCore>`. */
function commandLineIn(webConfig: string, disk: Disk): string | undefined {
  if (!disk.textOrEmpty(webConfig).includes("<aspNetCore")) return undefined;
  const element = containersForOwnPath(disk.parse(webConfig).document.root)
    .map((container) => container.child("system.webServer")?.child("aspNetCore"))
    .find(Boolean);
  return element && `"${element.attribute("processPath") ?? ""}" ${element.attribute("arguments") ?? ""}`;
}

function coreSiteAt(application: VirtualDirectory, host: ApplicationHost, disk: Disk): CoreSite | undefined {
  const webConfig = host.webConfigAt(application);
  const commandLine = webConfig && commandLineIn(webConfig, disk);
  if (!webConfig || !commandLine) return undefined;
  const { path, config } = programStartedBy(commandLine, dirname(webConfig));
  const hasPackage = modernProgramOf(`${path.replace(/\.(?:exe|dll)$/i, "")}.dll.config`, disk)?.hasPackage ?? false;
  return { application, webConfig, programConfig: config, hasPackage };
}

/** A site whose `web.config` cannot be read does not start, and is left out. */
export function coreSitesOf({ host, disk }: Server): readonly CoreSite[] {
  if (!host) return [];
  const sites =
    sitesByHost.get(host) ??
    host
      .applicationsBelow(undefined)
      .flatMap((application) => ifPossible(() => coreSiteAt(application, host, disk)) ?? []);
  sitesByHost.set(host, sites);
  return sites;
}

/** Those for which `path` is one of their two files. */
export function coreSitesLoading(path: string, server: Server): CoreSite[] {
  return coreSitesOf(server).filter(({ webConfig, programConfig }) =>
    [webConfig, programConfig].some((own) => own !== undefined && isSamePath(own, path)),
  );
}

/** Those of its files in which a site can read an encrypted section. A few programs do that with their own code. */
export function filesItDecrypts({ webConfig, programConfig, hasPackage }: CoreSite, disk: Disk): string[] {
  const isEncrypted = (path: string): boolean => disk.textOrEmpty(path).includes("configProtectionProvider");
  // Before version 3, ASP.NET Core also ran on .NET Framework.
  const isOfFramework = (path: string): boolean => /\.exe\.config$/i.test(path);
  return [webConfig, programConfig]
    .filter((path) => path !== undefined)
    .filter((path) => hasPackage || isOfFramework(path) || isEncrypted(path));
}

export function isDecryptedByCoreSite(path: string, server: Server): boolean {
  return coreSitesLoading(path, server).some((site) =>
    filesItDecrypts(site, server.disk).some((file) => isSamePath(file, path)),
  );
}
