import { type Command, Option } from "commander";
import { isSecret, secureAsking } from "../../api/secure/secure.js";
import { shellWord, withPlace } from "../../errors.js";
import type { SecuredFile, SecureResult } from "../../types.js";
import { containerNameWarning } from "../arguments/mistakes.js";
import { addCommand, option, pick, searchFlags, type SharedOptions, writeFlags } from "../options.js";
import { count, describeFinding, describeGrant, describeSection, sectionLabel } from "../output/format.js";
import { ExitCode, type Printer } from "../output/printer.js";
import { reportFiles, type Shared } from "../output/report.js";
import { isTerminal } from "../output/terminal.js";
import { askHidden, askNewPassphrase, hasSuppliedKey, suppliedKeyOf } from "../prompts.js";

interface Options extends SharedOptions {
  readonly container: string;
  readonly backup?: string;
}

const MOST_UNDO_COMMANDS = 10;

async function askPassphrase(file: string, isNew: boolean): Promise<string> {
  // The first Ctrl-C only asks a run to stop, but at the prompt there is nothing to finish.
  const end = (): void => void process.kill(process.pid, "SIGINT");
  process.once("SIGINT", end);
  try {
    return await (isNew ? askNewPassphrase() : askHidden(`Passphrase for ${file}: `));
  } finally {
    process.off("SIGINT", end);
  }
}

function linesOf({ sections, grants = [], left }: SecuredFile, dryRun: boolean): string[] {
  return [
    ...grants.map((grant) => describeGrant(grant, dryRun)),
    ...sections.map((section) => describeSection(section, dryRun)),
    ...left.map((one) => withPlace(one, `${sectionLabel(one)} ${dryRun ? "would be" : "was"} left as it is`)),
  ];
}

function describeKey({ container }: SecureResult, { container: name, dryRun, key }: Options): string {
  if (!container) return `container "${name}" is not needed, so it is not created`;
  const { created, fingerprint = "", backup = "" } = container;
  const kind = container.private ? "key" : "public key";
  if (hasSuppliedKey({ key })) {
    return `the supplied ${kind} ${fingerprint}; each server needs its private key in container "${name}"`;
  }
  if (!created) return `container "${name}" (${kind} ${fingerprint})`;
  if (dryRun) return `would create container "${name}", with its backup in ${backup}`;
  return `created container "${name}" (key ${fingerprint}); move its backup ${backup} off this machine, and keep the passphrase`;
}

function describeGrants({ files, container }: SecureResult, { iis, site, service, container: name }: Options): string {
  const accounts = new Set(files.flatMap(({ grants = [] }) => grants.map(({ account }) => account)));
  if (accounts.size > 0) return [...accounts].join(", ");
  if ((iis ?? site ?? service) || !container?.created) return "nobody";
  return `nobody; for each account that reads these files, run: configseal key grant ${shellWord(name)} ACCOUNT`;
}

function describeCheck({ findings, testedDecryption, files, error }: SecureResult): string {
  const errors = findings.filter(({ severity }) => severity === "error").length;
  const failed = files.filter((file) => file.error).length + Number(error?.file !== undefined);
  return [
    `${count(errors, "error")}, ${count(findings.length - errors, "warning")}`,
    ...(failed > 0 ? [`${count(failed, "file")} failed`] : []),
    ...(testedDecryption ? [] : ["a public key cannot test decryption, so run check --can-decrypt on the server"]),
  ].join("; ");
}

function summaryOf(result: SecureResult, options: Options): string[] {
  const { files, findings, undo } = result;
  const encrypted = files.flatMap(({ sections }) => sections.filter(({ action }) => action === "encrypted"));
  const inFiles = new Set(encrypted.map(({ file }) => file)).size;
  const readable = findings.filter(isSecret).length;
  const more = undo.length - MOST_UNDO_COMMANDS;
  const hasFailed = [...files, result].some(({ error }) => error);
  const none = hasFailed ? "not known for the files that failed" : "no secret was found";
  const rows = [
    ["Key:", describeKey(result, options)],
    ["Encrypted:", inFiles > 0 ? `${count(encrypted.length, "section")} in ${count(inFiles, "file")}` : "nothing"],
    ["Granted:", describeGrants(result, options)],
    ["Still readable:", readable > 0 ? `${count(readable, "secret")}; the hints above say why` : none],
    ["Check:", describeCheck(result)],
    ...undo.slice(0, MOST_UNDO_COMMANDS).map((command, index) => [index === 0 ? "To undo:" : "", command]),
    ...(more > 0 ? [["", `and the same for the other sections that are listed above`]] : []),
    ...(undo.length > 0 && !result.container?.private ? [["", "on a machine that has the private key"]] : []),
  ];
  return [
    options.dryRun ? "Summary of the dry run, which changed nothing" : "Summary",
    ...rows.map(([label = "", text = ""]) => `  ${label.padEnd(15)} ${text}`),
  ];
}

async function secure(printer: Printer, paths: string[], options: Options): Promise<void> {
  const warning = containerNameWarning(options.container);
  if (warning) printer.warn(warning);
  const given = {
    ...pick(options, "container", "backup", "cipher"),
    key: await suppliedKeyOf(options),
  };
  const ask = isTerminal(0) ? askPassphrase : undefined;
  const result = await reportFiles(
    printer,
    options,
    (shared: Shared) => secureAsking(paths, { ...shared, ...given }, { ask, keyFile: options.key }),
    {
      linesOf: (file) => linesOf(file, options.dryRun ?? false),
      hasOwnSummary: true,
    },
  );
  if (!result.ok) process.exitCode ??= ExitCode.found;
  if (printer.printsJsonResult || result.stopped || result.error?.code === "STRICT_WARNING") return;
  try {
    printer.lines(result.findings.flatMap(describeFinding));
  } finally {
    // Even if standard output is full, the user has to learn of the new key and its backup.
    for (const line of summaryOf(result, options)) printer.status(line);
  }
}

export function defineSecure(program: Command, printer: Printer): void {
  addCommand(program, {
    name: "secure",
    summary: "Find readable secrets, encrypt them, and check the result",
    details:
      "It creates the key container if needed. With --iis, --site or --service, it first grants the key to every account that will decrypt. " +
      "It leaves a section as it is if encryption would break a site, a transform or a deployment token. " +
      "It ends with check --can-decrypt, and the exit code is 3 if an error is left.",
    example: "secure --iis --container Farm --backup E:\\keys\\farm.pfx",
    options: [
      new Option(
        "--container <name>",
        "encrypt with this key container, and create it if it does not exist (default: none, so it is required)",
      ).makeOptionMandatory(),
      new Option(
        "--backup <file>",
        "save a new container's key in this PFX file, outside every site; the passphrase comes from CONFIGSEAL_PASSPHRASE or a prompt (default: no container is created)",
      ),
      option.cipher("aes256"),
      option.key("encrypt with the key in this file; a public key is enough"),
      ...searchFlags("*.config files"),
      ...writeFlags(),
    ],
    changes: true,
  })
    .argument("[path...]", "a configuration file, or a folder with a web.config")
    .action((paths: string[], options: Options) => secure(printer, paths, options));
}
