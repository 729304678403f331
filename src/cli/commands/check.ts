import { Option, type Command } from "commander";
import { checkFiles, sarifOf } from "../../api/sections/check.js";
import type { Finding } from "../../types.js";
import { addCommand, isSearch, PATHS, pick, searchOptionsOf, type SharedOptions } from "../options.js";
import { count, ExitCode, paint, printable, printJson, printLines, status } from "../output/printer.js";
import { reportFiles, type Hooks } from "../output/report.js";
import { suppliedKeyOf } from "../prompts.js";

interface Options extends SharedOptions {
  readonly sarif?: boolean;
  readonly disclosedKeys?: string;
  readonly canDecrypt?: boolean;
}

function linesOf({ file, line, severity, message, rule, remedy }: Finding): string[] {
  const label = paint(1, severity === "error" ? "red" : "yellow", severity);
  return [`${printable(file)}:${line}: ${label}: ${printable(message)} [${rule}]`, `  hint: ${printable(remedy)}`];
}

async function check(paths: string[], options: Options, version: string): Promise<void> {
  const key = options.canDecrypt ? await suppliedKeyOf(options) : undefined;
  const given = { ...searchOptionsOf(options), ...pick(options, "canDecrypt", "disclosedKeys"), key };
  const result = await reportFiles((hooks: Hooks) => checkFiles(paths, { ...given, ...hooks }), {
    isSearch: isSearch(options),
  });
  const { findings, files } = result;
  if (options.sarif) printJson(sarifOf(result, version));
  else if (options.json) printJson(findings);
  else printLines(findings.flatMap(linesOf));
  const errors = findings.filter(({ severity }) => severity === "error").length;
  const checked = files.filter(({ error }) => !error).length;
  if (checked > 0) {
    status(
      `${count(checked, "file")} checked: ${count(errors, "error")}, ${count(findings.length - errors, "warning")}`,
    );
  }
  if (errors > 0) process.exitCode ??= ExitCode.found;
}

export function defineCheck(program: Command): void {
  addCommand(program, {
    name: "check",
    description: "Audit files for readable secrets and broken or weak protection; needs no key",
    example: "check -r sites --sarif",
    shared: ["recursive", "iis", "site", "json", "key"],
  })
    .argument(...PATHS)
    .addOption(new Option("--sarif", "print SARIF 2.1.0").conflicts("json"))
    .option("--disclosed-keys <csv>", "Microsoft's list of disclosed machine keys")
    .option("--can-decrypt", "also prove that this machine and account can open every section")
    .action((paths: string[], options: Options) => check(paths, options, program.version() ?? ""));
}
