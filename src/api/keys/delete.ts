import { expectOnlyOptions, expectString, type OptionType, PATHS, SWITCH } from "../../arguments.js";
import { withKeyLocked } from "../../commit/key-lock.js";
import { attempt, usageError } from "../../errors.js";
import { Store } from "../../keys/stores/store.js";
import type { DeletionResult } from "../../results.js";
import { Server } from "../../site/server.js";
import { CONTAINER, ENVIRONMENT, gatherNotices } from "../option-checks.js";
import type { DeleteKeyOptions } from "../options.js";
import { warnOfDeleting } from "./iis-containers.js";
import { refuseIfUsed } from "./key-in-use.js";
import { locateStore } from "./key-store.js";

const IF_UNUSED: OptionType = [(value): boolean => value === true || PATHS[0](value), `${PATHS[1]}, or true with iis`];

/** The paths that `ifUnused` names. Undefined if no check was asked for. */
function pathsToCheck({ ifUnused, iis }: DeleteKeyOptions): string[] | undefined {
  if (ifUnused === undefined) {
    if (!iis) return undefined;
    throw usageError("--iis goes with --if-unused, so nothing was deleted");
  }
  const paths = ifUnused === true ? [] : [ifUnused].flat();
  if (paths.length > 0 || iis) return paths;
  throw usageError("--if-unused needs paths or --iis, so nothing was deleted");
}

/**
 * Deletes a container permanently. With `ifUnused`, it rejects with `KEY_IN_USE` if the key is needed by a file at those
 * paths, or by a site or a service of this computer, or if a file cannot be read.
 */
export async function deleteKey(name: string, options?: DeleteKeyOptions): Promise<DeletionResult> {
  const types = { ...ENVIRONMENT, ...CONTAINER, ifUnused: IF_UNUSED, iis: SWITCH, dryRun: SWITCH };
  const checked = expectOnlyOptions(options, types);
  // An unset variable must not turn the check off.
  if (checked.ifUnused === undefined && options && "ifUnused" in options) {
    throw usageError(`the option ifUnused must be ${IF_UNUSED[1]}`);
  }
  expectString(name, "a container name");
  const { keyStore, user, csp, dryRun, machineConfig, applicationHost } = checked;
  const { warnings, notify } = gatherNotices(checked.onNotice);
  const server = new Server({ machineConfig, applicationHost });
  const paths = pathsToCheck(checked);
  // A program's own implementation of a store has no location.
  const location = locateStore(keyStore);
  const store = location && new Store(location.directory, notify);
  const remove = async (): Promise<DeletionResult> => {
    const searched = paths && (await refuseIfUsed(name, paths, checked, server, notify));
    if (store) store.addressToDelete(name, { user, csp });
    else if (dryRun) keyStore?.get(name, { user, csp });
    if (!paths) warnOfDeleting(name, checked, server, notify);
    if (!dryRun) (store ?? keyStore)?.delete(name, { user, csp });
    return { ok: true, changed: true, warnings, ...(searched && { searched }) };
  };
  // Nothing can be encrypted with a container that does not open.
  const fingerprint = paths && !dryRun && attempt(() => (store ?? keyStore)?.get(name, { user, csp }).key.fingerprint);
  return typeof fingerprint === "string" ? withKeyLocked(name, fingerprint, remove) : remove();
}
