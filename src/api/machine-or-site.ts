// The file that -pe and -pd mean.
import type { SitePath } from "../site/iis/application-host.js";
import type { Environment } from "../site/environment.js";
import { ConfigSealError } from "../errors.js";

export interface Place {
  readonly app?: string | undefined;
  readonly site?: string | undefined;
  readonly pkm?: string | undefined;
}

export function targetOf({ app, site, pkm }: Place, environment: Environment): { path: string; served?: SitePath } {
  if (pkm !== undefined && (app ?? site) !== undefined) {
    throw new ConfigSealError("USAGE", "-pkm cannot be combined with -app or -site");
  }
  if (!app) {
    if (site !== undefined) {
      throw new ConfigSealError("USAGE", "-site needs -app", { hint: "for the site's root, add: -app /" });
    }
    const path = pkm === undefined ? environment.rootWebConfig : environment.machineConfig;
    if (path) return { path };
    throw new ConfigSealError(
      "FILE_NOT_FOUND",
      `${pkm === undefined ? "the root web.config" : "machine.config"} was not found`,
      {
        hint: "set CONFIGSEAL_MACHINE_CONFIG, or name a site with -app, or a folder with -pef or -pdf",
      },
    );
  }
  if (!app.startsWith("/")) throw new ConfigSealError("USAGE", "the path after -app must start with /");

  const host = environment.requireHost("set CONFIGSEAL_APPHOST, or name the folder with -pef or -pdf");
  const served = host.resolve(site, app);
  const path = host.folderOf(served);
  if (path !== undefined) return { path, served };
  throw new ConfigSealError("SITE_NOT_FOUND", `${app} in site "${served.site.name}" leads to no folder`, {
    hint: "check -app, -site and the physical path",
  });
}
