import { Option } from "commander";
import type { Overview } from "../../api/secure/overview.js";
import { secureAsking } from "../../api/secure/secure.js";
import { withPlace } from "../../errors.js";
import type { SecuredFile } from "../../types.js";
import { containerNameWarning } from "../arguments/mistakes.js";
import type { CommandSpec } from "../command.js";
import { isSearch, option, PATHS_TO_CHANGE, searchFlags, writeFlags } from "../options.js";
import { describeSections, sectionLabel } from "../output/format.js";
import { ExitCode, type Printer } from "../output/printer.js";
import { reportFiles } from "../output/report.js";
import { isTerminal } from "../output/terminal.js";
import { askHidden, askNewPassphrase } from "../prompts.js";
import { hintsOf, type Options, summaryOf } from "./secure-summary.js";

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

function linesOf(file: SecuredFile, dryRun: boolean): string[] {
  return [
    ...describeSections(file, dryRun),
    ...file.left.map((one) => withPlace(one, `${sectionLabel(one)} ${dryRun ? "would be" : "was"} left as it is`)),
  ];
}

async function secure(printer: Printer, options: Options, paths: string[]): Promise<void> {
  const warning = containerNameWarning(options.container);
  if (warning) printer.warn(warning);
  const ask = isTerminal(0) ? askPassphrase : undefined;
  const seen: { overview?: Overview } = {};
  const onOverview = (overview: Overview): void => void (seen.overview = overview);
  const commandLine = { ask, keyFile: options.key, onOverview: printer.printsJsonResult ? undefined : onOverview };
  const detailsOf = (file: SecuredFile): string[] => linesOf(file, options.dryRun ?? false);
  // The line that says to restart a service has to come after what was done to it.
  const { service = [], ...others } = options;
  const mayBeManySites = isSearch(others) || paths.length + service.length > 1;
  const result = await reportFiles(printer, options, (given) => secureAsking(paths, given, commandLine), {
    linesOf: (file: SecuredFile) => (mayBeManySites ? [] : detailsOf(file)),
    hasOwnSummary: true,
  });
  if (!result.ok) process.exitCode ??= ExitCode.found;
  const overview = result.stopped || result.error?.code === "STRICT_WARNING" ? undefined : seen.overview;
  // With several sites, their own lines say what was done.
  if (mayBeManySites && (overview?.sites.length ?? 0) <= 1) {
    for (const line of result.files.flatMap(detailsOf)) printer.status(line);
  }
  if (!overview) return;
  try {
    printer.lines(hintsOf(overview));
  } finally {
    // Even if standard output is full, the user has to learn of the new key and its backup.
    for (const line of summaryOf(result, overview, options)) printer.status(line);
  }
}

export const secureCommand: CommandSpec = {
  name: "secure",
  summary: "Find readable secrets, encrypt them, and check the result",
  details:
    "It creates the key container if needed. With --iis, --site or --service, it first grants the key to every account that will decrypt. " +
    "It leaves a section as it is if encryption would break a site, a transform or a deployment token. " +
    "It ends with check --can-decrypt, and one line for each site. The exit code is 3 if an error is left.",
  example: "secure --iis --container Farm --backup E:\\keys\\farm.pfx",
  arguments: [PATHS_TO_CHANGE],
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
  run: secure,
};
