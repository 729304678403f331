// What -pef, -pdf, -pe and -pd do to a section.
import { runFile } from "../../batch/plan-file.js";
import type { SectionResults } from "../../edit/section-results.js";
import { ConfigSealError, usageError } from "../../errors.js";
import type { RsaKey } from "../../keys/rsa-key.js";
import { Environment } from "../../load/environment.js";
import { decrypt, encrypt } from "../../operations/index.js";
import type { ChangedFile } from "../../results.js";
import type { SitePath } from "../../site/iis/application-host.js";
import { isWindowsStore } from "../keys/key-store.js";

interface RegiisOptions {
  readonly section: string;
  /** Without one, the other options say which file is meant. */
  readonly folder: string | undefined;
  readonly app?: string | undefined;
  readonly site?: string | undefined;
  readonly pkm?: string | undefined;
  readonly location?: string | undefined;
  readonly provider?: string | undefined;
  readonly key: RsaKey | undefined;
}

/** Like aspnet_regiis, it takes a declared section that the file lacks for an empty one. */
export async function changeSection(encrypts: boolean, options: RegiisOptions): Promise<ChangedFile> {
  const { section, folder, location, provider, key } = options;
  const environment = new Environment({ key, isForWriting: true });
  const { path, places } = folder === undefined ? targetOf(options, environment) : { path: folder, places: undefined };
  const input = { sections: [section], location: location ?? "", provider };
  const access = encrypts ? { grant: false, usesWindowsStore: isWindowsStore() } : undefined;
  const pass = {
    operation: encrypts ? encrypt : decrypt,
    input,
    environment,
    settings: { plans: "commit", base: process.cwd(), access },
  } as const;
  const { report } = await runFile<typeof input, SectionResults>(pass, path, { places, isLikeRegiis: true });
  const { file, changed, warnings, error, output } = report;
  return { file, path, changed, warnings, ...(error && { error }), sections: output?.sections ?? [] };
}

/** The file that -pe and -pd mean. */
function targetOf({ app, site, pkm }: RegiisOptions, environment: Environment): { path: string; places?: SitePath[] } {
  if (pkm !== undefined && (app ?? site) !== undefined) {
    throw usageError("-pkm cannot be combined with -app or -site");
  }
  if (!app) {
    if (site !== undefined) {
      throw usageError("-site needs -app", "for the site's root, add: -app /");
    }
    const { machineConfig, rootWebConfig } = environment.frameworks.usual;
    const path = pkm === undefined ? rootWebConfig : machineConfig;
    if (path) return { path };
    const reason = `${pkm === undefined ? "the root web.config" : "machine.config"} was not found`;
    const hint = "set CONFIGSEAL_MACHINE_CONFIG, or name a site with -app, or a folder with -pef or -pdf";
    throw new ConfigSealError("FILE_NOT_FOUND", reason, { hint });
  }
  if (!app.startsWith("/")) throw usageError("the path after -app must start with /");

  const host = environment.requireHost("set CONFIGSEAL_APPHOST, or name the folder with -pef or -pdf");
  const served = host.resolve(site, app);
  const path = host.folderOf(served);
  if (path !== undefined) return { path, places: [served] };
  throw new ConfigSealError("SITE_NOT_FOUND", `${app} in site "${served.site.name}" leads to no folder`, {
    hint: "check -app, -site and the physical path",
  });
}
