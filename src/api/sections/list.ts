import { expectOnlyOptions } from "../../arguments.js";
import type { FilesResult, ListedFile } from "../../types.js";
import { Run } from "../batch.js";
import { SEARCH } from "../option-checks.js";
import type { Paths, SearchOptions } from "../options.js";

/** Lists the sections of files, and how each is protected. It needs no key. */
export async function listFiles(paths: Paths, options?: SearchOptions<ListedFile>): Promise<FilesResult<ListedFile>> {
  const run = new Run(paths, expectOnlyOptions(options, SEARCH), ({ listings = [] }) => ({ sections: listings }));
  await run.perform({ kind: "list" });
  return run.result();
}
