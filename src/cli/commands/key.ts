import { InvalidArgumentError, Option } from "commander";
import { type ContainerDetails, createKey, listKeys, showKey } from "../../api/keys/containers.js";
import { deleteKey } from "../../api/keys/delete.js";
import type { AccessEntry, DeletionResult } from "../../types.js";
import { count } from "../../words.js";
import { containerNameWarning } from "../arguments/mistakes.js";
import { type CommandSpec, onContainer } from "../command.js";
import { libraryOptionsOf, option, type SharedOptions } from "../options.js";
import { table } from "../output/format.js";
import type { Printer } from "../output/printer.js";
import { grantCommand, revokeCommand } from "./key-access.js";
import { certCommand, exportCommand, importCommand } from "./key-files.js";

interface Options extends SharedOptions {
  readonly size?: number;
  readonly ifUnused?: string[] | true;
}

function parseBits(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("Give a number of bits, such as 2048.");
  return Number(text);
}

function create(printer: Printer, options: Options, name: string): void {
  const warning = containerNameWarning(name);
  if (warning) printer.warn(warning);
  const result = createKey(name, { ...options, bits: options.size, onNotice: printer.warn });
  const { scope, bits, fingerprint, exportable } = result.container;
  printer.result(
    result,
    `created container "${name}" (${scope}, ${bits} bits, key ${fingerprint}, ${exportable ? "" : "not "}exportable)`,
  );
}

function describeAccess({ account, access }: AccessEntry): string {
  return `${account} (${access})`;
}

function rowOf(one: ContainerDetails): string[] {
  const kind = one.exportable ? "private, exportable" : "private";
  return [
    one.name,
    one.scope,
    `${one.bits} bits`,
    one.fingerprint,
    one.private ? kind : "public only",
    one.created === null ? "age unknown" : `created ${one.created.slice(0, "YYYY-MM-DD".length)}`,
    `access: ${one.access?.map(describeAccess).join(", ") ?? "unknown"}`,
  ];
}

function list(printer: Printer, options: Options): void {
  const containers = listKeys({ ...options, onNotice: printer.warn });
  if (options.json) return printer.json(containers);
  printer.lines(table(containers.map(rowOf)));
  if (containers.length === 0) printer.status("there are no containers that this account can list");
}

function show(printer: Printer, options: Options, name: string): void {
  const { access, ...facts } = showKey(name, { ...options, onNotice: printer.warn });
  if (options.json) return printer.json({ ...facts, access });
  const rows = Object.entries(facts).map(([fact, value]) => [
    fact,
    typeof value === "boolean" ? (value ? "yes" : "no") : String(value ?? "unknown"),
  ]);
  printer.lines(table([...rows, ...(access ?? []).map((entry) => ["access", describeAccess(entry)])]));
}

function describeSearch({ searched }: DeletionResult): string[] {
  if (!searched) return [];
  const { paths, sites, services } = searched;
  const onComputer = `${count(sites.length, "IIS site")} and ${count(services.length, "Windows service")}`;
  return [`searched ${[...paths, onComputer].join(", ")} of this computer: nothing there needs the key`];
}

async function remove(printer: Printer, options: Options, name: string): Promise<void> {
  const result = await deleteKey(name, { ...libraryOptionsOf(options), onNotice: printer.warn });
  printer.result(
    result,
    ...describeSearch(result),
    options.dryRun ? `container "${name}" would be deleted` : `deleted container "${name}"`,
  );
}

const deleteKeyCommand = onContainer({
  name: "delete",
  summary: "Delete a key container permanently",
  details: "Without a backup of the key, the sections that were encrypted with it are lost.",
  example: "key delete Farm2025 --if-unused --iis",
  options: [
    new Option(
      "--if-unused [path...]",
      "keep the container if a file needs it or cannot be read; it searches these paths, and this computer's IIS sites and services (default: delete without checking)",
    ),
    new Option("--iis", "with --if-unused: fail if there is no IIS to search; paths are then not needed"),
    option.dryRun(),
  ],
  changes: true,
  configure(command, printer) {
    // Commander forgets the earlier paths when --if-unused is repeated without one.
    const paths: string[] = [];
    command
      .on("option:if-unused", (path: string | null) => path !== null && paths.push(path))
      .action((name: string, options: Options) =>
        remove(printer, options.ifUnused ? { ...options, ifUnused: paths } : options, name),
      );
  },
});

export const keyCommand: CommandSpec = {
  name: "key",
  summary: "Create, export, import and grant RSA key containers",
  example: "key create Farm --exportable",
  commands: [
    onContainer({
      name: "create",
      summary: "Create a key container with a new RSA key",
      example: "key create Farm --exportable",
      options: [
        new Option("--size <bits>", "the key size (default: 2048)").argParser(parseBits),
        new Option(
          "--exportable",
          "allow the private key to be exported, for a backup or another server (default: not exportable)",
        ),
      ],
      changes: true,
      run: create,
    }),
    {
      name: "list",
      summary: "List the key containers, with their age and who has access",
      example: "key list --json",
      options: [
        option.json("the containers"),
        option.user("list only the current user's key store (default: the machine's and the user's)"),
        option.csp(),
      ],
      run: list,
    },
    onContainer({
      name: "show",
      summary: "Show a key's fingerprint, and who has access to it",
      example: "key show Farm",
      options: [option.json("the details")],
      run: show,
    }),
    deleteKeyCommand,
    exportCommand,
    importCommand,
    certCommand,
    grantCommand,
    revokeCommand,
  ],
};
