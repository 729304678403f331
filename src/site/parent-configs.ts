// Which files a configuration inherits from.
import { dirname, relative } from "node:path";
import { attempt, ConfigSealError, ifPossible, orThrow } from "../errors.js";
import { splitPath } from "../files/paths.js";
import { ConfigFile } from "./config-file.js";
import { type Role, roleOf } from "./file-names.js";
import { declaresApplication, foldersAbove, isForeign } from "./folders.js";
import { type Framework, isFileOf } from "./frameworks.js";
import { applicationOf, type SitePath, virtualPathOf } from "./iis/application-host.js";
import { isSectionFile, type Position } from "./position.js";
import { modernProgramOf } from "./programs.js";
import type { Server } from "./server.js";

/** Stands for the site's name where it is unknown, so that no `<location>` of `machine.config` can match. */
const UNKNOWN_SITE = "?";

function isFile(path: string, other: string | undefined): boolean {
  return other !== undefined && relative(path, other) === "";
}

export function machinePosition(server: Server, framework: Framework, web: boolean): Position | undefined {
  const path = web ? (framework.rootWebConfig ?? framework.machineConfig) : framework.machineConfig;
  if (path === undefined) return undefined;
  return server.machinePositions.get(path, () => positionOnMachine(server.disk.parse(path), server));
}

/** The position of a file that has no parents but the machine's. */
export function standalonePosition(
  file: ConfigFile,
  role: Role,
  server: Server,
  framework = server.frameworks.usual,
): Position {
  const modernProgram = role === "program" ? modernProgramOf(file.path ?? "", server.disk) : undefined;
  const parent = modernProgram ? undefined : machinePosition(server, framework, role === "web" || role === "other");
  return { file, role, parent, framework, modernProgram, virtualPath: [UNKNOWN_SITE], applicationDepth: 1 };
}

export function servedPosition(
  file: ConfigFile,
  parent: Position | undefined,
  served: SitePath,
  framework: Framework,
): Position {
  const virtualPath = virtualPathOf(served);
  const applicationDepth = 1 + applicationOf(served).length;
  return { file, role: "web", parent, framework, virtualPath, applicationDepth, served };
}

export function positionInIis(file: ConfigFile, served: SitePath, framework: Framework, server: Server): Position {
  let parent = machinePosition(server, framework, true);
  for (let depth = 0; depth < served.path.length; depth++) {
    const sitePath = { site: served.site, path: served.path.slice(0, depth) };
    const webConfig = server.requireHost().webConfigAt(sitePath);
    // A folder can be served below itself.
    const above = webConfig && (isFile(webConfig, file.path) ? file : server.disk.parse(webConfig));
    if (above) parent = servedPosition(above, parent, sitePath, framework);
  }
  return servedPosition(file, parent, served, framework);
}

/** Parent files, nearest first: up to the application's root if that can be recognized, or else up to the first folder without one. */
function parentsOnDisk(file: ConfigFile, path: string, server: Server): ConfigFile[] {
  if (declaresApplication(file)) return [];
  const own = server.disk.folder(dirname(path));
  if (own.hasRootMarker) return [];
  const found: (ConfigFile | ConfigSealError)[] = [];
  let unbroken: number | undefined;
  for (const { webConfig, hasRootMarker } of foldersAbove(own, server)) {
    if (webConfig === undefined) {
      unbroken ??= found.length;
      continue;
    }
    if (isForeign(webConfig, path)) break;
    const parent = attempt(() => server.disk.parse(webConfig));
    found.push(parent);
    if (hasRootMarker || (parent instanceof ConfigFile && declaresApplication(parent))) {
      unbroken = undefined;
      break;
    }
  }
  return found.slice(0, unbroken).map(orThrow);
}

/** `files` go downwards. `application` is the one among them that is the root of the application. */
function positionOfLast(
  files: readonly ConfigFile[],
  application: ConfigFile,
  framework: Framework,
  server: Server,
): Position {
  const [top = application, ...rest] = files;
  return rest.reduce(
    (parent, file): Position => {
      const virtualPath = [UNKNOWN_SITE, ...splitPath(relative(dirname(top.path ?? ""), dirname(file.path ?? "")))];
      const applicationDepth = file === application ? virtualPath.length : parent.applicationDepth;
      return { ...parent, file, parent, virtualPath, applicationDepth };
    },
    standalonePosition(top, "web", server, framework),
  );
}

/** Where the file would stand if IIS served its application inside one in a folder further up. Undefined if there is none. */
export function positionInOuterApplication(position: Position, server: Server): Position | undefined {
  const own: ConfigFile[] = [];
  for (let at: Position | undefined = position; at?.role === "web"; at = at.parent) own.unshift(at.file);
  const [application] = own;
  if (application?.path === undefined) return undefined;
  const outer: ConfigFile[] = [];
  const path = dirname(application.path);
  for (const { webConfig } of foldersAbove({ path, isCheckoutRoot: false }, server)) {
    if (webConfig === undefined || isForeign(webConfig, application.path)) continue;
    const parent = ifPossible(() => server.disk.parse(webConfig));
    if (parent && !isSectionFile(parent)) outer.unshift(parent);
  }
  // Most sites have no such parent, and their folder need not be listed.
  if (outer.length === 0 || server.disk.folder(path).isCheckoutRoot) return undefined;
  return positionOfLast([...outer, ...own], application, position.framework, server);
}

/** Undefined unless the file is a `machine.config` or a root `web.config`. */
export function positionOnMachine(file: ConfigFile, server: Server): Position | undefined {
  const { path } = file;
  if (path === undefined) return undefined;
  const framework = server.frameworks.all().find((one) => isFileOf(one, path));
  if (!framework && roleOf(path) !== "machine") return undefined;
  const common = { file, framework: framework ?? server.frameworks.usual, virtualPath: [], applicationDepth: 0 };
  return framework && isFile(path, framework.rootWebConfig)
    ? { ...common, role: "webRoot", parent: machinePosition(server, framework, false) }
    : { ...common, role: "machine", parent: undefined };
}

/** For a file that IIS does not serve, or where IIS cannot be asked. */
export function positionOnDisk(file: ConfigFile, framework: Framework, server: Server): Position {
  const { path } = file;
  const role = path === undefined ? "other" : roleOf(path);
  if (path === undefined || role !== "web") return standalonePosition(file, role, server, framework);
  const files = [...parentsOnDisk(file, path, server).reverse(), file];
  return positionOfLast(files, files[0] ?? file, framework, server);
}
