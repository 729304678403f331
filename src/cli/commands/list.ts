import type { Command } from "commander";
import { listFiles } from "../../api/sections/list.js";
import { placeName } from "../../errors.js";
import type { ListedFile, Listing } from "../../types.js";
import { addCommand, isSearch, PATHS, searchOptionsOf, type SharedOptions } from "../options.js";
import { printJson, printLines, table } from "../output/printer.js";
import { labelOf, reportFiles, type Hooks } from "../output/report.js";

function rowOf(listing: Listing): string[] {
  const { section, location, provider, container, cipher, keyTransport, problem } = listing;
  const state = listing.protected === null ? "unknown" : listing.protected ? "protected" : "plain";
  const details = [provider, container && `container ${container}`, cipher, keyTransport, problem]
    .filter(Boolean)
    .join(", ");
  return [placeName(listing), location ? `${section} (location ${location})` : section, state, details];
}

/** Plain sections would drown the table, except those that usually hold the secrets. */
const SECTIONS_WITH_SECRETS = ["appSettings", "connectionStrings", "system.web/machineKey"];

function printIisTable(files: readonly ListedFile[], { json }: SharedOptions): void {
  const rows = files.flatMap(({ served = [], sections }) =>
    served.flatMap((place) => sections.map((one) => ({ ...place, ...one }))),
  );
  if (json) return printJson(rows);
  const cells = rows
    .filter((row) => row.protected !== false || SECTIONS_WITH_SECRETS.includes(row.section))
    .map((row) => [
      row.site,
      row.virtualPath,
      row.pool,
      row.account ?? "?",
      labelOf(row),
      row.container ?? (row.protected === false ? "(plain)" : `(${row.provider ?? "unknown"})`),
    ]);
  printLines(table([["SITE", "PATH", "POOL", "ACCOUNT", "SECTION", "CONTAINER"], ...cells]));
}

async function list(paths: string[], options: SharedOptions): Promise<void> {
  const { files } = await reportFiles((hooks: Hooks) => listFiles(paths, { ...searchOptionsOf(options), ...hooks }), {
    isSearch: isSearch(options),
  });
  if (options.iis ?? options.site) return printIisTable(files, options);
  if (options.json) printJson(files.flatMap(({ sections }) => sections));
  else for (const { sections } of files) printLines(table(sections.map(rowOf)));
}

export function defineList(program: Command): void {
  addCommand(program, {
    name: "list",
    description: "Show the sections of a file, and how each is protected; needs no key",
    example: "list site --json",
    shared: ["recursive", "iis", "site", "json"],
  })
    .argument(...PATHS)
    .action(list);
}
