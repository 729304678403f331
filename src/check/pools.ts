// Whether the pools that will read a protected section can open its container.
import { dirname } from "node:path";
import { attempt, ConfigSealError, shellWord } from "../errors.js";
import { splitPath, startsWithParts } from "../files/paths.js";
import { Store } from "../keys/stores/store.js";
import type { Environment } from "../load/environment.js";
import { encryptedSectionIn } from "../load/inputs.js";
import { labelOf, type Level, type Occurrence } from "../load/level.js";
import { followConfigSource } from "../load/section-content.js";
import { staysInItsApplication, type View, viewAt } from "../load/view.js";
import { containerOf, type ProviderDeclaration, storeOf } from "../providers/declaration.js";
import { type ApplicationHost, applicationOf, directoryOf, type SitePath } from "../site/iis/application-host.js";
import { type Finding, finding } from "./rules.js";

type Fault = Pick<Finding, "severity" | "message" | "remedy"> & { readonly rule: "missing-container" | "pool-access" };

/** The places whose pools load a section that stands at `own`: its location, and the applications that inherit it. */
function readersOf(host: ApplicationHost, own: SitePath, occurrence: Occurrence): SitePath[] {
  const target = { site: own.site, path: [...own.path, ...splitPath(occurrence.location)] };
  const children = host.directoriesBelow(target).filter((below) => applicationOf(below).length > target.path.length);
  return [target, ...(staysInItsApplication(occurrence) ? [] : children)];
}

function faultsOf(
  declaration: ProviderDeclaration,
  readers: readonly SitePath[],
  file: string,
  host: ApplicationHost,
  store: Store,
): Fault[] {
  const container = containerOf(declaration);
  if (container === undefined) return [];
  const name = shellWord(container);
  const { user: isUsers, csp } = storeOf(declaration);
  const grant = (site = readers[0]?.site.name ?? "", granted = name): string =>
    `configseal key grant ${granted} --site ${shellWord(site)}`;
  const missing = (message: string, remedy: string): Fault[] => [
    { rule: "missing-container", severity: "error", message, remedy },
  ];
  if (isUsers) {
    const successor = shellWord(`${container}Machine`);
    return missing(
      `container "${container}" is in a user's store, where a pool does not look`,
      `run: configseal key create ${successor} --exportable && ${grant(undefined, successor)} && configseal rotate ${shellWord(file)} --to ${successor}`,
    );
  }
  const isIn = (user: boolean): boolean => attempt(() => store.find(container, { user, csp })) !== undefined;
  if (!isIn(false)) {
    return isIn(true)
      ? missing(
          `container "${container}" is only in this user's store, where a pool does not look`,
          `run: configseal key export ${name} --user --private | configseal key import ${name} - && ${grant()}`,
        )
      : missing(
          `container "${container}" is not on this machine`,
          `bring its key file, and run: configseal key import ${name} FILE && ${grant()}`,
        );
  }
  return readers.flatMap((reader): Fault[] => {
    const { name: pool = "", identity } = directoryOf(reader)?.pool ?? {};
    if (!identity) return [];
    const accessResult =
      identity instanceof ConfigSealError
        ? identity
        : attempt(() => store.checkPoolAccess(container, identity, { csp }));
    const {
      verdict = "yes",
      reason = "",
      deniedTo,
    } = accessResult instanceof ConfigSealError
      ? { verdict: "unknown", reason: accessResult.reason, deniedTo: undefined }
      : (accessResult ?? {});
    if (verdict === "yes") return [];
    const undeny = deniedTo === undefined ? "" : `take the deny entry for ${deniedTo} off the container's file, then `;
    return [
      {
        rule: "pool-access",
        severity: verdict === "no" ? "error" : "warning",
        message: `pool "${pool}" ${verdict === "no" ? "cannot" : "may not be able to"} open container "${container}": ${reason}`,
        remedy: `${undeny}run: ${grant(reader.site.name)}`,
      },
    ];
  });
}

/** `sites` are the names of those that were asked for. The machine's own files count for every site's root. */
export function checkPools(
  { snapshot, level }: View,
  environment: Environment,
  host: ApplicationHost,
  sites: readonly string[],
): Finding[] {
  const { path } = level.position.file;
  if (path === undefined || !level.position.served || level.transform || level.isSectionFile) return [];
  const store = new Store();
  const places = host.sitePathsOf(dirname(path)).filter(({ site }) => sites.includes(site.name));
  const readersIn = (source: Level, occurrence: Occurrence): SitePath[] => {
    if (source === level) return places.flatMap((place) => readersOf(host, place, occurrence));
    const [siteName, ...rest] = splitPath(occurrence.location);
    return places
      .filter(
        ({ site, path: own }) =>
          own.length === 0 && (siteName === undefined || startsWithParts([site.name], [siteName])),
      )
      .flatMap((place) => readersOf(host, place, { ...occurrence, location: rest.join("/") }));
  };
  return level.chain
    .filter((one) => one === level || one.position.virtualPath.length === 0)
    .flatMap((source) =>
      source.occurrences.flatMap((occurrence) => {
        const element = attempt(() => followConfigSource(snapshot, source, occurrence.element).element);
        if (element instanceof ConfigSealError) return [];
        const declaration = encryptedSectionIn(viewAt(snapshot, source, occurrence.location), element)?.declaration;
        const readers = declaration ? readersIn(source, occurrence) : [];
        if (!declaration || declaration instanceof ConfigSealError || readers.length === 0) return [];
        return faultsOf(declaration, readers, source.position.file.name ?? "", host, store).map(
          ({ rule, message, ...rest }) => ({
            ...finding(rule, element.place, `${labelOf(occurrence)}: ${message}`),
            ...rest,
          }),
        );
      }),
    );
}
