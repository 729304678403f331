// The objects that a program holds. What is behind them is in private fields, where no logger can see it.
import { resolve } from "node:path";
import { CONTENT, expectOptions, expectString, expectType, synchronous, TEXT } from "../arguments.js";
import type { Config } from "../edit/config.js";
import { protectSection, unprotectSection } from "../edit/encryption/encrypt.js";
import { changeConfig, configFrom, loadConfig, saveConfig } from "../edit/open.js";
import { listSection } from "../edit/section-results.js";
import { ConfigSection, sectionsOf } from "../edit/section.js";
import { allValues, changeValue, getValue } from "../edit/values/values.js";
import { addressOf } from "../load/level.js";
import { ConfigFile } from "../site/config-file.js";
import { Environment } from "../site/environment.js";
import type * as Api from "../types.js";
import { noticeHandlerOf, OPEN, PROTECT } from "./option-checks.js";

class Section implements Api.Section {
  readonly path: string;
  readonly location: string;
  readonly #section: ConfigSection;

  constructor(section: ConfigSection) {
    this.path = section.path;
    this.location = section.location;
    this.#section = section;
  }

  get exists(): boolean {
    return this.#section.exists;
  }

  get isProtected(): boolean {
    return this.#section.isProtected;
  }

  get provider(): string | undefined {
    return this.#section.provider;
  }

  get container(): string | undefined {
    return this.exists ? listSection(this.#section).container : undefined;
  }

  get cipher(): string | undefined {
    return this.exists ? listSection(this.#section).cipher : undefined;
  }

  get keyTransport(): string | undefined {
    return this.exists ? listSection(this.#section).keyTransport : undefined;
  }

  getXml(): string {
    return this.#section.doing("decrypt", () => this.#section.content().xml);
  }

  protect(given?: Api.ProtectOptions): boolean {
    const options = expectOptions(given, PROTECT);
    if (this.exists && !this.isProtected) this.#section.refuseTwin();
    return protectSection(this.#section, options) !== undefined;
  }

  unprotect(): boolean {
    return unprotectSection(this.#section) !== undefined;
  }

  get(name: string): string | undefined {
    return getValue(this.#section, expectString(name, "a name"));
  }

  entries(): [string, string][] {
    return allValues(this.#section);
  }

  set(name: string, value: string): boolean {
    return changeValue(this.#section, expectString(name, "a name"), expectString(value, "a value"));
  }

  unset(name: string): boolean {
    return changeValue(this.#section, expectString(name, "a name"), undefined);
  }
}

/** @internal */
export class Configuration implements Api.Configuration {
  readonly #config: Config;
  readonly #sections = new Map<string, Section>();

  constructor(config: Config) {
    this.#config = config;
  }

  get appSettings(): Api.Values {
    return this.section("appSettings");
  }

  get connectionStrings(): Api.Values {
    return this.section("connectionStrings");
  }

  section(path: string, options?: { location?: string | undefined }): Api.Section {
    const { location } = expectOptions(options, { location: TEXT });
    return this.#wrap(new ConfigSection(this.#config, expectString(path, "a section's path"), location));
  }

  sections(): Api.Section[] {
    return sectionsOf(this.#config).map((section) => this.#wrap(section));
  }

  save(): Promise<void> {
    return saveConfig(this.#config);
  }

  toString(): string {
    return this.#config.file.document.toString();
  }

  toBytes(): Buffer {
    return this.#config.file.toBytes();
  }

  #wrap(section: ConfigSection): Section {
    const address = `${section.nth} ${addressOf(section.path, section.location)}`;
    const wrapped = this.#sections.get(address) ?? new Section(section);
    this.#sections.set(address, wrapped);
    return wrapped;
  }
}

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
  return new Configuration(configFrom(ConfigFile.from(expectType(content, CONTENT, "a configuration")), environment));
}
