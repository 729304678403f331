// Which files a configuration inherits from.
import { basename, dirname, relative, resolve } from "node:path";
import { attempt, ConfigSealError } from "../errors.js";
import { findIgnoringCase, splitPath } from "../files/paths.js";
import { ConfigFile } from "./config-file.js";
import { baseNameOf, type Role, roleOf } from "./file-names.js";
import { declaresApplication, foldersAbove, isForeign } from "./folders.js";
import { ApplicationHost, applicationOf, type SitePath } from "./iis/application-host.js";
import type { Position } from "./position.js";
import type { Server } from "./server.js";
import { Transform } from "./transform.js";

/** Stands for the site's name where it is unknown, so that no `<location>` of `machine.config` can match. */
const UNKNOWN_SITE = "?";

function isFile(path: string, other: string | undefined): boolean {
  return other !== undefined && relative(path, other) === "";
}

function machinePosition(server: Server, web: boolean): Position | undefined {
  const path = web ? (server.rootWebConfig ?? server.machineConfig) : server.machineConfig;
  if (path === undefined) return undefined;
  return server.machinePositions.get(path, () => positionOf(server.disk.parse(path), server));
}

/** The position of a file that has no parents but the machine's. */
export function standalonePosition(file: ConfigFile, role: Role, server: Server): Position {
  const parent = machinePosition(server, role === "web" || role === "other");
  return { file, role, parent, virtualPath: [UNKNOWN_SITE], applicationDepth: 1 };
}

export function servedPosition(file: ConfigFile, parent: Position | undefined, served: SitePath): Position {
  const virtualPath = [served.site.name, ...served.path];
  return { file, role: "web", parent, virtualPath, applicationDepth: 1 + applicationOf(served).length, served };
}

function positionInIis(file: ConfigFile, host: ApplicationHost, served: SitePath, server: Server): Position {
  let parent = machinePosition(server, true);
  for (let depth = 0; depth < served.path.length; depth++) {
    const sitePath = { site: served.site, path: served.path.slice(0, depth) };
    const folder = host.folderOf(sitePath);
    const webConfig = folder && findIgnoringCase(folder, ["web.config"]);
    if (webConfig) parent = servedPosition(server.disk.parse(webConfig), parent, sitePath);
  }
  return servedPosition(file, parent, served);
}

/** Parent files, nearest first: up to the application's root if one is evident, else only while each folder has one. */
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
  return found.slice(0, unbroken).map((parent) => {
    if (parent instanceof ConfigSealError) throw parent;
    return parent;
  });
}

function positionOnDisk(file: ConfigFile, path: string, server: Server): Position {
  const [top, ...rest] = [...parentsOnDisk(file, path, server).reverse(), file];
  const root = dirname(top.path ?? path);
  return rest.reduce(
    (parent, next): Position => ({
      ...parent,
      file: next,
      parent,
      virtualPath: [UNKNOWN_SITE, ...splitPath(relative(root, dirname(next.path ?? path)))],
    }),
    standalonePosition(top, "web", server),
  );
}

/** `served` says where IIS serves the file, for a folder that is served in more than one place. */
export function positionOf(file: ConfigFile, server: Server, served?: SitePath): Position {
  const { path } = file;
  if (path === undefined) return standalonePosition(file, "other", server);
  const role = roleOf(path);
  const onMachine = { file, virtualPath: [], applicationDepth: 0 };
  if (role === "machine" || isFile(path, server.machineConfig)) {
    return { ...onMachine, role: "machine", parent: undefined };
  }
  if (isFile(path, server.rootWebConfig)) {
    return { ...onMachine, role: "webRoot", parent: machinePosition(server, false) };
  }

  if (role === "web") {
    const host = server.applicationHost();
    const sitePath = host instanceof ApplicationHost ? (served ?? host.locate(resolve(dirname(path)))) : undefined;
    return host instanceof ApplicationHost && sitePath
      ? positionInIis(file, host, sitePath, server)
      : positionOnDisk(file, path, server);
  }

  // A transform relies on the declarations of the file that it is applied to.
  const baseName = baseNameOf(basename(path));
  const basePath = baseName && Transform.of(file.document.root) && findIgnoringCase(dirname(path), [baseName]);
  if (!basePath) return standalonePosition(file, role, server);
  const base = positionOf(server.disk.parse(basePath), server);
  return { ...base, file, parent: base };
}
