import { InvalidArgumentError, type Command } from "commander";
import { createKey, listKeys, showKey } from "../../api/keys/containers.js";
import { deleteKey } from "../../api/keys/delete.js";
import type { ContainerFacts } from "../../types.js";
import { addCommand, addContainerCommand, pick, type SharedOptions } from "../options.js";
import { printJson, printLines, status, table, warn } from "../output/printer.js";
import { report } from "../output/report.js";
import { defineKeyAccess } from "./key-access.js";
import { defineKeyFiles } from "./key-files.js";

function parseBits(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("Give a number of bits, such as 2048.");
  return Number(text);
}

function create(name: string, options: SharedOptions & { size?: number }): void {
  const result = createKey(name, { ...options, bits: options.size, onNotice: warn });
  const { scope, bits, fingerprint, exportable } = result.container;
  report(
    result,
    `created container "${name}" (${scope}, ${bits} bits, key ${fingerprint}, ${exportable ? "" : "not "}exportable)`,
  );
}

function list(options: SharedOptions): void {
  const containers = listKeys({ ...options, onNotice: warn });
  if (options.json) return printJson(containers);
  const kindOf = (one: ContainerFacts): string =>
    !one.private ? "public only" : one.exportable ? "private, exportable" : "private";
  printLines(table(containers.map((one) => [one.name, one.scope, `${one.bits} bits`, one.fingerprint, kindOf(one)])));
  if (containers.length === 0) status("there are no containers that this account can list");
}

function show(name: string, options: SharedOptions): void {
  const { access, ...facts } = showKey(name, { ...options, onNotice: warn });
  if (options.json) return printJson({ ...facts, access });
  const rows = Object.entries(facts).map(([fact, value]) => [
    fact,
    typeof value === "boolean" ? (value ? "yes" : "no") : String(value),
  ]);
  printLines(table([...rows, ...(access ?? []).map((entry) => ["access", `${entry.account} (${entry.access})`])]));
}

async function remove(name: string, options: SharedOptions & { ifUnused?: string[] }): Promise<void> {
  const result = await deleteKey(name, { ...pick(options, "user", "csp", "ifUnused"), onNotice: warn });
  report(result, `deleted container "${name}"`);
}

export function defineKey(program: Command): void {
  const parent = addCommand(program, {
    name: "key",
    description: "Manage RSA key containers",
    example: "key create Farm --exportable",
    isGroup: true,
  });
  addContainerCommand(parent, {
    name: "create",
    description: "Make a new key",
    example: "key create Farm --exportable",
    changes: true,
  })
    .option("--size <bits>", "2048 by default", parseBits)
    .option("--exportable", "allow the private key to be exported")
    .action(create);
  addCommand(parent, {
    name: "list",
    description: "List the containers",
    example: "key list --json",
    shared: ["json", "user", "csp"],
  }).action(list);
  addContainerCommand(parent, {
    name: "show",
    description: "Show a key's fingerprint, and who has access",
    example: "key show Farm",
    shared: ["json"],
  }).action(show);
  addContainerCommand(parent, {
    name: "delete",
    description: "Delete a container for good",
    example: "key delete Farm2025 --if-unused sites",
    changes: true,
  })
    .option("--if-unused <path...>", "refuse while anything there needs it, or cannot be read")
    .action(remove);
  defineKeyFiles(parent);
  defineKeyAccess(parent);
}
