import { basename, resolve } from "node:path";
import { expectOnlyOptions, expectString, type OptionType, PATHS, SWITCH } from "../../arguments.js";
import { protectedFilesIn, reachesCiphertext } from "../../batch/by-content.js";
import { findKeyUses, type KeyUse } from "../../operations/find-key-uses.js";
import { attempt, ConfigSealError, hasCode, placeName, shellWord } from "../../errors.js";
import { Store } from "../../keys/stores/store.js";
import type { Result } from "../../results.js";
import { isConfigName } from "../../site/file-names.js";
import {
  foldersOfAllSites,
  foldersOfFtpSites,
  foldersServedBelow,
  type SiteFolders,
} from "../../site/iis/site-folders.js";
import { Server } from "../../site/server.js";
import { isCopyName, whyUnloaded } from "../../site/unloaded.js";
import type { NoticeHandler } from "../../types.js";
import { CONTAINER, ENVIRONMENT, gatherNotices } from "../option-checks.js";
import type { DeleteKeyOptions } from "../options.js";
import { Batch } from "../batch.js";
import { warnOfDeleting, whyIisNeeds } from "./iis-containers.js";
import { locateStore } from "./key-store.js";

const MOST_NAMED = 10;
const IF_UNUSED: OptionType = [(value): boolean => value === true || PATHS[0](value), `${PATHS[1]}, or true with iis`];

function shortList(items: readonly string[]): string {
  const more = items.length - MOST_NAMED;
  return items.slice(0, MOST_NAMED).join(", ") + (more > 0 ? `, and ${more} more` : "");
}

function kept(name: string, reason: string, hint: string): ConfigSealError {
  return new ConfigSealError("KEY_IN_USE", `container "${name}" was kept, as ${reason}`, { hint });
}

/** The paths that `ifUnused` names. Undefined if no check was asked for. */
function pathsToCheck({ ifUnused, iis }: DeleteKeyOptions): string[] | undefined {
  if (ifUnused === undefined) {
    if (!iis) return undefined;
    throw new ConfigSealError("USAGE", "--iis goes with --if-unused, so nothing was deleted");
  }
  const paths = ifUnused === true ? [] : [ifUnused].flat();
  if (paths.length > 0 || iis) return paths;
  throw new ConfigSealError("USAGE", "--if-unused needs paths or --iis, so nothing was deleted");
}

/** What IIS adds to the paths that were named. */
function foldersFromIis(
  paths: readonly string[],
  { iis, user }: DeleteKeyOptions,
  server: Server,
  notify: NoticeHandler,
): SiteFolders {
  if (iis) return foldersOfAllSites(server.requireHost());
  const host = server.applicationHost();
  if (!(host instanceof ConfigSealError)) return host ? foldersServedBelow(paths, host) : { folders: [], errors: [] };
  if (!user) return { folders: [], errors: [host] };
  // A user who is not an administrator cannot read IIS's files, and can still delete a key of their own.
  notify(`IIS's applications and virtual directories were not checked: ${host.message}`);
  return { folders: [], errors: [] };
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

async function refuseIfUsed(
  name: string,
  paths: readonly string[],
  options: DeleteKeyOptions,
  server: Server,
  notify: NoticeHandler,
): Promise<void> {
  const reasonOfIis = whyIisNeeds(name, options, server);
  if (reasonOfIis !== undefined) throw kept(name, reasonOfIis, "this container belongs to IIS; do not delete it");
  const { folders, errors } = foldersFromIis(paths, options, server, notify);
  const named = new Set(paths.map((path) => resolve(path)));
  // Nobody loads what an FTP site holds, but an encrypted copy that is put back needs its key.
  const copies = options.iis ? protectedFilesIn(foldersOfFtpSites(server.requireHost()), server.disk) : [];
  const all = [...paths, ...folders.filter((folder) => !named.has(folder)), ...copies];
  // A search needs a path, and a server without sites still has the machine's files.
  if (all.length === 0) all.push(...server.frameworks.all().flatMap(({ machineConfig }) => machineConfig ?? []));
  const { uses, backups, unread } = await findUses(name, all, options, paths.length === 0);
  if (uses[0]) {
    const hint = `move them to another key with: configseal rotate ${shellWord(uses[0].config)} --to NEW`;
    throw kept(name, `it is still needed by ${shortList(uses.map(placeName))}`, hint);
  }
  const reasons = [...new Set([...errors.map(({ message }) => message), ...unread])];
  if (reasons.length > 0) {
    const hint =
      errors[0]?.hint ?? `repair those, or ${folders.length > 0 ? "remove them from IIS" : "move them away"}`;
    throw kept(name, `not everything could be read: ${shortList(reasons)}`, `${hint}, and try again`);
  }
  if (backups.length > 0) {
    notify(`without container "${name}", these copies will no longer open: ${shortList(backups)}`);
  }
}

/**
 * Deletes a container permanently. With `ifUnused`, it rejects with `KEY_IN_USE` if IIS or a configuration file needs
 * the key, or if a file cannot be read.
 */
export async function deleteKey(name: string, options?: DeleteKeyOptions): Promise<Result> {
  const types = { ...ENVIRONMENT, ...CONTAINER, ifUnused: IF_UNUSED, iis: SWITCH, dryRun: SWITCH };
  const checked = expectOnlyOptions(options, types);
  // An unset variable must not turn the check off.
  if (checked.ifUnused === undefined && options && "ifUnused" in options) {
    throw new ConfigSealError("USAGE", `the option ifUnused must be ${IF_UNUSED[1]}`);
  }
  expectString(name, "a container name");
  const { keyStore, user, csp, dryRun, machineConfig, applicationHost } = checked;
  const { warnings, notify } = gatherNotices(checked.onNotice);
  const server = new Server({ machineConfig, applicationHost });
  const paths = pathsToCheck(checked);
  if (paths) await refuseIfUsed(name, paths, checked, server, notify);

  // A program's own implementation of a store has no location.
  const location = keyStore ? locateStore(keyStore) : { directory: undefined };
  const store = location && new Store(location.directory, notify);
  if (store) store.addressToDelete(name, { user, csp });
  else if (dryRun) keyStore?.get(name, { user, csp });
  if (!paths) warnOfDeleting(name, checked, server, notify);
  if (!dryRun) (store ?? keyStore)?.delete(name, { user, csp });
  return { ok: true, changed: true, warnings };
}
