// Translates the flags of aspnet_regiis onto configseal's own operations. As there, the progress line and the verdict
// go to standard output.
import { existsSync } from "node:fs";
import { sep } from "node:path";
import type { Job } from "../../batch/jobs.js";
import { failureOf, type Failure } from "../../batch/failure.js";
import { portable, Runner } from "../../batch/runner.js";
import { DEFAULT_CONTAINER, Store } from "../../keys/store.js";
import { exportKey } from "../../api/export-key.js";
import { importKey } from "../../api/import-key.js";
import { suppliedKey } from "../key-input.js";
import { ExitCode, formatFailure, printLines, status, warn, write } from "../output.js";
import { describeOutcome } from "../../api/on-files.js";
import { isRegistrationFlag, parseRegiis, type Action, type Invocation } from "./arguments.js";
import { targetOf } from "./target.js";

const PROGRESS: Readonly<Record<Action, string>> = {
  pef: "Encrypting configuration section...",
  pe: "Encrypting configuration section...",
  pdf: "Decrypting configuration section...",
  pd: "Decrypting configuration section...",
  pc: "Creating RSA Key container...",
  pz: "Deleting RSA Key container...",
  pi: "Importing RSA Keys from file..",
  px: "Exporting RSA Keys to file...",
  pa: "Adding ACL for access to the RSA Key container...",
  pr: "Removing ACL for access to the RSA Key container...",
};

/** Scripts that move from Windows keep their backslashes. */
function localPath(path: string): string {
  return existsSync(path) ? path : path.replaceAll("\\", sep);
}

async function runOnSection({
  action,
  operands: [section = "", folder],
  options,
}: Invocation): Promise<Failure | undefined> {
  const selection = { sections: [section], location: options.location };
  const job: Job = action.startsWith("pe")
    ? { kind: "encrypt", selection, options: { provider: options.prov || undefined } }
    : { kind: "decrypt", selection };
  const runner = new Runner({ job, key: portable(await suppliedKey(undefined)) });
  const { path, served } =
    folder === undefined ? targetOf(options, runner.environment) : { path: localPath(folder), served: undefined };
  const { outcomes = [], notices, failure } = await runner.run(path, { served });
  for (const outcome of outcomes) status(describeOutcome(outcome));
  notices.forEach(warn);
  return failure && { ...failure, hint: failure.hint?.replace("--location", "-location") };
}

async function runOnContainer({ action, operands: [given, operand = ""], options }: Invocation): Promise<undefined> {
  const store = new Store(undefined, warn);
  const name = given || DEFAULT_CONTAINER;
  const where = { user: options.pku !== undefined, csp: options.csp };
  const exportable = options.exp !== undefined;
  if (action === "pc") {
    store.create(name, { ...where, exportable, bits: options.size === undefined ? undefined : Number(options.size) });
  } else if (action === "pz") store.delete(name, where);
  else if (action === "pi") await importKey(store, name, localPath(operand), { ...where, exportable });
  else if (action === "px") {
    await exportKey(store, name, {
      ...where,
      output: localPath(operand),
      private: options.pri !== undefined,
      force: true,
    });
  } else if (action === "pa") store.grant(name, operand, { ...where, full: options.full !== undefined });
  else store.revoke(name, operand, where);
}

export async function runRegiis(words: readonly string[]): Promise<void> {
  const [first = ""] = words;
  if (isRegistrationFlag(first)) {
    status(
      `configseal: ${first} is an IIS registration flag, which is not supported; configseal replaces only the -p flags of aspnet_regiis`,
    );
    process.exitCode = ExitCode.usage;
    return;
  }
  let failure: Failure | undefined;
  try {
    const invocation = parseRegiis(words);
    printLines([PROGRESS[invocation.action]]);
    failure = await (/^p[ed]/.test(invocation.action) ? runOnSection(invocation) : runOnContainer(invocation));
  } catch (error) {
    failure = failureOf(error);
  }
  write(1, failure ? `${formatFailure(failure, 1)}Failed!\n` : "Succeeded!\n");
  if (failure) process.exitCode = failure.code === "USAGE" ? ExitCode.usage : ExitCode.failed;
}
