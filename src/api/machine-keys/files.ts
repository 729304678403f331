// What the machineKey operations need to know about the files of a run.
import { dirname, resolve } from "node:path";
import type { FileReport } from "../../batch/plan-file.js";
import type { Targets } from "../../batch/targets.js";
import type { SearchedFolders } from "../../edit/machine-key/application-root.js";
import type { Applied } from "../../operations/apply-machine-key.js";
import type { Disk } from "../../site/disk.js";
import { isWebConfig } from "../../site/file-names.js";

/** Whether a file that could not be looked at may hold a key. */
export function mayHideKey({ error, file }: FileReport<unknown>, disk: Disk): boolean {
  if (!error) return false;
  if (/^(?:KEY_|PROVIDER_|DECRYPTION_|FILE_(?:ACCESS|LOCKED|IO))/.test(error.code)) return true;
  const text = disk.textOf(error.file ?? file);
  return typeof text === "string" && text.includes("<machineKey");
}

export function searchedBy({ targets }: { readonly targets: Targets }): SearchedFolders {
  return targets.isSearch
    ? new Set(targets.files.filter(isWebConfig).map((file) => resolve(dirname(file))))
    : undefined;
}

export function presentApplied(output: Applied = { sections: [] }): Applied {
  return output;
}
