import { Option } from "commander";
import { loadKey } from "../../api/keys/key-input.js";
import { describeLeft, rotateFiles } from "../../api/sections/rotate.js";
import { shellWord } from "../../hints.js";
import type { CommandSpec } from "../command.js";
import { option, PATHS, searchFlags, type SharedOptions, writeFlags } from "../options.js";
import type { Printer } from "../output/printer.js";
import { foundNoSections, reportFiles, SECTION_REPORT } from "../output/report.js";
import { passphrasePrompt, suppliedKeyOf } from "../prompts.js";

interface Options extends SharedOptions {
  readonly from?: string;
  readonly to?: string;
  readonly toKey?: string;
}

async function rotate(printer: Printer, options: Options, paths: string[]): Promise<void> {
  // With --from, CONFIGSEAL_KEY is not the old key.
  const key = options.from !== undefined && options.key === undefined ? undefined : await suppliedKeyOf(options);
  const toKey = options.toKey === undefined ? undefined : await loadKey(options.toKey, passphrasePrompt());
  const report = { ...SECTION_REPORT, skipsKey: true };
  const result = await reportFiles(printer, options, (given) => rotateFiles(paths, { ...given, key, toKey }), report);
  if (foundNoSections(result)) printer.status("nothing to rotate: no protected section was found");
  const { files, stillNeedOldKey, stopped } = result;
  // If there is only one file, its error already says this.
  if (stopped || options.strict || (files.length === 1 && files[0]?.error && stillNeedOldKey.length === 1)) return;
  for (const path of stillNeedOldKey) printer.warn(describeLeft(path));
  for (const name of result.servicesWithOldKey) {
    printer.warn(
      `service "${name}" still uses the old key; to move it, run this command with --service ${shellWord(name)}`,
    );
  }
}

export const rotateCommand: CommandSpec = {
  name: "rotate",
  summary: "Encrypt all encrypted sections again, with a new key or cipher",
  details: "No decrypted text is written to disk. Give at least one of --from, --to, --to-key and --cipher.",
  example: "rotate -r sites --to Farm2027 --cipher aes256",
  arguments: [PATHS],
  options: [
    new Option(
      "--from <container>",
      "the key container with the old key, used to decrypt (default: the one that each section names)",
    ),
    new Option("--to <container>", "the new key container (default: each section keeps its container)"),
    new Option(
      "--to-key <file>",
      "a file with the new key; a public key is enough (default: the key in the container)",
    ),
    option.key("a file with the old private key, used to decrypt"),
    option.cipher("each section keeps its cipher"),
    ...searchFlags("*.config files"),
    option.grant(),
    ...writeFlags(),
  ],
  changes: true,
  run: rotate,
};
