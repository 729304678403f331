import type { Command } from "commander";
import { loadKey } from "../../api/keys/key-input.js";
import { rotateFiles } from "../../api/sections/rotate.js";
import { addCommand, PATHS, pick, searchOptionsOf, type SharedOptions } from "../options.js";
import { status, warn } from "../output/printer.js";
import { foundNoSections, reportFiles, sectionReporting, type Hooks } from "../output/report.js";
import { passphrasePrompt, suppliedKeyOf } from "../prompts.js";

interface Options extends SharedOptions {
  readonly to?: string;
  readonly toKey?: string;
}

async function rotate(paths: string[], options: Options): Promise<void> {
  const key = await suppliedKeyOf(options);
  const toKey = options.toKey === undefined ? undefined : await loadKey(options.toKey, passphrasePrompt());
  const given = { ...searchOptionsOf(options), ...pick(options, "to", "cipher", "dryRun"), key, toKey };
  const result = await reportFiles(
    (hooks: Hooks) => rotateFiles(paths, { ...given, ...hooks }),
    sectionReporting(options),
  );
  if (foundNoSections(result)) status("nothing to rotate: no protected section was found");
  const { files, stillNeedOldKey, stopped } = result;
  // A lone file's error has said so already.
  if (stopped || (files.length === 1 && files[0]?.error && stillNeedOldKey.length === 1)) return;
  for (const path of stillNeedOldKey) warn(`${path} was not rotated, and may still need the old key`);
}

export function defineRotate(program: Command): void {
  addCommand(program, {
    name: "rotate",
    description: "Move every protected section to a new container, key or cipher",
    example: "rotate -r sites --to Farm2027 --cipher aes256",
    shared: ["key", "cipher", "recursive", "iis", "site", "dryRun"],
    changes: true,
  })
    .argument(...PATHS)
    .option("--to <container>", "the container to move to")
    .option("--to-key <file>", "the new key itself; a public key is enough")
    .action(rotate);
}
