import { basename, posix } from "node:path";
import { listFiles } from "../../api/sections/list.js";
import { placeName } from "../../errors.js";
import type { ListedFile, Listing, Serving } from "../../types.js";
import type { CommandSpec } from "../command.js";
import { option, PATHS, searchFlags, type SharedOptions } from "../options.js";
import { sectionLabel, table } from "../output/format.js";
import type { Printer } from "../output/printer.js";
import { reportFiles } from "../output/report.js";

function rowOf(listing: Listing): string[] {
  const { section, location, provider, container, cipher, keyTransport, fingerprint, problem } = listing;
  const state = listing.protected === null ? "unknown" : listing.protected ? "protected" : "plain";
  const details = [
    provider,
    container && `container ${container}`,
    cipher,
    keyTransport,
    fingerprint && `key ${fingerprint}`,
    problem,
  ]
    .filter(Boolean)
    .join(", ");
  return [placeName(listing), location ? `${section} (location ${location})` : section, state, details];
}

/** The table would be too long with every plain section, so it shows only these, which usually hold the secrets. */
const SECTIONS_WITH_SECRETS = ["appSettings", "connectionStrings", "system.web/machineKey"];

function isWorthARow({ section, protected: isProtected }: Listing): boolean {
  return isProtected !== false || SECTIONS_WITH_SECRETS.includes(section);
}

function sectionCells(row: Listing): string[] {
  return [sectionLabel(row), row.container ?? (row.protected === false ? "(plain)" : `(${row.provider ?? "unknown"})`)];
}

/** The pool's account, and those that the site impersonates. A program need not run as the pool at all. */
function accountsCell({ site, pool, account, accounts = [] }: Serving & Listing, file: string): string {
  const own = accounts
    .filter((one) => one.service ?? (one.site === site && one.pool === pool))
    .map((one) => one.account);
  const names = site !== "" && /\.(?:exe|dll)\.config$/i.test(file) ? own : [account, ...own];
  return [...new Set(names.length > 0 ? names : [undefined])].map((name) => name ?? "?").join(", ");
}

/** For a file in a site's folder that IIS does not serve. Its ciphertext needs its key all the same. */
const NOT_SERVED: Serving = { site: "", virtualPath: "", pool: "", account: "" };

function hasNoOtherRow({ protected: isProtected, accounts = [] }: Listing): boolean {
  return isProtected === true && !accounts.some(({ service }) => service);
}

function printServerTables(printer: Printer, files: readonly ListedFile[], { json, iis, site }: SharedOptions): void {
  const ofSites = files.flatMap(({ file, served = [], sections }) =>
    served.length > 0
      ? served.flatMap((place) => sections.map((one) => ({ name: basename(file), row: { ...place, ...one } })))
      : sections.filter(hasNoOtherRow).map((one) => ({ name: file, row: { ...NOT_SERVED, ...one } })),
  );
  const ofServices = files
    .flatMap(({ sections }) => sections)
    .flatMap((one) =>
      (one.accounts ?? []).flatMap((use) => (use.service ? [{ ...use, virtualPath: "", ...one }] : [])),
    );
  if (json) return printer.json([...ofSites.map(({ row }) => row), ...ofServices]);
  const siteCells = ofSites
    .filter(({ row }) => isWorthARow(row))
    .map(({ name, row }) => {
      const path = /^web\.config$/i.test(name) ? row.virtualPath : posix.join(row.virtualPath, name);
      return [row.site, path, row.pool, accountsCell(row, name), ...sectionCells(row)];
    });
  if (iis ?? site) printer.lines(table([["SITE", "PATH", "POOL", "ACCOUNT", "SECTION", "CONTAINER"], ...siteCells]));
  if (ofServices.length === 0) return;
  const serviceCells = ofServices
    .filter(isWorthARow)
    .map((row) => [row.service ?? "", row.account ?? "?", ...sectionCells(row)]);
  printer.lines([
    ...((iis ?? site) ? [""] : []),
    ...table([["SERVICE", "ACCOUNT", "SECTION", "CONTAINER"], ...serviceCells]),
  ]);
}

async function list(printer: Printer, options: SharedOptions, paths: string[]): Promise<void> {
  const { files } = await reportFiles(printer, options, (given) => listFiles(paths, given), { skipsKey: true });
  if (options.iis ?? options.site ?? options.service ?? options.services) {
    return printServerTables(printer, files, options);
  }
  if (options.json) printer.json(files.flatMap(({ sections }) => sections));
  else for (const { sections } of files) printer.lines(table(sections.map(rowOf)));
}

export const listCommand: CommandSpec = {
  name: "list",
  summary: "List the sections, and how each one is encrypted",
  details:
    "It needs no key, and shows no values. It shows a section's fingerprint if a private key on this computer opens it.",
  example: "list site --json",
  arguments: [PATHS],
  options: [...searchFlags("*.config files"), option.json("the sections")],
  run: list,
};
