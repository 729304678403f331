// The key commands that read and write files.
import { Option, type Command } from "commander";
import { exportCertificate, exportContainer, type ExportOptions } from "../../api/keys/export.js";
import { importKey, type ImportOptions } from "../../api/keys/import.js";
import { ConfigSealError } from "../../errors.js";
import { addContainerCommand, refuseJsonWithStandardOutput, repeatable } from "../options.js";
import { isTerminal, mode, warn, write } from "../output/printer.js";
import { report } from "../output/report.js";
import { askNewPassphrase, passphrasePrompt } from "../prompts.js";

/** Undefined for standard output, where the content is printed, or with `--json` is part of the result. */
function outputOf({ output }: ExportOptions): string | undefined {
  if (output === "-") return undefined;
  refuseJsonWithStandardOutput(output);
  return output;
}

function print(content: string | undefined, isBase64 = false): void {
  if (content === undefined || mode.printsResult) return;
  write(1, isBase64 ? Buffer.from(content, "base64") : content.replace(/\n?$/, "\n"));
}

async function runExport(name: string, options: ExportOptions): Promise<void> {
  const output = outputOf(options);
  const isPfx = options.format === "pfx";
  if (isPfx && output === undefined && !mode.printsResult && isTerminal(1)) {
    throw new ConfigSealError("USAGE", "a PFX is binary; name a file with -o");
  }
  const askNew = isTerminal(0) ? askNewPassphrase : undefined;
  const result = await exportContainer(name, { ...options, output, ask: passphrasePrompt(), askNew, onNotice: warn });
  const { container, protection, sealedTo = [], signedBy } = result;
  const how = {
    none: "unprotected",
    passphrase: "under a passphrase",
    sealed: `sealed to ${sealedTo.join(", ")} and ${signedBy ? `signed by ${signedBy}` : "not signed"}`,
  };
  const what = protection ? `the private key, ${how[protection]},` : "the public key";
  print(result.content, isPfx);
  report(result, `exported ${what} from container "${container.name}" (key ${container.fingerprint})`);
}

async function runImport(name: string, file: string, options: ImportOptions): Promise<void> {
  const result = await importKey(name, file, { ...options, ask: passphrasePrompt(), onNotice: warn });
  const { container, changed } = result;
  const what = `${container.private ? "private" : "public"} key ${container.fingerprint} (${container.bits} bits)`;
  report(result, changed ? `imported ${what} into container "${name}"` : `container "${name}" already holds ${what}`);
}

function runCert(name: string, options: ExportOptions): void {
  const result = exportCertificate(name, { ...options, output: outputOf(options), onNotice: warn });
  const { container, thumbprint } = result;
  print(result.content);
  report(
    result,
    `certificate for container "${container.name}" (key ${container.fingerprint}, thumbprint ${thumbprint})`,
  );
}

export function defineKeyFiles(parent: Command): void {
  addContainerCommand(parent, {
    name: "export",
    description: "Write out a public or private key",
    example: "key export Farm --private --seal-to web1.cer --sign-with Admin -o farm.bundle",
    shared: ["output", "force"],
    changes: true,
  })
    .option("--private", "include the private key")
    .addOption(new Option("--format <format>", "xml by default").choices(["xml", "pem", "pfx"]))
    .option("--encrypt", "put a private PEM under a passphrase, as CONFIGSEAL_PASSPHRASE also does")
    .option("--seal-to <cert>", "encrypt it to a server's certificate; may be repeated", repeatable)
    .option("--sign-with <name|key>", "sign the sealed bundle with this container or key file")
    .action(runExport);

  addContainerCommand(parent, {
    name: "import",
    description: "Read in a key file or a sealed bundle",
    example: "key import Farm farm.bundle --open-with Host --trust admin.cer",
    shared: ["key"],
    changes: true,
  })
    .argument("<file>", "RSAKeyValue XML, PEM, DER, a certificate, a PFX or a bundle; - for standard input")
    .option("--exportable", "allow the private key to be exported again")
    .option("--force", "replace a different key of that name")
    .option("--open-with <name|key>", "the container or key file that the bundle is sealed to")
    .option("--trust <cert>", "accept the bundle only if this certificate's key signed it")
    .action(runImport);

  addContainerCommand(parent, {
    name: "cert",
    description: "Make a self-signed certificate for a container",
    example: "key cert Host -o web1.cer",
    shared: ["output", "force"],
    changes: true,
  }).action(runCert);
}
