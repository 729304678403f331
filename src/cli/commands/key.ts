import { InvalidArgumentError, Option, type Command } from "commander";
import { attempt, ConfigSealError } from "../../errors.js";
import type { StoredContainer } from "../../keys/backend.js";
import { selfSignedCertificate, thumbprintOf } from "../../keys/certificate.js";
import { Store } from "../../keys/store.js";
import { exportKey, writeKeyOutput, type ExportOptions } from "../../api/export-key.js";
import { importKey, type ImportOptions } from "../../api/import-key.js";
import { addCommand, repeatable, type CommandSpec, type SharedOptions } from "../options.js";
import { printJson, printLines, status, table, warn } from "../output.js";

const ACCOUNT = ["<account>", '"IIS APPPOOL\\Name" or a SID on Windows; a user or group:NAME on Linux'] as const;

function openStore(): Store {
  return new Store(undefined, warn);
}

function describe({ name, scope, exportable, key }: StoredContainer): Record<string, string | number | boolean> {
  return { name, scope, bits: key.bits, fingerprint: key.fingerprint, private: key.isPrivate, exportable };
}

function parseBits(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("Give a number of bits, such as 2048.");
  return Number(text);
}

function list(options: SharedOptions): void {
  const containers = openStore().list(options);
  if (options.json) return printJson(containers.map(describe));
  const kindOf = ({ key, exportable }: StoredContainer): string =>
    !key.isPrivate ? "public only" : exportable ? "private, exportable" : "private";
  printLines(
    table(containers.map((one) => [one.name, one.scope, `${one.key.bits} bits`, one.key.fingerprint, kindOf(one)])),
  );
  if (containers.length === 0) status("there are no containers that this account can list");
}

function show(name: string, options: SharedOptions): void {
  const store = openStore();
  const facts = describe(store.get(name, options));
  const found = attempt(() => store.access(name, options));
  if (found instanceof ConfigSealError) warn(`cannot tell who has access: ${found.reason}`);
  const access = found instanceof ConfigSealError ? null : found;
  if (options.json) return printJson({ ...facts, access });
  const rows = Object.entries(facts).map(([fact, value]) => [
    fact,
    typeof value === "boolean" ? (value ? "yes" : "no") : String(value),
  ]);
  printLines(table([...rows, ...(access ?? []).map((entry) => ["access", `${entry.account} (${entry.access})`])]));
}

export function define(program: Command): void {
  const parent = addCommand(program, {
    name: "key",
    description: "Manage RSA key containers",
    example: "key create Farm --exportable",
  });
  const addForContainer = ({ shared = [], ...spec }: CommandSpec): Command =>
    addCommand(parent, { ...spec, shared: [...shared, "user", "csp"] }).argument("<name>", "the container");

  addForContainer({ name: "create", description: "Make a new key", example: "key create Farm --exportable" })
    .option("--size <bits>", "2048 by default", parseBits)
    .option("--exportable", "allow the private key to be exported")
    .action((name: string, options: SharedOptions & { size?: number }) => {
      const { key, scope, exportable } = openStore().create(name, { ...options, bits: options.size });
      status(
        `created container "${name}" (${scope}, ${key.bits} bits, key ${key.fingerprint}, ${exportable ? "" : "not "}exportable)`,
      );
    });

  addForContainer({
    name: "export",
    description: "Write out a public or private key",
    example: "key export Farm --private --seal-to web1.cer --sign-with Admin -o farm.bundle",
    shared: ["output"],
  })
    .option("--private", "include the private key")
    .addOption(new Option("--format <format>", "xml by default").choices(["xml", "pem", "pfx"]))
    .option("--encrypt", "put a private PEM under a passphrase, as CONFIGSEAL_PASSPHRASE also does")
    .option("--seal-to <cert>", "encrypt it to a server's certificate; may be repeated", repeatable)
    .option("--sign-with <name|key>", "sign the sealed bundle with this container or key file")
    .option("--force", "overwrite a file that holds another private key")
    .action(async (name: string, options: ExportOptions) => status(await exportKey(openStore(), name, options)));

  addForContainer({
    name: "import",
    description: "Read in a key file or a sealed bundle",
    example: "key import Farm farm.bundle --open-with Host --trust admin.cer",
    shared: ["key"],
  })
    .argument("<file>", "RSAKeyValue XML, PEM, DER, a certificate, a PFX or a bundle; - for standard input")
    .option("--exportable", "allow the private key to be exported again")
    .option("--force", "replace a different key of that name")
    .option("--open-with <name|key>", "the container or key file that the bundle is sealed to")
    .option("--trust <cert>", "accept the bundle only if this certificate's key signed it")
    .action(async (name: string, file: string, options: ImportOptions) =>
      status(await importKey(openStore(), name, file, options)),
    );

  addCommand(parent, {
    name: "list",
    description: "List the containers",
    example: "key list --json",
    shared: ["json", "user", "csp"],
  }).action(list);
  addForContainer({
    name: "show",
    description: "Show a key's fingerprint, and who has access",
    example: "key show Farm",
    shared: ["json"],
  }).action(show);

  addForContainer({
    name: "delete",
    description: "Delete a container for good",
    example: "key delete Farm2025",
  }).action((name: string, options: SharedOptions) => {
    openStore().delete(name, options);
    status(`deleted container "${name}"`);
  });

  addForContainer({
    name: "cert",
    description: "Make a self-signed certificate for a container",
    example: "key cert Host -o web1.cer",
    shared: ["output"],
  })
    .option("--force", "overwrite a file that holds a private key")
    .action((name: string, options: ExportOptions) => {
      const container = openStore().get(name, options);
      const certificate = selfSignedCertificate(container.name, container.key);
      writeKeyOutput(certificate.toString(), undefined, options);
      status(
        `certificate for container "${container.name}" (key ${container.key.fingerprint}, thumbprint ${thumbprintOf(certificate)})`,
      );
    });

  addForContainer({
    name: "grant",
    description: "Let an account use a container",
    example: 'key grant Farm "IIS APPPOOL\\Shop"',
  })
    .argument(...ACCOUNT)
    .option("--full", "give full control instead of read access")
    .action((name: string, account: string, options: SharedOptions & { full?: boolean }) => {
      const isNew = openStore().grant(name, account, options);
      status(
        isNew
          ? `granted ${account} access to container "${name}"`
          : `${account} already has access to container "${name}"`,
      );
    });

  addForContainer({
    name: "revoke",
    description: "Take an account's grant away",
    example: 'key revoke Farm "IIS APPPOOL\\Shop"',
  })
    .argument(...ACCOUNT)
    .action((name: string, account: string, options: SharedOptions) => {
      const hadGrant = openStore().revoke(name, account, options);
      status(
        hadGrant
          ? `revoked the grant of ${account} on container "${name}"`
          : `${account} has no grant on container "${name}"; \`key show\` lists who has access`,
      );
    });
}
