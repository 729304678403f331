// The objects that a program holds. What is behind them is in private fields, where no logger can see it.
import { expectOptions, expectString, TEXT } from "../arguments.js";
import type { Config } from "../edit/config.js";
import { listSection } from "../edit/describe-section.js";
import { saveConfig } from "../edit/open.js";
import { protectSection, unprotectSection } from "../edit/encryption/encrypt.js";
import { ConfigSection, sectionsOf } from "../edit/section.js";
import { allValues, changeValue, getValue } from "../edit/values/values.js";
import { addressOf } from "../load/level.js";
import type * as Api from "../types.js";
import { PROTECT } from "./option-checks.js";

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
