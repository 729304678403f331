// The objects that a program holds. What is behind them is in private fields, where no logger can see it.
import { resolve } from "node:path";
import { CONTENT, expectOptions, expectString, expectType, synchronous, TEXT } from "../arguments.js";
import { commitOne, type Outcome, type Planned } from "../commit/commit.js";
import { createContainers } from "../commit/containers.js";
import type { Config } from "../edit/config.js";
import { decryptSection, encryptSection } from "../edit/encryption/encrypt.js";
import { planOf } from "../edit/make-plan.js";
import { configFrom, loadConfig } from "../edit/open.js";
import { ConfigSection, sectionsOf } from "../edit/section.js";
import { listSection } from "../edit/section-results.js";
import type { NewValue } from "../edit/values/set-entries.js";
import { allValues, changeValuesIn, getValue } from "../edit/values/values.js";
import { verifyEdits } from "../edit/verify.js";
import { attempt, ConfigSealError, usageError } from "../errors.js";
import { Environment } from "../load/environment.js";
import { ConfigFile } from "../site/config-file.js";
import type { NoticeHandler } from "../types.js";
import type * as Api from "../types.js";
import { noticeHandlerOf, OPEN, PROTECT } from "./option-checks.js";

/** Makes one edit for a program: verifies it, undoes it if it fails, and passes its warnings on. */
function editNow<T>(section: ConfigSection, verb: string, onNotice: NoticeHandler | undefined, edit: () => T): T {
  const { workspace, environment } = section.config;
  const tryEdit = (): T =>
    workspace.undoOnError(() => {
      const result = edit();
      verifyEdits(workspace, { isDecryption: verb === "decrypt" });
      // The program may take the result with toString, and never save. The key has to exist by then.
      createContainers(workspace.newContainers, environment.storedKeys.store);
      workspace.newContainers.length = 0;
      return result;
    });
  const result = section.doing(verb, () => {
    const first = attempt(tryEdit);
    if (!(first instanceof ConfigSealError)) return first;
    if (first.code !== "KEY_EXISTS") throw first;
    return tryEdit(); // Another program has just created the container, and its key is the one to use.
  });
  for (const warning of new Set(workspace.warnings.splice(0))) onNotice?.(warning);
  return result;
}

class Section implements Api.Section {
  readonly path: string;
  readonly location: string;
  readonly #section: ConfigSection;
  readonly #onNotice: NoticeHandler | undefined;

  constructor(section: ConfigSection, onNotice: NoticeHandler | undefined) {
    this.#onNotice = onNotice;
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
    this.#section.require();
    return (
      editNow(this.#section, "encrypt", this.#onNotice, () => encryptSection(this.#section, options)) !== undefined
    );
  }

  unprotect(): boolean {
    this.#section.require();
    return editNow(this.#section, "decrypt", this.#onNotice, () => decryptSection(this.#section)) !== undefined;
  }

  get(name: string): string | undefined {
    return getValue(this.#section, expectString(name, "a name"));
  }

  entries(): [string, string][] {
    return allValues(this.#section);
  }

  set(name: string, value: string): boolean {
    return this.#change({ name: expectString(name, "a name"), value: expectString(value, "a value") });
  }

  unset(name: string): boolean {
    return this.#change({ name: expectString(name, "a name"), value: undefined });
  }

  #change(value: NewValue): boolean {
    const [result] = editNow(this.#section, "change", this.#onNotice, () => changeValuesIn(this.#section, [value]));
    return result?.changed ?? false;
  }
}

class Configuration implements Api.Configuration {
  readonly #config: Config;
  readonly #sections = new Map<string, Section>();

  readonly #onNotice: NoticeHandler | undefined;
  #lastSave: Promise<unknown>;

  /** `after` is a commit of the same files that has to end before this object is saved. */
  constructor(config: Config, options: Api.OpenOptions | undefined, after: Promise<unknown> = Promise.resolve()) {
    this.#config = config;
    this.#onNotice = noticeHandlerOf(options?.onNotice);
    this.#lastSave = after;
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
    const save = (): Promise<void> => saveConfig(this.#config);
    return (this.#lastSave = this.#lastSave.then(save, save));
  }

  toString(): string {
    return this.#config.file.document.toString();
  }

  toBytes(): Buffer {
    return this.#config.file.toBytes();
  }

  #wrap(section: ConfigSection): Section {
    const address = `${section.nth} ${section.address}`;
    const wrapped = this.#sections.get(address) ?? new Section(section, this.#onNotice);
    this.#sections.set(address, wrapped);
    return wrapped;
  }
}

/** The object may outlive a `chdir`, so its paths are made absolute. */
function environmentFor(given: Api.OpenOptions | undefined): Environment {
  const { machineConfig, applicationHost, key, keyStore } = expectOptions(given, OPEN);
  return new Environment({
    key,
    keyStore,
    machineConfig: machineConfig && resolve(machineConfig),
    applicationHost: applicationHost && resolve(applicationHost),
    isForWriting: true,
  });
}

/** The program keeps the object, so its files have to know what the disk holds now. */
function finishSave({ files }: Config, { written, error }: Outcome<Planned>): void {
  for (const file of files.inUse()) {
    const write = written.findLast(({ realPath }) => realPath === file.original?.realPath);
    if (write) file.markSaved(write);
  }
  if (error instanceof Error) throw error;
}

async function saveConfig(config: Config): Promise<void> {
  if (config.file.path === undefined) {
    throw usageError("this configuration did not come from a file", "take the result with toString or toBytes");
  }
  const plan = planOf(config);
  if (plan.writes.length === 0) return;
  finishSave(config, await commitOne({ plan }, { keyStore: config.environment.storedKeys.store }));
}

/** Opens a configuration file, or the `web.config` of a folder. */
export function openConfig(path: string, options?: Api.OpenOptions): Promise<Api.Configuration> {
  return new Promise((done) => {
    const config = loadConfig(expectString(path, "a path"), environmentFor(options), {
      base: process.cwd(),
      isSilent: !options?.onNotice,
    });
    done(new Configuration(config, options));
  });
}

/**
 * Opens, changes and saves a file. `change` must be synchronous. If someone else writes the file meanwhile, it runs
 * again while other writers wait. Resolves with what it returns.
 */
export async function updateConfig<T>(
  path: string,
  change: (config: Api.Configuration) => T,
  options?: Api.OpenOptions,
): Promise<T> {
  const run = synchronous(change, "the function given to updateConfig");
  const [given, environment, base] = [expectString(path, "a path"), environmentFor(options), process.cwd()];
  let finish = (): void => undefined;
  const finished = new Promise<void>((resolve) => (finish = resolve));
  const plan = (): Planned & { config: Config; result: T } => {
    const config = loadConfig(given, environment, { base, isSilent: !options?.onNotice });
    const result = run(new Configuration(config, options, finished));
    return { config, result, plan: planOf(config) };
  };
  try {
    const outcome = await commitOne(plan(), { keyStore: environment.storedKeys.store, planAgain: () => [plan()] });
    finishSave(outcome.planned.config, outcome);
    return outcome.planned.result;
  } finally {
    finish();
  }
}

/** Works on a configuration in memory. It has no parent folders, and `configSource` cannot be followed. */
export function parseConfig(content: string | Uint8Array, options?: Api.OpenOptions): Api.Configuration {
  const environment = environmentFor(options);
  const file = ConfigFile.from(expectType(content, CONTENT, "a configuration"));
  return new Configuration(configFrom(file, environment, { isSilent: !options?.onNotice }), options);
}
