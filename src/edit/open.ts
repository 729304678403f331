import { join } from "node:path";
import { ConfigSealError, hasCode } from "../errors.js";
import { withLockWhenFree, WouldBlock } from "../files/lock.js";
import { findIgnoringCase, namesIn, statIfAny } from "../files/paths.js";
import { positionOfFragment } from "../load/fragment-owner.js";
import type { SitePath } from "../site/application-host.js";
import { ConfigFile } from "../site/config-file.js";
import type { Environment } from "../site/environment.js";
import { isWebConfig } from "../site/file-names.js";
import { positionOf } from "../site/files-above.js";
import { isFragment } from "../site/position.js";
import { Config } from "./config.js";
import { saveFiles } from "./save.js";
import { Workspace } from "./workspace.js";

const MAX_ATTEMPTS = 50;

/** A folder stands for its `web.config`. */
export function configPathOf(path: string): string {
  if (!statIfAny(path)?.isDirectory()) return path;
  const [name, twin] = namesIn(path).filter(isWebConfig);
  if (name !== undefined && twin === undefined) return join(path, name);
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

export function configFrom(file: ConfigFile, environment: Environment, served?: SitePath): Config {
  const workspace = new Workspace(file, environment);
  const position = isFragment(file)
    ? positionOfFragment(file, workspace.snapshot(), environment)
    : positionOf(file, environment, served);
  return new Config(workspace, position);
}

export function loadConfig(path: string, environment: Environment, served?: SitePath): Config {
  return configFrom(ConfigFile.read(configPathOf(path)), environment, served);
}

export interface ChangeOptions {
  readonly served?: SitePath | undefined;
  /** Leave the thread to other files while the disk works. */
  readonly overlaps?: boolean | undefined;
}

async function changeOnce<T>(
  file: string,
  environment: Environment,
  change: (config: Config) => T,
  { served, overlaps }: ChangeOptions,
): Promise<T> {
  let config: Config | undefined;
  const work = (): T | Promise<T> => {
    config = configFrom(ConfigFile.read(file), environment, served);
    config.files.isBeingWritten = true;
    const result = change(config);
    const saved = saveFiles(config.files, overlaps ?? false);
    return saved instanceof Promise ? saved.then(() => result) : result;
  };
  try {
    return await withLockWhenFree(file, work);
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
  const file = configPathOf(path);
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
