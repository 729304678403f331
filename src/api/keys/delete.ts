import { expectOnlyOptions, PATHS } from "../../arguments.js";
import { ConfigSealError, placeName, shellWord } from "../../errors.js";
import type { FileResult, KeyStore, Result } from "../../types.js";
import { CONTAINER, ENVIRONMENT, gatherNotices } from "../option-checks.js";
import type { DeleteKeyOptions, Paths } from "../options.js";
import { Run } from "../run.js";
import { openKeyStore } from "./key-store.js";

const MOST_NAMED = 10;

function some(places: readonly string[]): string {
  return (
    places.slice(0, MOST_NAMED).join(", ") +
    (places.length > MOST_NAMED ? `, and ${places.length - MOST_NAMED} more` : "")
  );
}

async function refuseIfUsed(name: string, paths: Paths, keyStore: KeyStore, options: DeleteKeyOptions): Promise<void> {
  const { user, csp, machineConfig, applicationHost } = options;
  const run = new Run<FileResult>(paths, { keyStore, machineConfig, applicationHost, recursive: true }, () => ({}), {
    otherFiles: "protected",
    isThorough: true,
  });
  await run.perform({ kind: "find-uses", container: { name, user, csp } });
  const uses = [...new Set(run.reports.flatMap((file) => (file.uses ?? []).map(placeName)))];
  if (uses.length > 0) {
    throw new ConfigSealError("KEY_IN_USE", `container "${name}" was kept, as it is still needed by ${some(uses)}`, {
      hint: `move them to another key with: configseal rotate ${shellWord(run.reports.find((file) => file.uses?.length)?.path ?? "")} --to NEW`,
    });
  }
  const unread = [
    ...run.reports.flatMap(({ error }) => error?.message ?? []),
    ...run.targets.links.map((link) => `${link}: a link to a folder is not followed unless it is named too`),
  ];
  if (unread.length === 0) return;
  throw new ConfigSealError(
    "KEY_IN_USE",
    `container "${name}" was kept, as not everything could be read: ${some(unread)}`,
    {
      hint: "repair those, or move them away, and try again",
    },
  );
}

/** Deletes a container for good. With `ifUnused`, it rejects with `KEY_IN_USE` unless nothing there needs the key. */
export async function deleteKey(name: string, options?: DeleteKeyOptions): Promise<Result> {
  const checked = expectOnlyOptions(options, { ...ENVIRONMENT, ...CONTAINER, ifUnused: PATHS });
  // An unset variable must not turn the check off.
  if (checked.ifUnused === undefined && options && "ifUnused" in options) {
    throw new ConfigSealError("USAGE", `the option ifUnused must be ${PATHS[1]}`);
  }
  const { warnings, notify } = gatherNotices(checked.onNotice);
  const store = checked.keyStore ?? openKeyStore({ onNotice: notify });
  if (checked.ifUnused !== undefined) await refuseIfUsed(name, checked.ifUnused, store, checked);
  store.delete(name, { user: checked.user, csp: checked.csp });
  return { ok: true, changed: true, warnings };
}
