// Which files a configuration inherits from.
import { basename, dirname, relative, resolve } from "node:path";
import { attempt, ConfigSealError } from "../errors.js";
import { findIgnoringCase, splitPath } from "../files/paths.js";
import { ConfigFile } from "./config-file.js";
import type { Environment } from "./environment.js";
import { baseNameOf, roleOf, type Role } from "./file-names.js";
import { declaresApplication, foldersAbove, isForeign, readFolder } from "./folders.js";
import { ApplicationHost, applicationOf, type SitePath } from "./iis/application-host.js";
import type { Position } from "./position.js";
import { Transform } from "./transform.js";

/** Stands for the site's name where it is unknown, so that no `<location>` of `machine.config` can match. */
const UNKNOWN_SITE = "?";

function isFile(path: string, other: string | undefined): boolean {
  return other !== undefined && relative(path, other) === "";
}

function machinePosition(environment: Environment, web: boolean): Position | undefined {
  const path = web ? (environment.rootWebConfig ?? environment.machineConfig) : environment.machineConfig;
  if (path === undefined) return undefined;
  return environment.remember(`machine ${path}`, () => positionOf(ConfigFile.read(path), environment));
}

/** The position of a file that has no parents but the machine's. */
export function standalonePosition(file: ConfigFile, role: Role, environment: Environment): Position {
  const parent = machinePosition(environment, role === "web" || role === "other");
  return { file, role, parent, virtualPath: [UNKNOWN_SITE], applicationDepth: 1 };
}

export function servedPosition(file: ConfigFile, parent: Position | undefined, served: SitePath): Position {
  const virtualPath = [served.site.name, ...served.path];
  return { file, role: "web", parent, virtualPath, applicationDepth: 1 + applicationOf(served).length, served };
}

function positionInIis(file: ConfigFile, host: ApplicationHost, served: SitePath, environment: Environment): Position {
  let parent = machinePosition(environment, true);
  for (let depth = 0; depth < served.path.length; depth++) {
    const sitePath = { site: served.site, path: served.path.slice(0, depth) };
    const folder = host.folderOf(sitePath);
    const webConfig = folder && findIgnoringCase(folder, ["web.config"]);
    if (webConfig) parent = servedPosition(ConfigFile.read(webConfig), parent, sitePath);
  }
  return servedPosition(file, parent, served);
}

/** Parent files, nearest first: up to the application's root if one is evident, else only while each folder has one. */
function parentsOnDisk(file: ConfigFile, path: string, environment: Environment): ConfigFile[] {
  if (declaresApplication(file)) return [];
  const own = readFolder(dirname(path), environment);
  if (own.hasRootMarker) return [];
  const found: (ConfigFile | ConfigSealError)[] = [];
  let unbroken: number | undefined;
  for (const { webConfig, hasRootMarker } of foldersAbove(own, environment)) {
    if (webConfig === undefined) {
      unbroken ??= found.length;
      continue;
    }
    if (isForeign(webConfig, path)) break;
    const parent = attempt(() => ConfigFile.read(webConfig));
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

function positionOnDisk(file: ConfigFile, path: string, environment: Environment): Position {
  const [top, ...rest] = [...parentsOnDisk(file, path, environment).reverse(), file];
  const root = dirname(top.path ?? path);
  return rest.reduce(
    (parent, next): Position => ({
      ...parent,
      file: next,
      parent,
      virtualPath: [UNKNOWN_SITE, ...splitPath(relative(root, dirname(next.path ?? path)))],
    }),
    standalonePosition(top, "web", environment),
  );
}

/** `served` says where IIS serves the file, for a folder that is served in more than one place. */
export function positionOf(file: ConfigFile, environment: Environment, served?: SitePath): Position {
  const { path } = file;
  if (path === undefined) return standalonePosition(file, "other", environment);
  const role = roleOf(path);
  const onMachine = { file, virtualPath: [], applicationDepth: 0 };
  if (role === "machine" || isFile(path, environment.machineConfig)) {
    return { ...onMachine, role: "machine", parent: undefined };
  }
  if (isFile(path, environment.rootWebConfig)) {
    return { ...onMachine, role: "webRoot", parent: machinePosition(environment, false) };
  }

  if (role === "web") {
    const host = environment.applicationHost();
    const sitePath = host instanceof ApplicationHost ? (served ?? host.locate(resolve(dirname(path)))) : undefined;
    return host instanceof ApplicationHost && sitePath
      ? positionInIis(file, host, sitePath, environment)
      : positionOnDisk(file, path, environment);
  }

  // A transform relies on the declarations of the file that it is applied to.
  const baseName = baseNameOf(basename(path));
  const basePath = baseName && Transform.of(file.document.root) && findIgnoringCase(dirname(path), [baseName]);
  if (!basePath) return standalonePosition(file, role, environment);
  const base = positionOf(ConfigFile.read(basePath), environment);
  return { ...base, file, parent: base };
}
