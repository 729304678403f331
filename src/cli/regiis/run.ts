// Translates the flags of aspnet_regiis onto configseal's own operations. As there, everything goes to standard output:
// PowerShell can take a line on standard error for a failure.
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
import { failureOf } from "../../errors.js";
import type { Failure } from "../../types.js";
import { refuseSecrets } from "../arguments/secrets.js";
import { ExitCode, formatFailure, printable, write } from "../output/printer.js";
import { passphrasePrompt } from "../prompts.js";
import { isRegistrationFlag, parseRegiis, type Action, type Invocation } from "./arguments.js";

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

function say(text: string): void {
  write(1, text.replaceAll("\n", EOL));
}

function onNotice(message: string): void {
  say(`configseal: warning: ${printable(message)}\n`);
}

/** Scripts that move from Windows keep their backslashes. */
function localPath(path: string): string {
  return existsSync(path) ? path : path.replaceAll("\\", sep);
}

async function runOnSection({
  action,
  operands: [section = "", folder],
  options,
}: Invocation): Promise<Failure | undefined> {
  const { warnings, error } = await changeSection(action.startsWith("pe") ? "encrypt" : "decrypt", {
    ...options,
    section,
    folder: action.endsWith("f") ? localPath(folder || ".") : undefined,
    provider: options.prov || undefined,
    key: await suppliedKey(undefined, passphrasePrompt()),
  });
  warnings.forEach(onNotice);
  return error && { ...error, hint: error.hint?.replace("--location", "-location") };
}

async function runOnContainer({ action, operands: [given, operand = ""], options }: Invocation): Promise<undefined> {
  const name = given || DEFAULT_CONTAINER;
  const where = { user: options.pku !== undefined, csp: options.csp, onNotice };
  const exportable = options.exp !== undefined;
  if (action === "pc") {
    createKey(name, { ...where, exportable, bits: options.size === undefined ? undefined : Number(options.size) });
  } else if (action === "pz") await deleteKey(name, where);
  else if (action === "pi") {
    await importKey(name, localPath(operand), { ...where, exportable, replaces: true, ask: passphrasePrompt() });
  } else if (action === "px") {
    const output = localPath(operand);
    await exportContainer(name, {
      ...where,
      output,
      private: options.pri !== undefined,
      force: true,
      ask: undefined,
      askNew: undefined,
    });
  } else if (action === "pa") grantKey(name, { ...where, account: operand, full: options.full !== undefined });
  else revokeKey(name, operand, where);
}

export async function runRegiis(args: readonly string[]): Promise<void> {
  const [first = ""] = args;
  if (isRegistrationFlag(first)) {
    write(
      2,
      `configseal: ${first} is an IIS registration flag, which is not supported; configseal replaces only the -p flags of aspnet_regiis\n`,
    );
    process.exitCode = ExitCode.usage;
    return;
  }
  let failure: Failure | undefined;
  try {
    refuseSecrets(args);
    const invocation = parseRegiis(args);
    say(`${PROGRESS[invocation.action]}\n`);
    failure = await (/^p[ed]/.test(invocation.action) ? runOnSection(invocation) : runOnContainer(invocation));
  } catch (error) {
    failure = failureOf(error);
  }
  say(failure ? `${formatFailure(failure, 1)}Failed!\n` : "Succeeded!\n");
  if (failure) process.exitCode = failure.code === "USAGE" ? ExitCode.usage : ExitCode.failed;
}
