import type { Command } from "commander";
import { ConfigSealError } from "../../errors.js";
import { nestedFiles } from "../../edit/application-root.js";
import { portable, type FileResult } from "../../batch/runner.js";
import { keyToCopy } from "../../edit/apply-machine-key.js";
import { DECRYPTION_BYTES, newMachineKey, VALIDATION_BYTES } from "../../edit/new-machine-key.js";
import { weaknessesOf } from "../../load/machine-key.js";
import { emptyElement } from "../../xml/text.js";
import { suppliedKey } from "../key-input.js";
import { addCommand, PATHS, type SharedOptions } from "../options.js";
import { count, ExitCode, printable, printJson, printLines, status, warn } from "../output.js";
import { runTask } from "../../api/on-files.js";
import { environmentWith, openIn } from "../single-file.js";
import { findTargets } from "../../batch/targets.js";

interface Options extends SharedOptions {
  readonly validation?: string;
  readonly decryption?: string;
  readonly from?: string;
  readonly encrypt?: boolean;
  readonly force?: boolean;
}

function generate({ validation, decryption, json }: Options): void {
  const key = newMachineKey(validation, decryption);
  weaknessesOf(key).forEach(warn);
  if (json) printJson(key);
  else printLines([emptyElement("machineKey", { ...key })]);
}

async function apply(paths: string[], options: Options): Promise<void> {
  const { from, force = false, provider, container, cipher, recursive, dryRun } = options;
  if (!options.encrypt && (provider ?? container ?? cipher) !== undefined) {
    throw new ConfigSealError("USAGE", "--provider, --container and --cipher go with --encrypt");
  }
  const supplied = await suppliedKey(options.key);
  const targets = findTargets(paths, options);
  const key = from === undefined ? newMachineKey() : keyToCopy(openIn(environmentWith(supplied), from));
  weaknessesOf(key).forEach(warn);
  const encrypt = options.encrypt ? { provider, container, cipher } : undefined;
  const job = {
    kind: "apply",
    key,
    force,
    encrypt,
    nested: recursive ? nestedFiles(targets.files) : undefined,
  } as const;
  const results = await runTask({ job, dryRun, key: portable(supplied) }, targets, options);
  const done = results.find(({ outcomes }) => outcomes?.length);
  if (done && process.exitCode && from === undefined && !dryRun) {
    status(`to give the remaining files the same key, use --from ${done.path}`);
  }
}

function groupByKey(results: readonly FileResult[]): { fingerprint: string | null; files: string[] }[] {
  const groups = new Map<string | null, string[]>();
  for (const { path, fingerprint } of results) {
    if (fingerprint !== undefined && !groups.get(fingerprint)?.push(path)) groups.set(fingerprint, [path]);
  }
  return Array.from(groups, ([fingerprint, files]) => ({ fingerprint, files }));
}

async function compare(paths: string[], options: Options): Promise<void> {
  const targets = findTargets(paths, options);
  const job = { kind: "compare", nested: options.recursive ? nestedFiles(targets.files) : undefined } as const;
  const results = await runTask({ job, key: portable(await suppliedKey(options.key)) }, targets, options);
  const groups = groupByKey(results);
  // Not part of the fingerprint, as a file without the attribute may get the same mode from its targetFramework.
  const modes = new Set(
    results.filter(({ fingerprint }) => fingerprint).map(({ compatibilityMode }) => compatibilityMode),
  );
  if (modes.size > 1) {
    warn("the files differ in compatibilityMode, which can keep them from sharing sign-ins even with one key");
  }
  const faults = results.flatMap((result) => result.faults ?? []);
  faults.forEach(warn);
  const same = faults.length === 0 && groups.length === 1 && groups[0]?.fingerprint !== null;
  if (options.json) printJson({ same, groups });
  else {
    for (const { fingerprint, files } of groups) {
      const heading = `${fingerprint ?? "AutoGenerate, which differs on every server"} (${count(files.length, "file")})`;
      printLines([heading, ...files.map((file) => `  ${printable(file)}`)]);
    }
  }
  if (groups.length === 0 && !process.exitCode) {
    throw new ConfigSealError("FILE_NOT_FOUND", "no application's web.config was found", { hint: "check the paths" });
  }
  if (!same) process.exitCode ??= ExitCode.found;
}

export function define(program: Command): void {
  const parent = addCommand(program, {
    name: "machinekey",
    description: "Generate, distribute and compare machineKey values",
    example: "machinekey generate",
  });
  addCommand(parent, {
    name: "generate",
    description: "Print a new machineKey element",
    example: "machinekey generate --validation HMACSHA512",
    shared: ["json"],
  })
    .option("--validation <algorithm>", `${Object.keys(VALIDATION_BYTES).join(", ")}; the first is the default`)
    .option("--decryption <algorithm>", `${Object.keys(DECRYPTION_BYTES).join(", ")}; the first is the default`)
    .action(generate);
  addCommand(parent, {
    name: "apply",
    description: "Put one machineKey into many files",
    example: "machinekey apply -r sites --encrypt --container Farm",
    shared: ["provider", "container", "cipher", "key", "recursive", "dryRun"],
  })
    .argument(...PATHS)
    .option("--from <path>", "copy this file's key instead of making a new one")
    .option("--encrypt", "encrypt the section too")
    .option("--force", "replace an existing key, which signs everyone out")
    .action(apply);
  addCommand(parent, {
    name: "compare",
    description: "Group files by machineKey without showing it; exit 3 unless all share one",
    example: "machinekey compare -r sites",
    shared: ["key", "recursive", "json"],
  })
    .argument(...PATHS)
    .action(compare);
}
