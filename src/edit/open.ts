import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { ConfigSealError, hasCode } from "../errors.js";
import { withLockWhenFree, WouldBlock } from "../files/lock.js";
import { findIgnoringCase, statIfAny } from "../files/paths.js";
import { irregularFile, readInput, readNamed, shownName } from "../files/read.js";
import { onFile } from "../files/system.js";
import { CONFIG_LIMIT } from "../limits.js";
import { positionOfSectionFile } from "../load/section-file-owner.js";
import { ConfigFile } from "../site/config-file.js";
import type { Environment } from "../site/environment.js";
import { isWebConfig } from "../site/file-names.js";
import type { SitePath } from "../site/iis/application-host.js";
import { positionOf } from "../site/parent-configs.js";
import { isSectionFile } from "../site/position.js";
import { Config } from "./config.js";
import { saveFiles } from "./save.js";
import { Workspace } from "./workspace.js";

const MAX_ATTEMPTS = 50;
const ZIP_MARKS = ["PK\x03\x04", "PK\x05\x06"];

export interface LoadOptions {
  /** Where IIS serves the file, for a folder that is served in more than one place. */
  readonly served?: SitePath | undefined;
  /** The folder that a relative path starts from, if the working folder may change. Messages keep the path as given. */
  readonly base?: string | undefined;
  /** Whether a protected target that nothing points to is opened with the providers of a file nearby. */
  readonly borrowsProviders?: boolean;
}

function placed(path: string, base: string | undefined): string {
  return base === undefined || path === "" ? path : resolve(base, path);
}

function readMain(name: string, base: string | undefined): ConfigFile {
  const path = placed(name, base);
  const isLargeZip = /\.zip$/i.test(name) && (statIfAny(path)?.size ?? 0) > CONFIG_LIMIT.megabytes * 2 ** 20;
  const bytes = isLargeZip ? undefined : readNamed(path, CONFIG_LIMIT, name);
  if (bytes && !ZIP_MARKS.includes(bytes.toString("latin1", 0, 4))) return ConfigFile.read(path, name, bytes);
  throw new ConfigSealError(
    "XML_MALFORMED",
    "this is a zip archive, such as a Web Deploy package, and not a configuration",
    {
      file: name,
      hint: "run configseal on the folder before it is packed, or on the server after it is deployed",
    },
  );
}

/** A folder stands for its `web.config`. */
function configPathOf(path: string, base: string | undefined): string {
  const folder = placed(path, base);
  if (!statIfAny(folder)?.isDirectory()) return path;
  const [name, twin] = onFile("read", path, () => readdirSync(folder)).filter(isWebConfig);
  if (name !== undefined && twin === undefined) {
    if (statIfAny(join(folder, name))?.isFile()) return join(path, name);
    throw irregularFile(join(path, name));
  }
  if (twin !== undefined) {
    throw new ConfigSealError(
      "CONFIG_INVALID",
      `the folder has both ${name ?? ""} and ${twin}, which Windows takes for one file`,
      {
        file: path,
        hint: "name the file itself, and remove the other",
      },
    );
  }
  const other = findIgnoringCase(path, ["app.config"]);
  throw new ConfigSealError("FILE_NOT_FOUND", "the folder has no web.config", {
    file: path,
    hint: other ? `name the file itself: ${other}` : "name the file itself, or search the folders below with -r",
  });
}

export function configFrom(
  file: ConfigFile,
  environment: Environment,
  { served, borrowsProviders }: LoadOptions = {},
): Config {
  const workspace = new Workspace(file, environment);
  const position = isSectionFile(file)
    ? positionOfSectionFile(file, workspace.snapshot(), environment, borrowsProviders)
    : positionOf(file, environment, served);
  return new Config(workspace, position);
}

export function loadConfig(path: string, environment: Environment, options: LoadOptions = {}): Config {
  return configFrom(readMain(configPathOf(path, options.base), options.base), environment, options);
}

/** Like `loadConfig`, with `-` for standard input. */
export function openInput(path: string, environment: Environment): Config {
  if (path !== "-") return loadConfig(path, environment);
  return configFrom(ConfigFile.from(readInput(path, CONFIG_LIMIT), shownName(path)), environment);
}

export interface ChangeOptions extends LoadOptions {
  /** Leave the thread to other files while the disk works. */
  readonly overlaps?: boolean | undefined;
  /** Called if there is something to write, before it is written. */
  readonly onSaving?: () => void;
}

async function changeOnce<T>(
  file: string,
  environment: Environment,
  change: (config: Config) => T,
  options: ChangeOptions,
): Promise<T> {
  const { base, overlaps } = options;
  let config: Config | undefined;
  const work = (): T | Promise<T> => {
    config = configFrom(readMain(file, base), environment, options);
    config.files.isBeingWritten = true;
    const result = change(config);
    if (config.files.inUse().some(({ isChanged }) => isChanged)) options.onSaving?.();
    const saved = saveFiles(config.files, overlaps ?? false);
    return saved instanceof Promise ? saved.then(() => result) : result;
  };
  try {
    return await withLockWhenFree(placed(file, base), work);
  } catch (error) {
    // In a folder that cannot be written there is no lock to be had, but there may be nothing to write either.
    if (!config && hasCode(error, "FILE_ACCESS_DENIED")) return work();
    throw error;
  }
}

/** Reads, changes and saves as the file's only writer. `change` runs again if a file changed meanwhile. */
export async function changeConfig<T>(
  path: string,
  environment: Environment,
  change: (config: Config) => T,
  options: ChangeOptions = {},
): Promise<T> {
  const file = configPathOf(path, options.base);
  for (let conflicts = 0; ;) {
    try {
      return await changeOnce(file, environment, change, options);
    } catch (error) {
      if (error instanceof WouldBlock) await withLockWhenFree(error.path, () => undefined);
      else if (!hasCode(error, "FILE_CHANGED") || ++conflicts >= MAX_ATTEMPTS) throw error;
    }
  }
}

/** Saves a configuration that was opened without a lock. */
export async function saveConfig({ file, files }: Config): Promise<void> {
  if (file.path === undefined) {
    throw new ConfigSealError("USAGE", "this configuration did not come from a file", {
      hint: "take the result with toString or toBytes",
    });
  }
  while (files.inUse().some(({ isChanged }) => isChanged)) {
    try {
      return await withLockWhenFree(file.path, () => saveFiles(files));
    } catch (error) {
      if (!(error instanceof WouldBlock)) throw error;
      await withLockWhenFree(error.path, () => undefined);
    }
  }
}
