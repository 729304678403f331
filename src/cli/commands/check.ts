import { Option } from "commander";
import { checkBriefly, checkFiles, checkStaged, sarifOf } from "../../api/sections/check.js";
import type { Finding } from "../../types.js";
import { count } from "../../words.js";
import type { CommandSpec } from "../command.js";
import { option, PATHS, searchFlags, type SharedOptions } from "../options.js";
import { countFindings, describeFinding } from "../output/format.js";
import { ExitCode, type Printer } from "../output/printer.js";
import { reportFiles } from "../output/report.js";

interface Options extends SharedOptions {
  readonly staged?: boolean;
  readonly sarif?: boolean;
  readonly disclosedKeys?: string;
  readonly canDecrypt?: boolean;
}

const ABOUT_KEYS = ["missing-container", "undeclared-provider", "cannot-decrypt"];

/** One missing key has one remedy, however many sections need it. */
function linesOf(findings: readonly Finding[]): string[] {
  const shown = new Set<string>();
  return findings.flatMap((one) => {
    const isRepeated = shown.has(one.remedy) && ABOUT_KEYS.includes(one.rule);
    shown.add(one.remedy);
    return describeFinding(one).slice(0, isRepeated ? 1 : undefined);
  });
}

async function check(printer: Printer, options: Options, paths: string[]): Promise<void> {
  const onDisk = options.sarif || options.json ? checkFiles : checkBriefly;
  const audit = options.staged ? checkStaged : onDisk;
  const skipsKey = !(options.canDecrypt ?? options.disclosedKeys);
  const result = await reportFiles(printer, options, (given) => audit(paths, given), { skipsKey });
  const { files, findings } = result;
  if (options.sarif) printer.json(sarifOf(result, CONFIGSEAL_VERSION));
  else if (options.json) printer.json(findings);
  else printer.lines(linesOf(findings));
  const checked = files.filter(({ error }) => !error).length;
  if (checked > 0) printer.status(`${count(checked, "file")} checked: ${countFindings(findings)}`);
  if (!result.ok) process.exitCode ??= ExitCode.found;
}

export const checkCommand: CommandSpec = {
  name: "check",
  summary: "Find readable secrets, and broken or weak encryption",
  details: "It needs no key, except with --can-decrypt. The exit code is 3 if it finds an error.",
  example: "check -r sites --sarif",
  arguments: [PATHS],
  options: [
    ...searchFlags("*.config files"),
    new Option("--staged", "for a commit hook: check only what git has staged").conflicts(["iis", "site"]),
    new Option("--can-decrypt", "also test that this account can decrypt every section on this machine"),
    option.key("with --can-decrypt or --disclosed-keys: decrypt with the private key in this file"),
    new Option(
      "--disclosed-keys <csv>",
      "look for each machineKey in this copy of Microsoft's list of disclosed keys (default: this check is skipped)",
    ),
    option.strict("exit with 3 for a warning too"),
    new Option("--sarif", "print the findings as SARIF 2.1.0").conflicts("json"),
    option.json("the findings"),
  ],
  run: check,
};
