// Searches this computer for anything that still needs a container.
import { basename, dirname, join, resolve } from "node:path";
import { holdsCiphertext, protectedFilesIn, reachesCiphertext } from "../../batch/by-content.js";
import { unfinishedWritesIn } from "../../commit/key-lock.js";
import { attempt, ConfigSealError, hasCode, placeName } from "../../errors.js";
import { command } from "../../hints.js";
import { findKeyUses, type KeyUse } from "../../operations/find-key-uses.js";
import { isSamePath } from "../../site/command-line.js";
import { isConfigName } from "../../site/file-names.js";
import type { ApplicationHost } from "../../site/iis/application-host.js";
import { foldersOfAllSites, foldersOfFtpSites } from "../../site/iis/served-folders.js";
import type { Server } from "../../site/server.js";
import { servicesLoading } from "../../site/services.js";
import { isCopyName, whyUnloaded } from "../../site/unloaded.js";
import type { DeletionResult, NoticeHandler } from "../../types.js";
import { shortList } from "../../words.js";
import { Batch } from "../batch.js";
import type { DeleteKeyOptions } from "../options.js";
import { whyIisNeeds } from "./iis-containers.js";

const MOST_NAMED = 10;

function kept(name: string, reason: string, hint: string, owners: readonly string[] = []): ConfigSealError {
  const purpose = owners.length > 0 ? ` for ${shortList(owners, MOST_NAMED)}` : "";
  return new ConfigSealError("KEY_IN_USE", `container "${name}" was kept${purpose}, as ${reason}`, { hint });
}

/** Undefined where there is no IIS. */
function hostToSearch(
  name: string,
  { iis, user }: DeleteKeyOptions,
  server: Server,
  notify: NoticeHandler,
): ApplicationHost | undefined {
  const host = iis ? server.requireHost() : server.applicationHost();
  if (!(host instanceof ConfigSealError)) return host;
  if (!user) {
    throw kept(name, `not everything could be read: ${host.message}`, `${host.hint ?? "repair it"}, and try again`);
  }
  // A user who is not an administrator cannot read IIS's files, and can still delete a key of their own.
  notify(`IIS's applications and virtual directories were not checked: ${host.message}`);
  return undefined;
}

/** The file of each service that reaches ciphertext, and the encrypted files beside it, which it may open by their names. */
function filesOfServices({ services, disk }: Server): string[] {
  return services.flatMap(({ config, isPartOfWindows }) => {
    if (config === undefined) return [];
    const beside = isPartOfWindows
      ? []
      : disk.folder(dirname(config)).configs.map((name) => join(dirname(config), name));
    const others = beside.filter((file) => !isSamePath(file, config) && holdsCiphertext(disk.textOf(file)));
    return [...(reachesCiphertext(config, disk) ? [config] : []), ...others];
  });
}

/** The sites and the services that the files belong to. */
function ownersOf(uses: readonly KeyUse[], { host, services }: Server): string[] {
  const owners = uses.flatMap(({ config }) => [
    ...(host?.sitePathsOf(dirname(config)) ?? []).map(({ site }) => `site "${site.name}"`),
    ...servicesLoading(config, services).map(({ name }) => `service "${name}"`),
  ]);
  return [...new Set(owners)];
}

/** An interrupted write is finished from its journal, which may hold ciphertext that the file does not have yet. */
function refuseIfBeingWritten(name: string, paths: readonly string[]): void {
  const writes = unfinishedWritesIn(paths);
  const [first] = writes;
  if (!first) return;
  const files = shortList(
    writes.map(({ file }) => file),
    MOST_NAMED,
  );
  throw first.isRunning
    ? kept(name, `another configseal is changing ${files}`, "wait for it to finish, and try again")
    : kept(
        name,
        `a change to ${files} was interrupted, and its journal may need the key`,
        "run the interrupted command again, and then try again",
      );
}

interface Uses {
  readonly uses: readonly KeyUse[];
  /** Files such as `web.config.bak` that need the key, and that nothing loads. */
  readonly backups: readonly string[];
  /** Why something could not be searched. */
  readonly unread: readonly string[];
}

