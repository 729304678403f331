import { type Command, Option } from "commander";
import { checkFiles, sarifOf } from "../../api/sections/check.js";
import { placeName } from "../../errors.js";
import type { Finding } from "../../types.js";
import {
  addCommand,
  isSearch,
  option,
  PATHS,
  pick,
  searchFlags,
  searchOptionsOf,
  type SharedOptions,
} from "../options.js";
import { count, describeFinding } from "../output/format.js";
import { ExitCode, type Printer } from "../output/printer.js";
import { type Hooks, reportFiles } from "../output/report.js";
import { suppliedKeyOf } from "../prompts.js";

interface Options extends SharedOptions {
  readonly sarif?: boolean;
  readonly disclosedKeys?: string;
  readonly canDecrypt?: boolean;
}

/** The rules that give the cause of a `cannot-decrypt` finding on the same line. */
const CAUSES: readonly string[] = ["missing-container", "undeclared-provider"];

/** Joins a `cannot-decrypt` finding with its cause. The message names both rules, since a suppression needs both. */
function withOneFindingPerSection(findings: readonly Finding[]): Finding[] {
  const byPlace = (rules: readonly string[]): Map<string, Finding> =>
    new Map(findings.filter(({ rule }) => rules.includes(rule)).map((one) => [placeName(one), one]));
  const [causes, effects] = [byPlace(CAUSES), byPlace(["cannot-decrypt"])];
  const labelOf = ({ message }: Finding): string | undefined => /^[^\s:]+/.exec(message)?.[0];
  return findings.flatMap((one) => {
    const [cause, effect] = [causes.get(placeName(one)), effects.get(placeName(one))];
    if (!cause || !effect || labelOf(cause) !== labelOf(effect)) return [one];
    if (one === effect) return [];
    return one === cause
      ? [{ ...cause, severity: effect.severity, message: `${cause.message} [${effect.rule}]` }]
      : [one];
  });
}

/** One missing key has one remedy, however many sections need it. */
function linesOf(findings: readonly Finding[]): string[] {
  const shown = new Set<string>();
  return findings.flatMap((one) => {
    const isRepeated = shown.has(one.remedy) && [...CAUSES, "cannot-decrypt"].includes(one.rule);
    shown.add(one.remedy);
    return describeFinding(one).slice(0, isRepeated ? 1 : undefined);
  });
}

async function check(printer: Printer, paths: string[], options: Options, version: string): Promise<void> {
  const key = (options.canDecrypt ?? options.disclosedKeys) ? await suppliedKeyOf(options) : undefined;
  const given = { ...searchOptionsOf(options), ...pick(options, "canDecrypt", "disclosedKeys"), key };
  const result = await reportFiles(printer, (hooks: Hooks) => checkFiles(paths, { ...given, ...hooks }), {
    isSearch: isSearch(options),
  });
  const { files } = result;
  const findings = options.sarif || options.json ? result.findings : withOneFindingPerSection(result.findings);
  if (options.sarif) printer.json(sarifOf(result, version));
  else if (options.json) printer.json(findings);
  else printer.lines(linesOf(findings));
  const errors = findings.filter(({ severity }) => severity === "error").length;
  const checked = files.filter(({ error }) => !error).length;
  if (checked > 0) {
    printer.status(
      `${count(checked, "file")} checked: ${count(errors, "error")}, ${count(findings.length - errors, "warning")}`,
    );
  }
  if (errors > 0) process.exitCode ??= ExitCode.found;
}

export function defineCheck(program: Command, printer: Printer): void {
  addCommand(program, {
    name: "check",
    summary: "Find readable secrets, and broken or weak encryption",
    details: "It needs no key, except with --can-decrypt. The exit code is 3 if it finds an error.",
    example: "check -r sites --sarif",
    options: [
      ...searchFlags("*.config files"),
      new Option("--can-decrypt", "also test that this account can decrypt every section on this machine"),
      option.key("with --can-decrypt or --disclosed-keys: decrypt with the private key in this file"),
      new Option(
        "--disclosed-keys <csv>",
        "look for each machineKey in this copy of Microsoft's list of disclosed keys (default: this check is skipped)",
      ),
      new Option("--sarif", "print the findings as SARIF 2.1.0").conflicts("json"),
      option.json("the findings"),
    ],
  })
    .argument(...PATHS)
    .action((paths: string[], options: Options) => check(printer, paths, options, program.version() ?? ""));
}
