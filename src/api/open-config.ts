import { resolve } from "node:path";
import { CONTENT, expectKind, expectOptions, expectString, synchronous } from "../arguments.js";
import { changeConfig, configFrom, loadConfig } from "../edit/open.js";
import { ConfigFile } from "../site/config-file.js";
import { Environment } from "../site/environment.js";
import type * as Api from "../types.js";
import { Configuration } from "./configuration.js";
import { noticeHandlerOf, OPEN } from "./option-checks.js";

/** The object may outlive a `chdir`, so its paths are made absolute. */
function environmentFor(given: Api.OpenOptions | undefined): Environment {
  const { machineConfig, applicationHost, onNotice, ...options } = expectOptions(given, OPEN);
  return new Environment({
    ...options,
    machineConfig: machineConfig && resolve(machineConfig),
    applicationHost: applicationHost && resolve(applicationHost),
    onNotice: noticeHandlerOf(onNotice),
  });
}

/** Opens a configuration file, or the `web.config` of a folder. */
export function openConfig(path: string, options?: Api.OpenOptions): Promise<Api.Configuration> {
  return new Promise((done) =>
    done(new Configuration(loadConfig(expectString(path, "a path"), environmentFor(options), { base: process.cwd() }))),
  );
}

/**
 * Opens, changes and saves a file while other writers wait. `change` must be synchronous, and may run more than once.
 * Resolves with what it returns.
 */
export async function updateConfig<T>(
  path: string,
  change: (config: Api.Configuration) => T,
  options?: Api.OpenOptions,
): Promise<T> {
  const run = synchronous(change, "the function given to updateConfig");
  return changeConfig(
    expectString(path, "a path"),
    environmentFor(options),
    (config) => run(new Configuration(config)),
    {
      base: process.cwd(),
    },
  );
}

/** Works on a configuration in memory. It has no parent folders, and `configSource` cannot be followed. */
export function parseConfig(content: string | Uint8Array, options?: Api.OpenOptions): Api.Configuration {
  const environment = environmentFor(options);
  return new Configuration(configFrom(ConfigFile.from(expectKind(content, CONTENT, "a configuration")), environment));
}
