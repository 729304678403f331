// Readers that encrypting a section may harm, although .NET loads it. `secure` leaves such a section alone, and
// `encrypt` warns.
import { basename, dirname } from "node:path";
import { ifPossible, withPlace } from "../../errors.js";
import { startsWithParts } from "../../files/paths.js";
import type { Level } from "../../load/level.js";
import { IDENTITY, WEB_SERVER } from "../../load/rules/host.js";
import { isIgnored, lastPart } from "../../load/schema.js";
import { loadSection } from "../../load/section.js";
import { followConfigSource } from "../../load/section-content.js";
import type { View } from "../../load/view.js";
import { allViewpoints, viewFrom } from "../../load/viewpoints.js";
import { findDescendants, positionsBelow } from "../../site/child-configs.js";
import { isProgramConfig } from "../../site/file-names.js";
import { foldersAbove } from "../../site/folders.js";
import { homeOf } from "../../site/position.js";
import type { XmlElement } from "../../xml/element.js";
import { isServiceOrCoreSite, unknownReadersOf } from "../access/unknown-readers.js";
import { impersonatedUserIn } from "../access/visitors.js";
import type { Config } from "../config.js";
import type { ConfigSection } from "../section.js";

export const LOG4NET_REMEDY =
  "write ${NAME} in a value attribute and set that environment variable, or use connectionStringName and encrypt the program's connectionStrings";

/** The handlers that read `appSettings` without .NET, by what the attributes of their entries contain. */
const OUTSIDE_HANDLERS = [
  { name: "iisnode", pattern: /^iisnode$/i },
  { name: "Python's wfastcgi", pattern: /wfastcgi/i },
];

/** Whatever reads this section takes it for plain XML. */
function ownReaderOf({ config, path }: ConfigSection): string | undefined {
  const declaration = config.level.schema.get(path);
  if (/^log4net$/i.test(lastPart(path)) || /^log4net\./i.test(declaration?.handler ?? "")) {
    return `log4net reads the file by itself, and logs nothing once ${path} is encrypted; ${LOG4NET_REMEDY}`;
  }
  if (!isIgnored(declaration)) return undefined;
  return `.NET ignores ${path}, so whatever uses it reads the file by itself, and will probably not decrypt it; move the secret out of it`;
}

/** IIS's settings for the file's folder and for those below it, which inherit its sections. */
function webServerSettingsAround({ config }: ConfigSection): XmlElement[] {
  const { environment, workspace, readers } = config;
  const snapshot = workspace.snapshot();
  const settingsIn = (level: Level): XmlElement[] =>
    level.occurrences
      .filter(({ path }) => path === WEB_SERVER)
      .flatMap(({ element }) => element.children)
      .flatMap((element) => ifPossible(() => followConfigSource(snapshot, level, element).element) ?? []);
  return readers.flatMap(({ position }) => {
    const below =
      position.role === "web"
        ? [...positionsBelow(position, findDescendants(position, environment), environment.disk)]
        : [];
    const levels = [...snapshot.levelOf(position).chain, ...below.map((one) => snapshot.levelOf(one))];
    const paths = [position, ...below].map(({ virtualPath }) => virtualPath);
    // A handler that the whole server has says nothing about one site.
    const inIis = paths
      .flatMap((path) => (position.served && environment.host?.webServerSettingsAt(path)) ?? [])
      .filter(({ parent }) => parent?.attribute("path"));
    return [...levels.flatMap(settingsIn), ...inIis.flatMap(({ children }) => children)];
  });
}

