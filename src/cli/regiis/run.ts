// Runs the flags of aspnet_regiis with configseal's own operations. Like aspnet_regiis, it prints everything to standard
// output, because PowerShell can treat a line on standard error as a failure.
import { existsSync } from "node:fs";
import { EOL } from "node:os";
import { sep } from "node:path";
import { grantKey, revokeKey } from "../../api/keys/access.js";
import { createKey, DEFAULT_CONTAINER } from "../../api/keys/containers.js";
import { deleteKey } from "../../api/keys/delete.js";
import { exportContainer } from "../../api/keys/export.js";
import { importKey } from "../../api/keys/import.js";
import { suppliedKey } from "../../api/keys/key-input.js";
import { changeSection } from "../../api/sections/aspnet-regiis.js";
import { attempt, ConfigSealError, failureOf } from "../../errors.js";
import type { Failure, NoticeHandler } from "../../types.js";
import { refuseSecrets } from "../arguments/secrets.js";
import { printable } from "../output/format.js";
import { ExitCode, exitCodeOf, type Printer } from "../output/printer.js";
import { writeStderr } from "../output/terminal.js";
import { passphrasePrompt } from "../prompts.js";
import {
  asksForRegiisHelp,
  isRegistrationFlag,
  parseRegiis,
  warningsOf,
  type Action,
  type Invocation,
} from "./arguments.js";
import { regiisHelp } from "./help.js";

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

/** A script that was written for Windows still has backslashes in its paths. */
function localPath(path: string): string {
  return existsSync(path) ? path : path.replaceAll("\\", sep);
}

async function runOnSection(
  { action, operands: [section = "", folder], options }: Invocation,
  onNotice: NoticeHandler,
): Promise<Failure | undefined> {
  const { warnings, error } = await changeSection(action.startsWith("pe"), {
    ...options,
    section,
    folder: action.endsWith("f") ? localPath(folder || ".") : undefined,
    provider: options.prov || undefined,
    key: await suppliedKey(undefined, passphrasePrompt()),
  });
  warnings.forEach(onNotice);
  return error;
}

async function runOnContainer(
  { action, operands: [given, operand = ""], options }: Invocation,
  onNotice: NoticeHandler,
): Promise<undefined> {
  const name = given || DEFAULT_CONTAINER;
  const common = { user: options.pku !== undefined, csp: options.csp, onNotice };
  const exportable = options.exp !== undefined;
  if (action === "pc") {
    createKey(name, { ...common, exportable, bits: options.size === undefined ? undefined : Number(options.size) });
  } else if (action === "pz") await deleteKey(name, common);
  else if (action === "pi") {
    await importKey(name, localPath(operand), { ...common, exportable, replaces: true, ask: passphrasePrompt() });
  } else if (action === "px") {
    const output = localPath(operand);
    await exportContainer(name, {
      ...common,
      output,
      private: options.pri !== undefined,
      force: true,
      ask: undefined,
      askNew: undefined,
    });
  } else if (action === "pa") grantKey(name, { ...common, account: operand, full: options.full !== undefined });
  else revokeKey(name, operand, common);
}

export async function runRegiis(args: readonly string[], printer: Printer): Promise<void> {
  const print = (text: string): void => printer.write(text.replaceAll("\n", EOL));
  if (asksForRegiisHelp(args)) return print(regiisHelp());
  const [first = ""] = args;
  if (isRegistrationFlag(first)) {
    writeStderr(
      `configseal: ${first} is an IIS registration flag, which is not supported; configseal replaces only the -p flags of aspnet_regiis\n`,
    );
    process.exitCode = ExitCode.usage;
    return;
  }
  // A warning that cannot be printed must not stop an operation half-way. The last line then fails too, and is reported.
  const warn = (message: string): void => void attempt(() => print(`configseal: warning: ${printable(message)}\n`));
  let failure: Failure | undefined;
  try {
    refuseSecrets(args);
    const invocation = parseRegiis(args);
    print(`${PROGRESS[invocation.action]}\n`);
    warningsOf(invocation).forEach(warn);
    failure = await (/^p[ed]/.test(invocation.action) ? runOnSection : runOnContainer)(invocation, warn);
  } catch (error) {
    failure = failureOf(error);
  }
  if (failure) process.exitCode = exitCodeOf(failure);
  const error = attempt(() => print(failure ? `${printer.formatFailure(failure, 1)}Failed!\n` : "Succeeded!\n"));
  if (!(error instanceof ConfigSealError)) return;
  if (failure) printer.fail(failure);
  else printer.failToPrint("succeeded", error);
}
