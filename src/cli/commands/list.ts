import type { Command } from "commander";
import { placeName } from "../../errors.js";
import type { Listing } from "../../edit/describe-section.js";
import { addCommand, PATHS, type SharedOptions } from "../options.js";
import { printJson, printLines, table } from "../output.js";
import { runTask } from "../../api/on-files.js";
import { findTargets } from "../../batch/targets.js";

function rowOf(listing: Listing): string[] {
  const { section, location, provider, container, cipher, keyTransport, problem } = listing;
  const state = listing.protected === null ? "unknown" : listing.protected ? "protected" : "plain";
  const details = [provider, container && `container ${container}`, cipher, keyTransport, problem]
    .filter(Boolean)
    .join(", ");
  return [placeName(listing), location ? `${section} (location ${location})` : section, state, details];
}

export function define(program: Command): void {
  addCommand(program, {
    name: "list",
    description: "Show the sections of a file, and how each is protected; needs no key",
    example: "list site --json",
    shared: ["recursive", "json"],
  })
    .argument(...PATHS)
    .action(async (paths: string[], options: SharedOptions) => {
      const results = await runTask({ job: { kind: "list" } }, findTargets(paths, options), options);
      if (options.json) printJson(results.flatMap(({ listings = [] }) => listings));
      else for (const { listings = [] } of results) printLines(table(listings.map(rowOf)));
    });
}
