import { expectOnlyOptions } from "../../arguments.js";
import { list } from "../../operations/index.js";
import type { FilesResult, ListedFile } from "../../types.js";
import { Batch } from "../batch.js";
import { SEARCH } from "../option-checks.js";
import type { Paths, SearchOptions } from "../options.js";

/** Lists the sections of files, and how each is protected. It needs no key. */
export async function listFiles(paths: Paths, options?: SearchOptions<ListedFile>): Promise<FilesResult<ListedFile>> {
  const batch = new Batch(paths, expectOnlyOptions(options, SEARCH), list.files);
  await batch.run(list, { withAccounts: batch.targets.served !== undefined }, (sections = []) => ({ sections }));
  return batch.result();
}
