// The services that the options `services` and `allServices` ask for, and their files.
import { ConfigSealError } from "../errors.js";
import { sameName } from "../files/paths.js";
import { command } from "../hints.js";
import { isWindows, win32 } from "../windows/api.js";
import { shortList } from "../words.js";
import type { Server } from "./server.js";
import {
  asksForAllServices,
  asksForServices,
  type ReaderOptions,
  serviceNamesIn,
  type ServiceOptions,
} from "./service-options.js";
import type { Service } from "./services.js";

function serviceNamed(name: string, all: readonly Service[]): Service {
  const service = all.find((one) => sameName(one.name, name)) ?? all.find((one) => sameName(one.displayName, name));
  if (service) return service;
  throw new ConfigSealError("SERVICE_NOT_FOUND", `this computer has no Windows service "${name}"`, {
    hint: `to see the services that have a configuration file, run: ${command("list", [], { "--services": true })}`,
  });
}

/** What `--services` takes. */
function isOutsideWindows({ config, isPartOfWindows }: Service): boolean {
  return config !== undefined && !isPartOfWindows;
}

/** The named ones come first. They need not have a configuration file. */
export function servicesFor(options: ServiceOptions, server: Server): Service[] {
  if (!asksForServices(options)) return [];
  // Without koffi, this says why no service can be seen.
  if (isWindows) win32();
  const named = serviceNamesIn(options).map((name) => serviceNamed(name, server.services));
  const others = asksForAllServices(options) ? server.services.filter(isOutsideWindows) : [];
  return [...new Set([...named, ...others])];
}

/** Each file once: several services can share a program. */
export function findServiceFiles(options: ServiceOptions, server: Server): string[] {
  const files = servicesFor(options, server).map(({ name, config }) => {
    if (config !== undefined) return config;
    throw new ConfigSealError(
      "FILE_NOT_FOUND",
      `the program of service "${name}" has no configuration file beside it`,
      {
        hint: "configseal looks for NAME.exe.config and NAME.dll.config; name any other file by its path",
      },
    );
  });
  return [...new Set(files)];
}

/** For a command on all of IIS, which is easily taken for the whole server: says which services it does not see. */
export function servicesLeftOut(options: ReaderOptions, server: Server): string | undefined {
  if (!options.iis || asksForServices(options)) return undefined;
  const names = server.services.filter(isOutsideWindows).map(({ name }) => name);
  return names.length > 0 ? `these Windows services were not searched: ${shortList(names, 5)}` : undefined;
}
