// The key commands that read and write files.
import { Option } from "commander";
import { exportCertificate, exportContainer, type ExportOptions } from "../../api/keys/export.js";
import { importKey, type ImportOptions } from "../../api/keys/import.js";
import { usageError } from "../../errors.js";
import { containerNameWarning } from "../arguments/mistakes.js";
import { onContainer } from "../command.js";
import { option, refuseJsonWithStandardOutput, repeatable } from "../options.js";
import type { Printer } from "../output/printer.js";
import { isTerminal } from "../output/terminal.js";
import { askNewPassphrase, passphrasePrompt } from "../prompts.js";

/** Undefined for standard output. The content is then printed, or with `--json` it is part of the result. */
function outputFileOf(printer: Printer, { output }: ExportOptions): string | undefined {
  if (output === "-") return undefined;
  refuseJsonWithStandardOutput({ json: printer.printsJsonResult, output });
  return output;
}

function printContent(printer: Printer, content: string | undefined, isBase64 = false): void {
  if (content === undefined || printer.printsJsonResult) return;
  printer.write(isBase64 ? Buffer.from(content, "base64") : content.replace(/\n?$/, "\n"));
}

async function runExport(printer: Printer, options: ExportOptions, name: string): Promise<void> {
  const output = outputFileOf(printer, options);
  const isPfx = options.format === "pfx";
  if (isPfx && output === undefined && !printer.printsJsonResult && isTerminal(1)) {
    throw usageError("a PFX file is binary and cannot be shown in a terminal; name a file with -o");
  }
  const askNew = isTerminal(0) ? askNewPassphrase : undefined;
  const result = await exportContainer(name, {
    ...options,
    output,
    ask: passphrasePrompt(),
    askNew,
    onNotice: printer.warn,
  });
  const { container, protection, sealedTo = [], signedBy } = result;
  const protections = {
    none: "unprotected",
    passphrase: "under a passphrase",
    sealed: `sealed to ${sealedTo.join(", ")} and ${signedBy ? `signed by ${signedBy}` : "not signed"}`,
  };
  const what = protection ? `the private key, ${protections[protection]},` : "the public key";
  printContent(printer, result.content, isPfx);
  printer.result(result, `exported ${what} from container "${container.name}" (key ${container.fingerprint})`);
}

async function runImport(printer: Printer, options: ImportOptions, name: string, file: string): Promise<void> {
  const warning = containerNameWarning(name);
  if (warning) printer.warn(warning);
  const result = await importKey(name, file, { ...options, ask: passphrasePrompt(), onNotice: printer.warn });
  const { container, changed } = result;
  const what = `${container.private ? "private" : "public"} key ${container.fingerprint} (${container.bits} bits)`;
  printer.result(
    result,
    changed ? `imported ${what} into container "${name}"` : `container "${name}" already holds ${what}`,
  );
}

function runCert(printer: Printer, options: ExportOptions, name: string): void {
  const result = exportCertificate(name, {
    ...options,
    output: outputFileOf(printer, options),
    onNotice: printer.warn,
  });
  const { container, thumbprint } = result;
  printContent(printer, result.content);
  printer.result(
    result,
    `certificate for container "${container.name}" (key ${container.fingerprint}, thumbprint ${thumbprint})`,
  );
}

export const exportCommand = onContainer({
  name: "export",
  summary: "Export a container's public or private key",
  example: "key export Farm --private --seal-to web1.cer --sign-with Admin -o farm.bundle",
  options: [
    option.output("standard output"),
    option.forceOutput(),
    new Option("--private", "include the private key (default: only the public key)"),
    new Option("--format <format>", "the file format; pfx needs --private and a passphrase (default: xml)").choices([
      "xml",
      "pem",
      "pfx",
    ]),
    new Option(
      "--encrypt",
      "protect a private PEM file with a passphrase (default: only if CONFIGSEAL_PASSPHRASE is set)",
    ),
    repeatable(
      "--seal-to <cert>",
      "with --private: instead of a key file, write a bundle that only the server with this certificate can open",
    ),
    new Option("--sign-with <name|key>", "sign the bundle with this key container or key file (default: no signature)"),
  ],
  changes: true,
  run: runExport,
});

export const importCommand = onContainer({
  name: "import",
  summary: "Import a key file or a sealed bundle into a container",
  example: "key import Farm farm.bundle --open-with Host --trust admin.cer",
  arguments: [["<file>", "RSAKeyValue XML, PEM, DER, a certificate, a PFX file or a bundle; - for standard input"]],
  options: [
    new Option("--exportable", "allow the private key to be exported later (default: not exportable)"),
    new Option(
      "--force",
      "replace a different key; the old private key is saved as NAME.replaced-FINGERPRINT, unless Windows holds it as not exportable",
    ),
    new Option(
      "--open-with <name|key>",
      "open the bundle with this key container or key file (default: --key, or else any container that fits)",
    ),
    new Option("--key <file>", "open the bundle with the private key in this file (default: CONFIGSEAL_KEY)"),
    new Option(
      "--trust <cert>",
      "accept the bundle only if it was signed with this certificate's key (default: accept any sender, with a warning)",
    ),
  ],
  changes: true,
  run: runImport,
});

export const certCommand = onContainer({
  name: "cert",
  summary: "Create a self-signed certificate for a container's key",
  details: "Use it with `key export --seal-to` and `key import --trust`.",
  example: "key cert Host -o web1.cer",
  options: [option.output("standard output"), option.forceOutput()],
  changes: true,
  run: runCert,
});
