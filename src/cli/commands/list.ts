import type { Command } from "commander";
import { listFiles } from "../../api/list-files.js";
import { placeName } from "../../errors.js";
import type { Listing } from "../../types.js";
import { addCommand, PATHS, searchOptionsOf, type SharedOptions } from "../options.js";
import { printJson, printLines, table } from "../output.js";
import { reportFiles, type Hooks } from "../report.js";

function rowOf(listing: Listing): string[] {
  const { section, location, provider, container, cipher, keyTransport, problem } = listing;
  const state = listing.protected === null ? "unknown" : listing.protected ? "protected" : "plain";
  const details = [provider, container && `container ${container}`, cipher, keyTransport, problem]
    .filter(Boolean)
    .join(", ");
  return [placeName(listing), location ? `${section} (location ${location})` : section, state, details];
}

async function list(paths: string[], options: SharedOptions): Promise<void> {
  const { files } = await reportFiles((hooks: Hooks) => listFiles(paths, { ...searchOptionsOf(options), ...hooks }), {
    isSearch: options.recursive,
  });
  if (options.json) printJson(files.flatMap(({ sections }) => sections));
  else for (const { sections } of files) printLines(table(sections.map(rowOf)));
}

export function define(program: Command): void {
  addCommand(program, {
    name: "list",
    description: "Show the sections of a file, and how each is protected; needs no key",
    example: "list site --json",
    shared: ["recursive", "json"],
  })
    .argument(...PATHS)
    .action(list);
}
