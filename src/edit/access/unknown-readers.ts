// The readers of a section whose accounts nobody can name, and which therefore cannot be granted its key.
import { basename, dirname } from "node:path";
import { homeOf } from "../../site/position.js";
import { whyUnloaded } from "../../site/unloaded.js";
import type { Config } from "../config.js";
import { sectionsSharingFile } from "../linked-files.js";
import type { ConfigSection } from "../section.js";
import { accountsReading } from "./accounts.js";

export type UnknownReader =
  /** The users who sign in to a site that impersonates them. */
  | { readonly kind: "visitors"; readonly site: string }
  /** A program such as `Job.exe` that lies in a site's folder, and that neither IIS nor a service starts. */
  | { readonly kind: "program"; readonly site: string; readonly program: string };

export function isServiceOrCoreSite({ readers }: Config): boolean {
  return readers.some(({ coreSites = [], services = [] }) => coreSites.length + services.length > 0);
}

function programInSite(config: Config): UnknownReader[] {
  const { position, environment } = config;
  const { path = "" } = homeOf(position).file;
  const program = /^(.+\.(?:exe|dll))\.config$/i.exec(basename(path))?.[1];
  if (program === undefined || isServiceOrCoreSite(config)) return [];
  const [place] = environment.host?.sitePathsOf(dirname(path)) ?? [];
  return place && !whyUnloaded(path, environment) ? [{ kind: "program", site: place.site.name, program }] : [];
}

/** The section may be plain or encrypted. */
export function unknownReadersOf(section: ConfigSection): UnknownReader[] {
  const impersonating = accountsReading(section).filter(({ source }) => source === "caller");
  return [
    ...Array.from(new Set(impersonating.map(({ site }) => site)), (site) => ({ kind: "visitors", site }) as const),
    ...[section, ...sectionsSharingFile(section)].flatMap(({ config }) => programInSite(config)),
  ];
}
