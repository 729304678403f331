// The options that several commands share.
import { Option, type Command } from "commander";
import type { Cipher } from "../types.js";

export interface SharedOptions {
  readonly section?: string[];
  readonly location?: string;
  readonly provider?: string;
  readonly container?: string;
  readonly cipher?: Cipher;
  readonly key?: string;
  readonly output?: string;
  readonly recursive?: boolean;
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
  recursive: () => new Option("-r, --recursive", "search folders for configuration files"),
  dryRun: () => new Option("--dry-run", "report what would change, and write nothing"),
  json: () => new Option("--json", "print JSON"),
  user: () => new Option("--user", "use your own store instead of the machine's"),
  csp: () => new Option("--csp <name>", "the CryptoAPI provider, on Windows"),
};

export const PATHS = [
  "<path...>",
  "a configuration file, a folder with a web.config, or - for standard input",
] as const;
export const PATH = ["<path>", "a configuration file, or a folder with a web.config"] as const;

export interface CommandSpec {
  readonly name: string;
  readonly description: string;
  readonly example: string;
  readonly shared?: readonly (keyof SharedOptions)[];
}

export function addCommand(parent: Command, { name, description, example, shared = [] }: CommandSpec): Command {
  const command = parent
    .command(name)
    .description(description)
    .addHelpText("after", `\nExample:\n  configseal ${example}`);
  for (const option of shared) command.addOption(OPTIONS[option]());
  return command;
}
