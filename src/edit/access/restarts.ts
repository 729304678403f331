// A service reads its configuration when it starts, and so does not notice a change.
import { Config } from "../config.js";

/** The names of the services that load a file which has been changed in memory, or that inherit from it. */
export function servicesToRestart(config: Config): string[] {
  const { workspace, position, files } = config;
  const changed = files.inUse().filter(({ isChanged }) => isChanged);
  if (changed.length === 0) return [];
  const sharing = changed.flatMap((file) => workspace.configsLinkingTo(file, position));
  const readers = [config, ...sharing.map((other) => new Config(workspace, other))].flatMap((one) => one.readers);
  return [...new Set(readers.flatMap(({ services = [] }) => services.map(({ name }) => name)))];
}
