// Pieces of text that several commands print.
import { withPlace } from "../../errors.js";
import type { AccountUse, ChangedFile, FileResult, Finding, GrantedAccount, SectionResult } from "../../types.js";
import { count } from "../../words.js";
import { colour } from "./terminal.js";

/** Names come from files and arguments. They must not control the terminal, or add a false line to a log. */
export function printable(text: string): string {
  return text.toWellFormed().replace(/[^ -~\xA0-\uFFFF]/g, "\uFFFD");
}

export function table(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  return rows.map((row) =>
    row
      .map((cell, column) => printable(cell).padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

export function sectionLabel({ section, location }: { section: string; location: string }): string {
  return location === "" ? section : `${section} at location "${location}"`;
}

export function describeUse({ pool, site, service }: AccountUse): string {
  return service === undefined ? `pool "${pool}", site "${site}"` : `service "${service}"`;
}

function describeGrant(grant: GrantedAccount, dryRun = false): string {
  return `${dryRun ? "would grant" : "granted"} ${grant.account} access to container "${grant.container}" (${describeUse(grant)})`;
}

export function describeRestarts({ file, restartServices = [] }: FileResult, dryRun = false): string[] {
  const lead = dryRun ? "you would have to restart" : "restart";
  return restartServices.map((name) => withPlace({ file }, `${lead} service "${name}", so that it reads the change`));
}

export function describeSection(result: SectionResult, dryRun = false): string {
  const { file, action, note = "", cipher, keyTransport, fingerprint, machineKeyFingerprint, provider } = result;
  const label = sectionLabel(result);
  const text = action === "none" ? `${label} ${note}` : dryRun ? `${label} would be ${action}` : `${action} ${label}`;
  const details = machineKeyFingerprint
    ? [`fingerprint ${machineKeyFingerprint}`]
    : [cipher, keyTransport, fingerprint && `key ${fingerprint}`, provider && `provider ${provider}`].filter(Boolean);
  return withPlace({ file }, details.length > 0 ? `${text} (${details.join(", ")})` : text);
}

export function describeSections({ sections, grants = [] }: ChangedFile, dryRun: boolean): string[] {
  return [...grants.map((one) => describeGrant(one, dryRun)), ...sections.map((one) => describeSection(one, dryRun))];
}

/** Such as "2 errors, 1 warning". */
export function countFindings(findings: readonly Finding[]): string {
  const errors = findings.filter(({ severity }) => severity === "error").length;
  return `${count(errors, "error")}, ${count(findings.length - errors, "warning")}`;
}

export function describeFinding({ file, line, severity, message, rule, remedy }: Finding): string[] {
  const label = colour(1, severity === "error" ? "red" : "yellow", severity);
  return [`${printable(file)}:${line}: ${label}: ${printable(message)} [${rule}]`, `  hint: ${printable(remedy)}`];
}