/** Searches the paths and the machine's own files. */
async function findUses(
  name: string,
  paths: readonly string[],
  { keyStore, user, csp, machineConfig, applicationHost }: DeleteKeyOptions,
  mayBeEmpty: boolean,
): Promise<Uses> {
  const options = { keyStore, machineConfig, applicationHost, recursive: true };
  const batch = paths.length > 0 ? attempt(() => new Batch(paths, options, findKeyUses.files)) : undefined;
  if (!batch || (mayBeEmpty && hasCode(batch, "FILE_NOT_FOUND"))) return { uses: [], backups: [], unread: [] };
  if (batch instanceof ConfigSealError) throw batch;
  const all = await batch.run(findKeyUses, { name, user, csp }, () => ({}));
  const { environment, targets } = batch;
  const named = new Set(paths.map((path) => resolve(path)));
  const found = new Set(targets.files.filter((path) => !named.has(resolve(path))));
  const isUnloaded = (path: string): boolean => found.has(path) && whyUnloaded(path, environment) !== undefined;
  const isBackup = (path: string): boolean =>
    isCopyName(basename(path)) && !isConfigName(basename(path)) && isUnloaded(path);
  // A build's copy often points to a file that was not copied with it.
  const mayNeedKey = (path: string): boolean => !isUnloaded(path) || reachesCiphertext(path, environment.disk);
  const backups = new Set(all.filter(({ path }) => isBackup(path)));
  const reports = all.filter((report) => !backups.has(report));
  const uses = reports.flatMap((file) => file.output ?? []);
  return {
    // A file may be reached by two spellings of its path.
    uses: [...new Map(uses.map((place) => [placeName({ ...place, file: resolve(place.file ?? "") }), place])).values()],
    backups: [...backups].filter(({ output = [] }) => output.length > 0).map(({ path }) => path),
    unread: [
      ...reports.flatMap(({ path, error }) => (error && mayNeedKey(path) ? [error.message] : [])),
      ...targets.links.map((link) => `${link}: a link to a folder is not followed unless it is named too`),
    ],
  };
}

/** Returns what was searched, or throws `KEY_IN_USE`. */
export async function refuseIfUsed(
  name: string,
  paths: readonly string[],
  options: DeleteKeyOptions,
  server: Server,
  notify: NoticeHandler,
): Promise<DeletionResult["searched"]> {
  const reasonOfIis = whyIisNeeds(name, options, server);
  if (reasonOfIis !== undefined) throw kept(name, reasonOfIis, "this container belongs to IIS; do not delete it");
  const host = hostToSearch(name, options, server, notify);
  const { folders = [], errors = [] } = host ? foldersOfAllSites(host) : {};
  const services = server.services.filter(({ config }) => config !== undefined);
  const machineFiles = server.frameworks.all().flatMap(({ machineConfig }) => machineConfig ?? []);
  const ftpFolders = host ? foldersOfFtpSites(host) : [];
  // This comes before any file is read: a write that ends after it is one that it has seen.
  refuseIfBeingWritten(name, [
    ...paths,
    ...folders,
    ...ftpFolders,
    ...services.flatMap(({ config }) => config ?? []),
    ...machineFiles,
  ]);

  const named = new Set(paths.map((path) => resolve(path)));
  // Nobody loads what an FTP site holds, but an encrypted copy that is put back needs its key.
  const others = [...folders, ...protectedFilesIn(ftpFolders, server.disk), ...filesOfServices(server)];
  const all = [...paths, ...others.filter((path) => !named.has(path))];
  // A search needs a path, and a server without sites still has the machine's files.
  const { uses, backups, unread } = await findUses(
    name,
    all.length > 0 ? all : machineFiles,
    options,
    paths.length === 0,
  );
  if (uses[0]) {
    const owners = ownersOf(uses, server);
    const isOneFile = uses.every(({ config }) => config === uses[0]?.config);
    const everywhere = {
      "--iis": host !== undefined,
      "--services": services.length > 0,
      "--to": "NEW",
      "--grant": true,
    };
    const rotate =
      isOneFile || owners.length === 0
        ? command("rotate", [uses[0].config], { "--to": "NEW" })
        : command("rotate", [], everywhere);
    throw kept(
      name,
      `it is still needed by ${shortList(uses.map(placeName), MOST_NAMED)}`,
      `move them to another key with: ${rotate}`,
      owners,
    );
  }
  const reasons = [...new Set([...errors.map(({ message }) => message), ...unread])];
  if (reasons.length > 0) {
    const hint =
      errors[0]?.hint ?? `repair those, or ${folders.length > 0 ? "remove them from IIS" : "move them away"}`;
    throw kept(name, `not everything could be read: ${shortList(reasons, MOST_NAMED)}`, `${hint}, and try again`);
  }
  if (backups.length > 0) {
    notify(`without container "${name}", these copies will no longer open: ${shortList(backups, MOST_NAMED)}`);
  }
  return {
    paths,
    sites: host?.sites.map((site) => site.name) ?? [],
    services: services.map((service) => service.name),
  };
}