function outsideHandlerOf(section: ConfigSection, plain: XmlElement): string | undefined {
  if (section.path !== "appSettings") return undefined;
  const words = webServerSettingsAround(section).flatMap((setting) => [
    setting.name,
    ...(setting.name === "handlers" ? setting.childrenNamed("add") : []).flatMap(({ attributes }) =>
      attributes.map(({ value }) => value),
    ),
  ]);
  // A server can have that handler for all its sites, and then only this setting shows who uses it.
  if (plain.children.some((entry) => entry.attribute("key") === "WSGI_HANDLER")) words.push("wfastcgi");
  const handler = OUTSIDE_HANDLERS.find(({ pattern }) => words.some((word) => pattern.test(word)));
  return (
    handler &&
    `this site uses ${handler.name}, which cannot read encrypted appSettings; keep that section plain, and move the secret to an environment variable`
  );
}

function impersonatesIn(view: View): boolean {
  return impersonatedUserIn(loadSection(view, IDENTITY, { decrypts: false })) === "";
}

/** Each file is searched once, so that encrypting thousands of its sections takes linear time. */
const impersonatingPaths = new WeakMap<Config, (readonly string[])[]>();

/** The virtual paths at and below the file, with those of its `<location>` elements, that impersonate their visitors. */
function pathsThatImpersonate(config: Config): (readonly string[])[] {
  let paths = impersonatingPaths.get(config);
  if (!paths) {
    const { position, environment } = config;
    const snapshot = config.workspace.snapshot();
    const viewpoints = allViewpoints(position, findDescendants(position, environment), [snapshot], environment.disk);
    paths = Array.from(viewpoints, (viewpoint) =>
      impersonatesIn(viewFrom(viewpoint, snapshot)) ? [viewpoint.path] : [],
    ).flat();
    impersonatingPaths.set(config, paths);
  }
  return paths;
}

/** Without IIS's own files, nothing says who the visitors are. A folder below inherits the section, and may read it first. */
function impersonatesVisitors({ config, location }: ConfigSection): boolean {
  if (config.position.role !== "web" || config.position.served) return false;
  const view = config.viewAt(location);
  return impersonatesIn(view) || pathsThatImpersonate(config).some((path) => startsWithParts(path, view.path));
}

/** The same for a program that a search has found below a `web.config`. */
function programBelowSite({ config: { file, environment, readers } }: ConfigSection): string | undefined {
  const program = /^(.+\.exe)\.config$/i.exec(basename(file.path ?? ""))?.[1];
  if (program === undefined || readers.some(({ services = [] }) => services.length > 0)) return undefined;
  const folder = environment.disk.folder(dirname(file.path ?? ""));
  return [folder, ...foldersAbove(folder, environment)].some(({ webConfig }) => webConfig) ? program : undefined;
}

function unknownAccountOf(section: ConfigSection): string | undefined {
  const readers = unknownReadersOf(section);
  if (readers.some(({ kind }) => kind === "visitors") || impersonatesVisitors(section)) {
    return (
      "the site impersonates its visitors, so a request decrypts as an account that is not known here; " +
      "grant the key to a group that has them all, or read the section in Application_Start"
    );
  }
  if (!section.config.workspace.options.wasFound) return undefined;
  const program =
    readers.flatMap((reader) => (reader.kind === "program" ? [reader.program] : []))[0] ?? programBelowSite(section);
  return (
    program &&
    `${program} lies in a site's folder, but the account that runs it is not known; grant the key to that account`
  );
}

/** Each reason ends with what to do. `plain` is the section's content. */
export function doubtsAbout(section: ConfigSection, plain: XmlElement): string[] {
  return [ownReaderOf(section), outsideHandlerOf(section, plain), unknownAccountOf(section)].filter(
    (doubt) => doubt !== undefined,
  );
}

/** For a program that the user has named, and that is no service and no site: configseal cannot know where it runs. */
export function noteForProgram({ config }: ConfigSection): string | undefined {
  const { position, workspace } = config;
  const { file } = homeOf(position);
  if (isServiceOrCoreSite(config) || workspace.options.wasFound || !isProgramConfig(file.path ?? "")) return undefined;
  return withPlace({ file: file.name }, "each account and each computer that runs this program needs the key");
}
