// The lines that end a run with --verify or --verify-url.
import type { Verification, VerifiedApplication } from "../../types.js";
import { table } from "./format.js";
import type { Printer } from "./printer.js";

function describeStatus(status: number | null | undefined): string {
  return status === undefined ? "-" : String(status ?? "no answer");
}

function describeOutcome({ outcome, note, recovered }: VerifiedApplication): string {
  const words = outcome.replace("-", " ");
  if (recovered === false) return `${words}, and did not recover`;
  if (outcome === "failed") return recovered ? `${words}, and recovered` : words;
  return outcome === "not-verified" && note !== undefined ? `${words}: ${note}` : words;
}

export function printVerification(printer: Printer, { applications, notReached }: Verification, dryRun = false): void {
  if (dryRun) {
    for (const { url } of applications) if (url !== undefined) printer.status(`would ask ${url}`);
    return;
  }
  const rows = applications.map((one) => [
    one.name,
    describeStatus(one.before),
    describeStatus(one.after),
    describeOutcome(one),
  ]);
  if (rows.length === 0) printer.status("no site was asked, as no file that a site loads was changed");
  else for (const line of table([["APPLICATION", "BEFORE", "AFTER", "RESULT"], ...rows])) printer.status(line);
  if (notReached.length > 0) printer.notice(`not reached, and left as they were: ${notReached.join(", ")}`);
}
