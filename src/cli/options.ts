// The options and arguments that several commands share.
import { Option } from "commander";
import type { SectionOptions } from "../api/options.js";
import { isStandardOutput } from "../api/output.js";
import { usageError } from "../errors.js";
import type { ContainerOptions, FileResult, ProtectOptions } from "../types.js";

type UnderSameName = Omit<SectionOptions<never> & ProtectOptions & ContainerOptions, "key" | "services">;

/** Most options have the same name in the library. */
export interface SharedOptions extends UnderSameName {
  readonly section?: string[];
  readonly site?: string[];
  readonly service?: string[];
  readonly services?: boolean;
  readonly verifyUrl?: string[];
  readonly key?: string;
  readonly json?: boolean;
}

export function repeatable(flags: string, help: string): Option {
  return new Option(flags, `${help}; may be repeated`).argParser((value, earlier: string[] | undefined = []) => {
    earlier.push(value);
    return earlier;
  });
}

/** For the commands that have both `--location` and `-s`. */
export const LOCATION_DEFAULT = "every location; with -s, only outside any <location>";

/** An option that means something different in each command takes its help, or its default, as a parameter. */
export const option = {
  section: (verb: string, byDefault: string): Option =>
    repeatable("-s, --section <path>", `the section to ${verb}, such as appSettings (default: ${byDefault})`),
  location: (byDefault = "the sections outside any <location>"): Option =>
    new Option("--location <path>", `use the sections in the <location> with this path (default: ${byDefault})`),
  provider: (): Option =>
    new Option(
      "--provider <name>",
      "encrypt with this provider from configProtectedData (default: the section's current provider, or else defaultProvider)",
    ),
  container: (): Option =>
    new Option(
      "--container <name>",
      "encrypt with this key container, and declare a provider for it if needed (default: the provider's container)",
    ),
  cipher: (byDefault = "the section's current cipher, the provider's, CONFIGSEAL_CIPHER, or else 3des"): Option =>
    new Option(
      "--cipher <name>",
      `3des is TripleDES with rsa-1_5; aes256, which is recommended, is AES-256 with RSA-OAEP (default: ${byDefault})`,
    ).choices(["3des", "aes256"]),
  key: (help = "decrypt with the private key in this file"): Option =>
    new Option("--key <file>", `${help} (default: CONFIGSEAL_KEY, or else the key container)`),
  output: (byDefault: string): Option =>
    new Option("-o, --output <file>", `write to this file, or with - to standard output (default: ${byDefault})`),
  forceOutput: (): Option => new Option("--force", "let -o overwrite a file that holds another private key"),
  grant: (): Option =>
    new Option(
      "--grant",
      "with --iis, --site or --service: first give every account that will decrypt access to the key (default: only warn of those that lack it)",
    ),
  dryRun: (): Option => new Option("--dry-run", "show what would change, and change nothing"),
  strict: (help = "if there would be any warning, fail and change nothing"): Option => new Option("--strict", help),
  verify: (): Option =>
    new Option(
      "--verify",
      "with --iis or --site: request each application before and after its change, and undo the change if it fails",
    ),
  json: (what: string): Option => new Option("--json", `print ${what} as JSON`),
  user: (help = "use the current user's key store (default: the machine's key store)"): Option =>
    new Option("--user", help),
  csp: (): Option =>
    new Option(
      "--csp <name>",
      "on Windows, the cryptographic service provider (default: the one that Windows chooses)",
    ),
};

export function verifyFlags(): Option[] {
  return [
    repeatable(
      "--verify-url <url>",
      "request this page before and after the change, and undo the change if it fails (default: no request)",
    ),
    new Option("--verify-timeout <seconds>", "how long to wait for an answer (default: 120)").argParser(Number),
  ];
}

/** For every command that writes configurations. */
export function writeFlags(): Option[] {
  return [option.dryRun(), option.strict(), option.verify(), ...verifyFlags()];
}

/** The options that say which files are meant. `files` is what `-r` finds. */
export function searchFlags(files = "web.config, app.config, *.exe.config and *.dll.config"): Option[] {
  return [
    new Option("-r, --recursive", `search the folders and their subfolders for ${files}`),
    new Option("--iis", "instead of paths: every application of every IIS site"),
    repeatable("--site <name>", "instead of paths: every application of this IIS site"),
    repeatable("--service <name>", "instead of paths: the configuration of this Windows service"),
    new Option("--services", "instead of paths: all services outside Windows' folder; not for encrypt and secure"),
    repeatable(
      "--exclude <pattern>",
      "leave out this file, folder, IIS site or service; a path is relative to each folder that is searched (default: none)",
    ),
  ];
}

/** For the commands that encrypt only when asked to. */
export function encryptFlags(what: string): Option[] {
  const help = `also encrypt ${what}; needed for --provider, --container and --cipher`;
  return [new Option("--encrypt", help), option.provider(), option.container(), option.cipher()];
}

export const PATHS = [
  "[path...]",
  "a configuration file, a folder with a web.config, or - for standard input",
] as const;
export const PATH_TO_READ = ["<path>", PATHS[1]] as const;
export const PATH_TO_CHANGE = ["<path>", "a configuration file, or a folder with a web.config"] as const;
export const PATHS_TO_CHANGE = ["[path...]", PATH_TO_CHANGE[1]] as const;
export const SECTION = [
  "<section>",
  "appSettings, connectionStrings, applicationSettings/NAME or any other section",
] as const;
export const NAME = ["<name>", "an entry, or a path to a value, such as Main/Password or network/host"] as const;

/** A configuration that comes from standard input goes to standard output. */
export function refuseJsonWithStandardOutput({ json, output }: SharedOptions, paths: readonly string[] = []): void {
  if (!json || !(output === undefined ? paths.includes("-") : isStandardOutput(output))) return;
  throw usageError("the file and the result of --json cannot both go to standard output", "name a file with -o");
}

export function isSearch({ recursive, iis, site, service, services }: SharedOptions): boolean {
  return Boolean(recursive ?? iis ?? site ?? service ?? services);
}

const NOT_PASSED_ON = ["section", "site", "service", "verifyUrl", "key", "json", "quiet", "sarif", "staged"];

/** The options under the library's names. The library refuses one that it does not know, so none can get lost. */
export type LibraryOptions<Options> = Omit<Options, keyof SectionOptions<never>> & SectionOptions<FileResult>;

export function libraryOptionsOf<Options extends SharedOptions>(options: Options): LibraryOptions<Options> {
  const { section, site, service, services, verifyUrl } = options;
  const renamed = { sections: section, sites: site, services: service, allServices: services, verifyUrls: verifyUrl };
  const same = Object.entries(options).filter(([name]) => !NOT_PASSED_ON.includes(name));
  return { ...Object.fromEntries(same), ...renamed } as LibraryOptions<Options>;
}
