// The options that name files by their readers: the sites of IIS, and Windows services.
import { type OptionType, type OptionTypes, SWITCH, TEXTS } from "../arguments.js";
import { usageError } from "../errors.js";
import { command } from "../hints.js";

export interface ServiceOptions {
  /** In place of paths: the configuration files of these Windows services. `true` is the same as `allServices`. */
  services?: readonly string[] | boolean | undefined;
  /** The same for every service outside Windows' own folder that has a configuration file. */
  allServices?: boolean | undefined;
}

export interface ReaderOptions extends ServiceOptions {
  /** In place of paths: the files of every application and virtual directory of IIS. */
  iis?: boolean | undefined;
  /** The same for these sites alone. */
  sites?: readonly string[] | undefined;
}

const NAMES_OR_SWITCH: OptionType = [(value): boolean => TEXTS[0](value) || SWITCH[0](value), `${TEXTS[1]}, or true`];
export const SERVICES: OptionTypes<ServiceOptions> = { services: NAMES_OR_SWITCH, allServices: SWITCH };

export function serviceNamesIn({ services }: ServiceOptions): readonly string[] {
  return typeof services === "object" ? services : [];
}

export function asksForAllServices({ services, allServices = false }: ServiceOptions): boolean {
  return allServices || services === true;
}

export function asksForServices(options: ServiceOptions): boolean {
  return asksForAllServices(options) || serviceNamesIn(options).length > 0;
}

export function asksForSites({ iis = false, sites = [] }: ReaderOptions): boolean {
  return iis || sites.length > 0;
}

/** Whether sites or services say which files are meant, and so who reads them. */
export function namesReaders(options: ReaderOptions): boolean {
  return asksForSites(options) || asksForServices(options);
}

/** For the commands that start to encrypt files. */
export function refuseAllServices(options: ServiceOptions): void {
  if (!asksForAllServices(options)) return;
  throw usageError(
    "--services would also encrypt other companies' programs, which may then not start",
    `name each service with --service NAME; to see them, run: ${command("list", [], { "--services": true })}`,
  );
}
