// Which files a configuration inherits from.
import { basename, dirname, relative, resolve } from "node:path";
import { attempt, ConfigSealError } from "../errors.js";
import { findIgnoringCase, splitPath } from "../files/paths.js";
import { ApplicationHost, type SitePath } from "./application-host.js";
import { ConfigFile } from "./config-file.js";
import { Config, type Position } from "../edit/config.js";
import type { Environment } from "./environment.js";
import { declaresApplication, foldersAbove, isForeign, isProgramConfig, isWebConfig, readFolder } from "./folders.js";
import { baseNameOf, Transform } from "./transform.js";

/** Stands for the site's name where it is unknown, so that no `<location>` of `machine.config` can match. */
const UNKNOWN_SITE = "?";

function isFile(path: string, other: string | undefined): boolean {
  return other !== undefined && relative(path, other) === "";
}

function machineLevel(environment: Environment, web: boolean): Config | undefined {
  const path = web ? (environment.rootWebConfig ?? environment.machineConfig) : environment.machineConfig;
  if (path === undefined) return undefined;
  return environment.remember(`machine ${path}`, () => {
    const file = ConfigFile.read(path);
    return new Config(file, environment, positionOf(file, environment));
  });
}

/** The position of a file that has no parents but the machine's. */
export function standalonePosition(environment: Environment, web: boolean): Position {
  return { parent: machineLevel(environment, web), virtualPath: [UNKNOWN_SITE], applicationDepth: 1 };
}

function positionInIis(host: ApplicationHost, { site, path }: SitePath, environment: Environment): Position {
  let parent = machineLevel(environment, true);
  for (let depth = 0; ; depth++) {
    const place = { site, path: path.slice(0, depth) };
    const position = {
      parent,
      virtualPath: [site.name, ...place.path],
      applicationDepth: 1 + host.applicationOf(place).length,
    };
    if (depth === path.length) return position;
    const folder = host.folderOf(place);
    const webConfig = folder && findIgnoringCase(folder, ["web.config"]);
    if (webConfig) parent = new Config(ConfigFile.read(webConfig), environment, position);
  }
}

/** Parent files, nearest first: up to the application's root if one is evident, else only while each folder has one. */
function parentsOnDisk(file: ConfigFile, path: string, environment: Environment): ConfigFile[] {
  if (declaresApplication(file)) return [];
  const own = readFolder(dirname(path));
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
  const parents = parentsOnDisk(file, path, environment).reverse();
  const root = dirname(parents[0]?.path ?? path);
  const at = (parent: Config | undefined, other: string): Position => ({
    parent,
    virtualPath: [UNKNOWN_SITE, ...splitPath(relative(root, dirname(other)))],
    applicationDepth: 1,
  });
  let parent = machineLevel(environment, true);
  for (const parentFile of parents) parent = new Config(parentFile, environment, at(parent, parentFile.path ?? path));
  return at(parent, path);
}

/** `served` says where IIS serves the file, for a folder that is served in more than one place. */
export function positionOf(file: ConfigFile, environment: Environment, served?: SitePath): Position {
  const { path } = file;
  if (path === undefined) return standalonePosition(environment, true);
  if (isFile(path, environment.machineConfig)) return { parent: undefined, virtualPath: [], applicationDepth: 0 };
  if (isFile(path, environment.rootWebConfig)) {
    return { parent: machineLevel(environment, false), virtualPath: [], applicationDepth: 0 };
  }

  const name = basename(path);
  if (isWebConfig(name)) {
    const host = environment.applicationHost();
    const place = host instanceof ApplicationHost ? (served ?? host.locate(resolve(dirname(path)))) : undefined;
    return host instanceof ApplicationHost && place
      ? positionInIis(host, place, environment)
      : positionOnDisk(file, path, environment);
  }

  // A transform relies on the declarations of the file that it is applied to.
  const baseName = baseNameOf(name);
  const basePath = baseName && Transform.of(file.document.root) && findIgnoringCase(dirname(path), [baseName]);
  if (!basePath) return standalonePosition(environment, !isProgramConfig(name));
  const baseFile = ConfigFile.read(basePath);
  const position = positionOf(baseFile, environment);
  return { ...position, parent: new Config(baseFile, environment, position) };
}
