import { Option, type Command } from "commander";
import { distinct } from "../../check/check.js";
import { readDisclosedKeys } from "../../check/machine-key.js";
import type { Finding } from "../../check/rules.js";
import { toSarif } from "../../check/sarif.js";
import { withPlace } from "../../errors.js";
import { portable } from "../../batch/runner.js";
import { suppliedKey } from "../key-input.js";
import { addCommand, PATHS, type SharedOptions } from "../options.js";
import { count, ExitCode, paint, printable, printJson, printLines, status } from "../output.js";
import { runTask } from "../../api/on-files.js";
import { findTargets } from "../../batch/targets.js";

interface Options extends SharedOptions {
  readonly sarif?: boolean;
  readonly disclosedKeys?: string;
  readonly canDecrypt?: boolean;
}

function linesOf({ file, line, severity, message, rule, remedy }: Finding): string[] {
  const label = paint(1, severity === "error" ? "red" : "yellow", severity);
  return [`${printable(file)}:${line}: ${label}: ${printable(message)} [${rule}]`, `  hint: ${printable(remedy)}`];
}

export function define(program: Command): void {
  addCommand(program, {
    name: "check",
    description: "Audit files for readable secrets and broken or weak protection; needs no key",
    example: "check -r sites --sarif",
    shared: ["recursive", "json", "key"],
  })
    .argument(...PATHS)
    .addOption(new Option("--sarif", "print SARIF 2.1.0").conflicts("json"))
    .option("--disclosed-keys <csv>", "Microsoft's list of disclosed machine keys")
    .option("--can-decrypt", "also prove that this machine and account can open every section")
    .action(async (paths: string[], options: Options) => {
      const { canDecrypt = false, disclosedKeys } = options;
      const job = {
        kind: "check",
        canDecrypt,
        disclosed: disclosedKeys === undefined ? undefined : readDisclosedKeys(disclosedKeys),
      } as const;
      const key = portable(canDecrypt ? await suppliedKey(options.key) : undefined);
      const results = await runTask({ job, key }, findTargets(paths, { ...options, transforms: true }), options);
      // A linked file may be reached through several configurations.
      const findings = distinct(results.flatMap((result) => result.findings ?? []));
      const failures = results.flatMap(({ failure }) => (failure ? [withPlace(failure, failure.reason)] : []));
      const errors = findings.filter(({ severity }) => severity === "error").length;

      if (options.sarif) printJson(toSarif(findings, failures, program.version() ?? ""));
      else if (options.json) printJson(findings);
      else printLines(findings.flatMap(linesOf));
      const checked = results.length - failures.length;
      if (checked > 0) {
        status(
          `${count(checked, "file")} checked: ${count(errors, "error")}, ${count(findings.length - errors, "warning")}`,
        );
      }
      if (errors > 0) process.exitCode ??= ExitCode.found;
    });
}
