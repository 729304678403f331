// What the commands that work on the values of one file share.
import type { Command } from "commander";
import type { Config } from "../edit/config.js";
import { Environment } from "../site/environment.js";
import { changeConfig, configFrom } from "../edit/open.js";
import { ConfigSection } from "../edit/section.js";
import { ConfigSealError, withPlace } from "../errors.js";
import type { RsaKey } from "../keys/rsa-key.js";
import { suppliedKey } from "./key-input.js";
import { PATH, type SharedOptions } from "./options.js";
import { status, warn } from "./output.js";
import { readConfigFile } from "../api/on-files.js";

export function environmentWith(key: RsaKey | undefined): Environment {
  return new Environment({ key, onNotice: warn });
}

export function openIn(environment: Environment, path: string): Config {
  return configFrom(readConfigFile(path), environment);
}

export async function openForReading(path: string, { key }: SharedOptions): Promise<Config> {
  return openIn(environmentWith(await suppliedKey(key)), path);
}

export function refuseStdin(path: string): void {
  if (path === "-") {
    throw new ConfigSealError("USAGE", "this command works only on a file in place, so its path cannot be -");
  }
}

export function withEntryArguments(command: Command): Command {
  return command
    .argument(...PATH)
    .argument("<section>", "appSettings, connectionStrings, applicationSettings/NAME or any other section")
    .argument("<name>", "an entry, or an attribute such as timeout or network/password");
}

/** SECTION may reach into a section: `smtp/network` with `password` is `smtp` with `network/password`. */
export function entryAt(
  config: Config,
  path: string,
  name: string,
  { location }: SharedOptions,
): [ConfigSection, string] {
  const enclosing = config.layer.schema.enclosingSection(path);
  return [
    new ConfigSection(config, enclosing ?? path, location),
    enclosing === undefined ? name : `${path.slice(enclosing.length + 1)}/${name}`,
  ];
}

/** `change` returns the section, and words for what it did there. */
export async function changeEntry(
  path: string,
  options: SharedOptions,
  change: (config: Config) => [ConfigSection, string],
): Promise<void> {
  const report = await changeConfig(path, environmentWith(await suppliedKey(options.key)), (config) => {
    const [section, result] = change(config);
    // The entry may have gone to a file= target.
    const file = config.files.inUse().find(({ isChanged }) => isChanged)?.name ?? section.place.file;
    const isProtected = section.isProtected && file === section.place.file;
    return withPlace(
      { file },
      `${result} in ${section.label}${section.exists ? `, which is ${isProtected ? "" : "not "}protected` : ""}`,
    );
  });
  status(report);
}
