import { type Command, Option } from "commander";
import { applyMachineKey } from "../../api/machine-keys/apply.js";
import { compareMachineKeys } from "../../api/machine-keys/compare.js";
import { generateMachineKey, MACHINE_KEY_ALGORITHMS, machineKeyElement } from "../../api/machine-keys/generate.js";
import { rotateMachineKeys } from "../../api/machine-keys/rotate.js";
import type { DecryptionAlgorithm, ValidationAlgorithm } from "../../types.js";
import { addCommand, addCommandGroup } from "../command.js";
import { option, PATHS, pick, searchFlags, type SharedOptions, writeFlags } from "../options.js";
import { count, printable } from "../output/format.js";
import { ExitCode, type Printer } from "../output/printer.js";
import { reportFiles, sectionReport, type Shared } from "../output/report.js";
import { suppliedKeyOf } from "../prompts.js";

interface Options extends SharedOptions {
  readonly validation?: ValidationAlgorithm;
  readonly decryption?: DecryptionAlgorithm;
  readonly from?: string;
  readonly backup?: string;
  readonly encrypt?: boolean;
}

function generate(printer: Printer, { validation, decryption, json }: Options): void {
  const key = generateMachineKey({ validation, decryption, onNotice: printer.warn });
  if (json) printer.json(key);
  else printer.lines([machineKeyElement(key)]);
}

async function apply(printer: Printer, paths: string[], options: Options): Promise<void> {
  const given = {
    ...pick(
      options,
      "from",
      "location",
      "force",
      "encrypt",
      "provider",
      "container",
      "cipher",
      "validation",
      "decryption",
    ),
    key: await suppliedKeyOf(options),
  };
  await reportFiles(
    printer,
    options,
    (shared: Shared) => applyMachineKey(paths, { ...shared, ...given }),
    sectionReport(options),
  );
}

async function rotate(printer: Printer, paths: string[], options: Options): Promise<void> {
  const given = {
    ...pick(options, "force", "encrypt", "provider", "container", "cipher", "validation", "decryption"),
    backup: options.backup ?? "",
    key: await suppliedKeyOf(options),
  };
  const { ok, groups } = await reportFiles(
    printer,
    options,
    (shared: Shared) => rotateMachineKeys(paths, { ...shared, ...given }),
    sectionReport(options),
  );
  if (ok && groups.length === 0) printer.status("nothing to rotate: no machineKey was found, or all use AutoGenerate");
  const commands = groups.flatMap(({ backups }) => backups.map(({ command }) => `  ${command}`));
  if (commands.length > 0) printer.status("to put the old keys back, run:");
  for (const command of commands) printer.status(command);
}

async function compare(printer: Printer, paths: string[], options: Options): Promise<void> {
  const given = { key: await suppliedKeyOf(options) };
  const { same, canShareSignIns, groups } = await reportFiles(printer, options, (shared: Shared) =>
    compareMachineKeys(paths, { ...shared, ...given }),
  );
  if (options.json) printer.json({ same, canShareSignIns, groups });
  else {
    for (const { fingerprint, files } of groups) {
      const heading = `${fingerprint ?? "AutoGenerate, which differs on every server"} (${count(files.length, "file")})`;
      printer.lines([heading, ...files.map((file) => `  ${printable(file)}`)]);
    }
  }
  if (!same) process.exitCode ??= ExitCode.found;
}

/** `--validation` and `--decryption`. `byDefault` words the default, given the usual algorithm. */
function algorithmFlags(byDefault = (usual: string): string => usual): Option[] {
  return Object.entries(MACHINE_KEY_ALGORITHMS).map(
    ([name, choices]) =>
      new Option(`--${name} <algorithm>`, `${choices.join(", ")} (default: ${byDefault(choices[0])})`),
  );
}

export function defineMachineKey(program: Command, printer: Printer): void {
  const parent = addCommandGroup(program, {
    name: "machinekey",
    summary: "Generate, apply, rotate and compare machineKey values",
    example: "machinekey generate",
  });
  addCommand(parent, {
    name: "generate",
    summary: "Print a new machineKey element",
    example: "machinekey generate --validation HMACSHA512",
    options: [...algorithmFlags(), option.json("the attributes")],
  }).action((options: Options) => generate(printer, options));
  addCommand(parent, {
    name: "apply",
    summary: "Write the same machineKey to one or more files",
    example: "machinekey apply -r sites --encrypt --container Farm",
    options: [
      new Option(
        "--from <path>",
        "copy the machineKey of this file (default: a key that one of the files has, or else a new key)",
      ),
      option.location(),
      ...algorithmFlags((usual) => `the one that the files name, or else ${usual}`),
      new Option(
        "--force",
        "replace existing keys and algorithms, which signs out all users; without --from, a new key is made",
      ),
      new Option("--encrypt", "also encrypt the section; needed for --provider, --container and --cipher"),
      option.provider(),
      option.container(),
      option.cipher(),
      option.key("decrypt and encrypt the section with the RSA key in this file"),
      ...searchFlags("the root configuration file of each application"),
      option.grant(),
      ...writeFlags(),
    ],
    changes: true,
  })
    .argument(...PATHS)
    .action((paths: string[], options: Options) => apply(printer, paths, options));
  addCommand(parent, {
    name: "rotate",
    summary: "Replace each machineKey with a new one, and keep a backup",
    details:
      "Applications that share a key get one new key. If the command is interrupted, run it again with the same backup folder.",
    example: "machinekey rotate -r sites --backup key-backups --dry-run",
    options: [
      new Option(
        "--backup <folder>",
        "save the old keys below this folder, which no web site may serve (no default: it is required)",
      ),
      ...algorithmFlags(() => "each application keeps its algorithm"),
      new Option(
        "--force",
        "also replace a key that stored passwords depend on, that a product manages, or that an unreadable file may share",
      ),
      new Option("--encrypt", "also encrypt the sections; needed for --provider, --container and --cipher"),
      option.provider(),
      option.container(),
      option.cipher(),
      option.key("decrypt and encrypt the sections with the RSA key in this file"),
      ...searchFlags("web.config, its transforms, and rsreportserver.config"),
      option.grant(),
      ...writeFlags(),
    ],
    changes: true,
  })
    .argument(PATHS[0], "a configuration file, or a folder with a web.config")
    .action((paths: string[], options: Options) => rotate(printer, paths, options));
  addCommand(parent, {
    name: "compare",
    summary: "Show which files have the same machineKey",
    details: "It prints fingerprints, not keys. The exit code is 3 unless all files have the same key.",
    example: "machinekey compare -r sites",
    options: [
      option.key(),
      ...searchFlags("the root configuration file of each application"),
      option.json("the groups of files"),
    ],
  })
    .argument(...PATHS)
    .action((paths: string[], options: Options) => compare(printer, paths, options));
}
