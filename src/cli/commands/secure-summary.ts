// What `secure` prints at its end. It should fit on one screen for a dozen sites, so the details are left to `check`.
import { basename } from "node:path";
import { hasSuppliedKey } from "../../api/keys/key-input.js";
import type { FindingGroup, Overview, SearchedKind, SiteOverview } from "../../api/secure/overview.js";
import { command } from "../../hints.js";
import type { SecureResult } from "../../types.js";
import { count } from "../../words.js";
import { isSearch, type SharedOptions } from "../options.js";
import { countFindings, describeFinding, printable, table } from "../output/format.js";

export interface Options extends SharedOptions {
  readonly container: string;
  readonly backup?: string;
}

const MOST_NAMES = 3;
const SEARCHED: Record<SearchedKind, string> = {
  configuration: "configuration file",
  copy: "copied file",
  "json-settings": "JSON file",
  "deploy-parameters": "Web Deploy parameter file",
  "publish-profile": "publish profile",
  builder: "configuration builder file",
};

function someOf(all: readonly string[], noun: string): string {
  const names = [...new Set(all)];
  if (names.length <= MOST_NAMES + 1) return names.join(", ");
  return `${names.slice(0, MOST_NAMES).join(", ")} and ${count(names.length - MOST_NAMES, `other ${noun}`)}`;
}

function countCopies(number: number): string {
  return `${number} unused ${number === 1 ? "copy" : "copies"}`;
}

function describeGroup({ first, others }: FindingGroup): string[] {
  const [finding = "", hint = ""] = describeFinding(first);
  if (others.length === 0) return [finding, hint];
  const where = others.every((file) => file === first.file) ? "this file" : printable(someOf(others, "file"));
  return [finding, `  and ${others.length} more in ${where}`, hint];
}

/** For standard output, which `--quiet` does not silence. */
export function hintsOf({ groups, copies }: Overview): string[] {
  const lines = groups.flatMap(describeGroup);
  if (copies.count === 0) return lines;
  const shell = process.platform === "win32" ? " in PowerShell" : "";
  return [
    ...lines,
    `Secrets are readable in ${countCopies(copies.count)}. If you no longer need ${copies.count === 1 ? "it" : "them"}, run${shell}:`,
    ...copies.command.map((line) => `  ${printable(line)}`),
  ];
}

function describeKey({ container }: SecureResult, { container: name, dryRun, key }: Options): string {
  if (!container) return `container "${name}" is not needed, so it is not created`;
  const { created, fingerprint = "", backup = "" } = container;
  const kind = container.private ? "key" : "public key";
  if (hasSuppliedKey({ key })) {
    return `the supplied ${kind} ${fingerprint}; each server needs its private key in container "${name}"`;
  }
  if (!created) return `container "${name}" (${kind} ${fingerprint})`;
  if (dryRun) return `would create container "${name}", with its backup in ${backup}`;
  return `created container "${name}" (key ${fingerprint}); move its backup ${backup} off this machine, and keep the passphrase`;
}

function describeGrants({ files, container }: SecureResult, { iis, site, service, container: name }: Options): string {
  const accounts = new Set(files.flatMap(({ grants = [] }) => grants.map(({ account }) => account)));
  if (accounts.size > 0) return [...accounts].join(", ");
  if ((iis ?? site ?? service) || !container?.created) return "nobody";
  return `nobody; for each account that reads these files, run: ${command("key grant", [name, "ACCOUNT"])}`;
}

function describeCheck({ findings, testedDecryption, files, error }: SecureResult): string {
  const failed = files.filter((file) => file.error).length + Number(error?.file !== undefined);
  return [
    countFindings(findings),
    ...(failed > 0 ? [`${count(failed, "file")} failed`] : []),
    ...(testedDecryption ? [] : ["a public key cannot test decryption, so run check --can-decrypt on the server"]),
  ].join("; ");
}

function describeReadable({ sites, secrets, copies }: Overview): string {
  const parts = [
    ...(secrets > 0 ? [count(secrets, "secret")] : []),
    ...(copies.count > 0 ? [`the secrets in ${countCopies(copies.count)}`] : []),
  ];
  if (parts.length > 0) return `${parts.join(", and ")}; the hints above say what to do`;
  return sites.some(({ failedFiles }) => failedFiles > 0)
    ? "not known for the files that failed"
    : "no secret was found";
}

function describeSearched({ searched, servicesLeftOut }: Overview, options: Options): string {
  const files = Array.from(searched, ([kind, number]) => count(number, SEARCHED[kind])).join(", ") || "nothing";
  if (servicesLeftOut !== undefined) return `${files}; ${servicesLeftOut}; to include one, add --service NAME`;
  return isSearch(options) ? files : `${files}; -r also searches subfolders`;
}

function describeSite(site: SiteOverview, dryRun: boolean): string {
  const { encrypted, failedFiles, secrets, copies, otherErrors, warnings } = site;
  if (site.files === 0) return "skipped: it is excluded, or has no configuration file";
  if (!site.isReached) return "not reached: run secure again";
  if (site.wasPutBack) return "not done: its old files were put back, as the error above says";
  const files = secrets.map((file) => basename(file));
  const left = [
    failedFiles > 0 && `${count(failedFiles, "file")} failed`,
    secrets.length > 0 && `${count(secrets.length, "secret")} in ${someOf(files, "file")}`,
    copies > 0 && countCopies(copies),
    otherErrors > 0 && count(otherErrors, secrets.length + copies > 0 ? "other error" : "error"),
  ].filter(Boolean);
  const notes = [
    encrypted.length > 0 && `${dryRun ? "would encrypt" : "encrypted"} ${someOf(encrypted, "section")}`,
    encrypted.length + left.length === 0 && (site.hadCiphertext ? "already encrypted" : "no secret was found"),
    warnings > 0 && count(warnings, "warning"),
  ].filter(Boolean);
  const state = left.length > 0 ? `left: ${left.join("; ")}` : "done";
  return notes.length > 0 ? `${state} (${notes.join("; ")})` : state;
}

export function summaryOf(result: SecureResult, overview: Overview, options: Options): string[] {
  const { files, findings, undo } = result;
  const { dryRun = false } = options;
  const encrypted = files.flatMap(({ sections }) => sections.filter(({ action }) => action === "encrypted"));
  const inFiles = new Set(encrypted.map(({ file }) => file)).size;
  const rows = [
    ["Key:", describeKey(result, options)],
    ["Searched:", describeSearched(overview, options)],
    ["Encrypted:", inFiles > 0 ? `${count(encrypted.length, "section")} in ${count(inFiles, "file")}` : "nothing"],
    ["Granted:", describeGrants(result, options)],
    ["Still readable:", describeReadable(overview)],
    ["Check:", describeCheck(result)],
    // After a dry run, check would also report what was only planned.
    ...(findings.length > 0 && !dryRun ? [["Details:", overview.checkCommand]] : []),
    ...undo.map((command, index) => [index === 0 ? "To undo:" : "", command]),
    ...(undo.length > 0 && !result.container?.private ? [["", "on a machine that has the private key"]] : []),
  ];
  const sites = table(overview.sites.map((site) => [site.name, describeSite(site, dryRun)]));
  return [
    dryRun ? "Summary of the dry run, which changed nothing" : "Summary",
    ...rows.map(([label = "", text = ""]) => `  ${label.padEnd(15)} ${text}`),
    ...(sites.length > 0 ? ["Sites", ...sites.map((line) => `  ${line}`)] : []),
  ];
}
