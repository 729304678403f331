import type { Command } from "commander";
import { listFiles } from "../../api/sections/list.js";
import { placeName } from "../../errors.js";
import type { ListedFile, Listing } from "../../types.js";
import { addCommand, option, PATHS, searchFlags, type SharedOptions } from "../options.js";
import { sectionLabel, table } from "../output/format.js";
import type { Printer } from "../output/printer.js";
import { reportFiles, type Shared } from "../output/report.js";

function rowOf(listing: Listing): string[] {
  const { section, location, provider, container, cipher, keyTransport, problem } = listing;
  const state = listing.protected === null ? "unknown" : listing.protected ? "protected" : "plain";
  const details = [provider, container && `container ${container}`, cipher, keyTransport, problem]
    .filter(Boolean)
    .join(", ");
  return [placeName(listing), location ? `${section} (location ${location})` : section, state, details];
}

/** The table would be too long with every plain section, so it shows only these, which usually hold the secrets. */
const SECTIONS_WITH_SECRETS = ["appSettings", "connectionStrings", "system.web/machineKey"];

function printIisTable(printer: Printer, files: readonly ListedFile[], { json }: SharedOptions): void {
  const rows = files.flatMap(({ served = [], sections }) =>
    served.flatMap((place) => sections.map((one) => ({ ...place, ...one }))),
  );
  if (json) return printer.json(rows);
  const cells = rows
    .filter((row) => row.protected !== false || SECTIONS_WITH_SECRETS.includes(row.section))
    .map((row) => [
      row.site,
      row.virtualPath,
      row.pool,
      row.account ?? "?",
      sectionLabel(row),
      row.container ?? (row.protected === false ? "(plain)" : `(${row.provider ?? "unknown"})`),
    ]);
  printer.lines(table([["SITE", "PATH", "POOL", "ACCOUNT", "SECTION", "CONTAINER"], ...cells]));
}

async function list(printer: Printer, paths: string[], options: SharedOptions): Promise<void> {
  const { files } = await reportFiles(printer, options, (shared: Shared) => listFiles(paths, shared));
  if (options.iis ?? options.site) return printIisTable(printer, files, options);
  if (options.json) printer.json(files.flatMap(({ sections }) => sections));
  else for (const { sections } of files) printer.lines(table(sections.map(rowOf)));
}

export function defineList(program: Command, printer: Printer): void {
  addCommand(program, {
    name: "list",
    summary: "List the sections, and how each one is encrypted",
    details: "It needs no key, and shows no values.",
    example: "list site --json",
    options: [...searchFlags(), option.json("the sections")],
  })
    .argument(...PATHS)
    .action((paths: string[], options: SharedOptions) => list(printer, paths, options));
}
