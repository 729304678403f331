import type { FileReport } from "../../batch/runner.js";
import type { Disk } from "../../site/disk.js";

/** Whether a file that could not be looked at may hold a key. */
export function mayHideKey({ error, file }: FileReport, disk: Disk): boolean {
  if (!error) return false;
  if (/^(?:KEY_|PROVIDER_|DECRYPTION_|FILE_(?:ACCESS|LOCKED|IO))/.test(error.code)) return true;
  const text = disk.textOf(error.file ?? file);
  return typeof text === "string" && text.includes("<machineKey");
}
