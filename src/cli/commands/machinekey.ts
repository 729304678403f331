import { Option } from "commander";
import { applyMachineKey } from "../../api/machine-keys/apply.js";
import { compareMachineKeys } from "../../api/machine-keys/compare.js";
import { generateMachineKey, MACHINE_KEY_ALGORITHMS, machineKeyElement } from "../../api/machine-keys/generate.js";
import { rotateMachineKeys } from "../../api/machine-keys/rotate.js";
import type { DecryptionAlgorithm, ValidationAlgorithm } from "../../types.js";
import { count } from "../../words.js";
import type { CommandSpec } from "../command.js";
import {
  encryptFlags,
  option,
  PATHS,
  PATHS_TO_CHANGE,
  searchFlags,
  type SharedOptions,
  writeFlags,
} from "../options.js";
import { printable } from "../output/format.js";
import { ExitCode, type Printer } from "../output/printer.js";
import { reportFiles, SECTION_REPORT } from "../output/report.js";

interface Options extends SharedOptions {
  readonly validation?: ValidationAlgorithm;
  readonly decryption?: DecryptionAlgorithm;
  readonly from?: string;
  readonly backup?: string;
}

function generate(printer: Printer, { validation, decryption, json }: Options): void {
  const key = generateMachineKey({ validation, decryption, onNotice: printer.warn });
  if (json) printer.json(key);
  else printer.lines([machineKeyElement(key)]);
}

async function apply(printer: Printer, options: Options, paths: string[]): Promise<void> {
  await reportFiles(printer, options, (given) => applyMachineKey(paths, given), SECTION_REPORT);
}

async function rotate(printer: Printer, options: Options, paths: string[]): Promise<void> {
  const { ok, groups } = await reportFiles(
    printer,
    options,
    (given) => rotateMachineKeys(paths, { backup: "", ...given }),
    SECTION_REPORT,
  );
  if (ok && groups.length === 0) printer.status("nothing to rotate: no machineKey was found, or all use AutoGenerate");
  const commands = groups.flatMap(({ backups }) => backups.map(({ command }) => `  ${command}`));
  if (commands.length > 0) printer.status("to put the old keys back, run:");
  for (const command of commands) printer.status(command);
}

async function compare(printer: Printer, options: Options, paths: string[]): Promise<void> {
  const { same, canShareSignIns, groups } = await reportFiles(printer, options, (given) =>
    compareMachineKeys(paths, given),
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

export const machineKeyCommand: CommandSpec = {
  name: "machinekey",
  summary: "Generate, apply, rotate and compare machineKey values",
  example: "machinekey generate",
  commands: [
    {
      name: "generate",
      summary: "Print a new machineKey element",
      example: "machinekey generate --validation HMACSHA512",
      options: [...algorithmFlags(), option.json("the attributes")],
      run: generate,
    },
    {
      name: "apply",
      summary: "Write the same machineKey to one or more files",
      example: "machinekey apply -r sites --encrypt --container Farm",
      arguments: [PATHS],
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
        ...encryptFlags("the section"),
        option.key("decrypt and encrypt the section with the RSA key in this file"),
        ...searchFlags("the root configuration file of each application"),
        option.grant(),
        ...writeFlags(),
      ],
      changes: true,
      run: apply,
    },
    {
      name: "rotate",
      summary: "Replace each machineKey with a new one, and keep a backup",
      details:
        "Applications that share a key get one new key. If the command is interrupted, run it again with the same backup folder.",
      example: "machinekey rotate -r sites --backup key-backups --dry-run",
      arguments: [PATHS_TO_CHANGE],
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
        ...encryptFlags("the sections"),
        option.key("decrypt and encrypt the sections with the RSA key in this file"),
        ...searchFlags("web.config, its transforms, and rsreportserver.config"),
        option.grant(),
        ...writeFlags(),
      ],
      changes: true,
      run: rotate,
    },
    {
      name: "compare",
      summary: "Show which files have the same machineKey",
      details:
        "It prints fingerprints, not keys. The exit code is 3 unless all files have the same valid key and algorithms.",
      example: "machinekey compare -r sites",
      arguments: [PATHS],
      options: [
        option.key(),
        ...searchFlags("the root configuration file of each application"),
        option.json("the groups of files"),
      ],
      run: compare,
    },
  ],
};
