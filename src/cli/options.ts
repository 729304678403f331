// The options that several commands share.
import { Option, type Command } from "commander";
import type { SearchOptions, SectionOptions } from "../api/options.js";
import { isStandardOutput } from "../api/output.js";
import { ConfigSealError } from "../errors.js";
import type { Cipher, FileResult } from "../types.js";
import { mode } from "./output/printer.js";

export interface SharedOptions {
  readonly section?: string[];
  readonly location?: string;
  readonly provider?: string;
  readonly container?: string;
  readonly cipher?: Cipher;
  readonly key?: string;
  readonly output?: string;
  readonly force?: boolean;
  readonly recursive?: boolean;
  readonly iis?: boolean;
  readonly site?: string[];
  readonly dryRun?: boolean;
  readonly json?: boolean;
  readonly user?: boolean;
  readonly csp?: string;
}

export function repeatable(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

const OPTIONS: Record<keyof SharedOptions, () => Option> = {
  section: () =>
    new Option("-s, --section <path>", "a section, such as system.web/machineKey; may be repeated").argParser<string[]>(
      repeatable,
    ),
  location: () => new Option("--location <path>", "work under this <location>"),
  provider: () => new Option("--provider <name>", "use this declared provider"),
  container: () => new Option("--container <name>", "use this key container, declaring a provider if need be"),
  cipher: () =>
    new Option("--cipher <name>", "TripleDES with rsa-1_5, or AES-256 with RSA-OAEP").choices(["3des", "aes256"]),
  key: () => new Option("--key <file>", "use this key in place of the key store"),
  output: () => new Option("-o, --output <file>", "write here, or to standard output with -"),
  force: () => new Option("--force", "let -o overwrite a file that holds another private key"),
  recursive: () => new Option("-r, --recursive", "search folders for configuration files"),
  iis: () => new Option("--iis", "in place of paths: every application of every IIS site"),
  site: () => new Option("--site <name>", "the same for one site; may be repeated").argParser<string[]>(repeatable),
  dryRun: () => new Option("--dry-run", "report what would change, and write nothing"),
  json: () => new Option("--json", "print JSON"),
  user: () => new Option("--user", "use your own store instead of the machine's"),
  csp: () => new Option("--csp <name>", "the CryptoAPI provider, on Windows"),
};

export const PATHS = [
  "[path...]",
  "a configuration file, a folder with a web.config, or - for standard input",
] as const;
export const PATH = ["<path>", "a configuration file, or a folder with a web.config"] as const;

export const SECTION = [
  "<section>",
  "appSettings, connectionStrings, applicationSettings/NAME or any other section",
] as const;
export const NAME = ["<name>", "an entry, or an attribute such as timeout or network/password"] as const;

interface CommandSpec {
  readonly name: string;
  readonly description: string;
  readonly example: string;
  readonly shared?: readonly (keyof SharedOptions)[];
  /** Whether it changes something, and so has a result for `--json` to print. */
  readonly changes?: boolean;
  /** Whether it only holds other commands. */
  readonly isGroup?: boolean;
}

const changing = new WeakSet<Command>();

export function changesSomething(command: Command): boolean {
  return changing.has(command);
}

export function addCommand(
  parent: Command,
  { name, description, example, shared = [], changes, isGroup }: CommandSpec,
): Command {
  const command = parent
    .command(name)
    .description(description)
    .addHelpText("after", `\nExample:\n  configseal ${example}`);
  for (const option of shared) command.addOption(OPTIONS[option]());
  if (changes) changing.add(command.option("--json", "print the result as JSON, and nothing else"));
  return isGroup ? command : command.option("--quiet", "print no status lines");
}

export function addContainerCommand(parent: Command, { shared = [], ...spec }: CommandSpec): Command {
  return addCommand(parent, { ...spec, shared: [...shared, "user", "csp"] }).argument("<name>", "the container");
}

/** Those of the named options that were given. */
export function pick<T extends object, Name extends keyof T & string>(options: T, ...names: Name[]): Pick<T, Name> {
  return Object.fromEntries(Object.entries(options).filter(([name]) => names.includes(name as Name))) as Pick<T, Name>;
}

export function refuseJsonWithStandardOutput(output: string | undefined): void {
  if (!mode.printsResult || output === undefined || !isStandardOutput(output)) return;
  throw new ConfigSealError("USAGE", "--json needs standard output for itself", { hint: "name a file with -o" });
}

export function isSearch({ recursive, iis, site }: SharedOptions): boolean {
  return Boolean(recursive ?? iis ?? site);
}

export function searchOptionsOf(options: SharedOptions): SearchOptions<FileResult> {
  return { ...pick(options, "recursive", "iis"), sites: options.site };
}

export function sectionOptionsOf(paths: readonly string[], options: SharedOptions): SectionOptions<FileResult> {
  refuseJsonWithStandardOutput(options.output ?? (paths.includes("-") ? "-" : undefined));
  return {
    ...searchOptionsOf(options),
    ...pick(options, "location", "output", "force", "dryRun"),
    sections: options.section,
  };
}
