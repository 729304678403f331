import type { Command } from "commander";
import { applyMachineKey } from "../../api/machine-keys/apply.js";
import { compareMachineKeys } from "../../api/machine-keys/compare.js";
import { generateMachineKey, MACHINE_KEY_ALGORITHMS, machineKeyElement } from "../../api/machine-keys/generate.js";
import type { DecryptionAlgorithm, ValidationAlgorithm } from "../../types.js";
import { addCommand, isSearch, PATHS, pick, searchOptionsOf, type SharedOptions } from "../options.js";
import { count, ExitCode, printable, printJson, printLines, warn } from "../output/printer.js";
import { reportFiles, sectionReporting, type Hooks } from "../output/report.js";
import { suppliedKeyOf } from "../prompts.js";

interface Options extends SharedOptions {
  readonly validation?: ValidationAlgorithm;
  readonly decryption?: DecryptionAlgorithm;
  readonly from?: string;
  readonly encrypt?: boolean;
}

function generate({ validation, decryption, json }: Options): void {
  const key = generateMachineKey({ validation, decryption, onNotice: warn });
  if (json) printJson(key);
  else printLines([machineKeyElement(key)]);
}

async function apply(paths: string[], options: Options): Promise<void> {
  const given = {
    ...searchOptionsOf(options),
    ...pick(
      options,
      "from",
      "force",
      "encrypt",
      "provider",
      "container",
      "cipher",
      "validation",
      "decryption",
      "dryRun",
    ),
    key: await suppliedKeyOf(options),
  };
  await reportFiles((hooks: Hooks) => applyMachineKey(paths, { ...given, ...hooks }), sectionReporting(options));
}

async function compare(paths: string[], options: Options): Promise<void> {
  const given = { ...searchOptionsOf(options), key: await suppliedKeyOf(options) };
  const { same, groups } = await reportFiles((hooks: Hooks) => compareMachineKeys(paths, { ...given, ...hooks }), {
    isSearch: isSearch(options),
  });
  if (options.json) printJson({ same, groups });
  else {
    for (const { fingerprint, files } of groups) {
      const heading = `${fingerprint ?? "AutoGenerate, which differs on every server"} (${count(files.length, "file")})`;
      printLines([heading, ...files.map((file) => `  ${printable(file)}`)]);
    }
  }
  if (!same) process.exitCode ??= ExitCode.found;
}

function withAlgorithms(command: Command): Command {
  for (const [name, choices] of Object.entries(MACHINE_KEY_ALGORITHMS)) {
    command.option(`--${name} <algorithm>`, `${choices.join(", ")}; the first is the default`);
  }
  return command;
}

export function defineMachineKey(program: Command): void {
  const parent = addCommand(program, {
    name: "machinekey",
    description: "Generate, distribute and compare machineKey values",
    example: "machinekey generate",
    isGroup: true,
  });
  withAlgorithms(
    addCommand(parent, {
      name: "generate",
      description: "Print a new machineKey element",
      example: "machinekey generate --validation HMACSHA512",
      shared: ["json"],
    }),
  ).action(generate);
  withAlgorithms(
    addCommand(parent, {
      name: "apply",
      description: "Put one machineKey into many files",
      example: "machinekey apply -r sites --encrypt --container Farm",
      shared: ["provider", "container", "cipher", "key", "recursive", "site", "dryRun"],
      changes: true,
    }),
  )
    .argument(...PATHS)
    .option("--from <path>", "copy this file's key instead of making a new one")
    .option("--encrypt", "encrypt the section too")
    .option("--force", "replace an existing key or algorithm, which signs everyone out")
    .action(apply);
  addCommand(parent, {
    name: "compare",
    description: "Group files by machineKey without showing it; exit 3 unless all share one",
    example: "machinekey compare -r sites",
    shared: ["key", "recursive", "iis", "site", "json"],
  })
    .argument(...PATHS)
    .action(compare);
}
