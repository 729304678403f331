// What the machineKey operations need to know about the files of a run.
import type { FileReport } from "../../batch/plan-file.js";
import type { Targets } from "../../batch/targets.js";
import { foldersWithWebConfig, type SearchedFolders } from "../../edit/machine-key/application-root.js";
import type { Disk } from "../../site/disk.js";

/** Whether a file that could not be looked at may hold a key. */
export function mayHideKey({ error, file }: FileReport, disk: Disk): boolean {
  if (!error) return false;
  if (/^(?:KEY_|PROVIDER_|DECRYPTION_|FILE_(?:ACCESS|LOCKED|IO))/.test(error.code)) return true;
  const text = disk.textOf(error.file ?? file);
  return typeof text === "string" && text.includes("<machineKey");
}

export function searchedBy({ targets }: { readonly targets: Targets }): SearchedFolders {
  return targets.isSearch ? foldersWithWebConfig(targets.files) : undefined;
}
