import { Option } from "commander";
import { refuseStandardInput } from "../../api/option-checks.js";
import type { SetOptions } from "../../api/options.js";
import { changeValues, readText, setValues } from "../../api/values/set.js";
import { ConfigSealError, usageError, withContext, withPlace } from "../../errors.js";
import type { FilesResult, FilledFile, ValueResult } from "../../types.js";
import { hideArguments } from "../arguments/secrets.js";
import type { CommandSpec } from "../command.js";
import { encryptFlags, NAME, option, PATH_TO_CHANGE, SECTION, type SharedOptions, writeFlags } from "../options.js";
import { describeSection, sectionLabel } from "../output/format.js";
import type { Printer } from "../output/printer.js";
import { reportFiles } from "../output/report.js";
import { isTerminal, isWindows } from "../output/terminal.js";
import { askHidden } from "../prompts.js";

interface Options extends SharedOptions {
  readonly from?: string;
  readonly fromEnv?: string;
  readonly tokens?: string;
}

/** What other programs take to mean standard input. */
const STANDARD_INPUT_NAMES = ["-", "@-", "/dev/stdin"];

function readPiped(printer: Printer, what: string): string {
  const text = readText("-", what);
  // Text from a Windows PowerShell pipe is ASCII, and ends in CRLF.
  if (isWindows && /^[^\u0080-\uFFFF]*\r\n$/.test(text) && text.includes("?")) {
    printer.warn(
      "in a pipe, Windows PowerShell replaces every non-ASCII character with ?; if the value had any, set $OutputEncoding to UTF-8 and run the command again",
    );
  }
  return text;
}

async function readValue(printer: Printer, name: string): Promise<string> {
  return isTerminal(0) ? askHidden(`Value for ${name}: `) : readPiped(printer, "the value").replace(/\r?\n$/, "");
}

function wrongArguments(): ConfigSealError {
  return usageError(
    "give either a section and a name, or one of --from, --from-env and --tokens",
    "add --help to see the usage",
  );
}

/** Gives the library the values, from wherever the arguments say that they are. */
type Change = (given: SetOptions<FilledFile>) => Promise<FilesResult<FilledFile>>;

async function changeFor(
  printer: Printer,
  { from, fromEnv, tokens }: Options,
  path: string,
  [section, name, argument]: (string | undefined)[],
): Promise<Change> {
  refuseStandardInput(path);
  if ([section, from, fromEnv, tokens].filter((source) => source !== undefined).length > 1) throw wrongArguments();
  if (fromEnv !== undefined || tokens !== undefined) return (given) => setValues(path, {}, given);
  if (from !== undefined) {
    const json = from === "-" ? readPiped(printer, "the JSON") : readText(from, "the JSON");
    // The library does not know which file the line of a fault is in.
    const placed = (error: unknown): never => {
      const file = from === "-" ? "standard input" : from;
      throw error instanceof ConfigSealError && error.line !== undefined ? withContext(error, { file }) : error;
    };
    return (given) => setValues(path, json, given).catch(placed);
  }
  if (section === undefined || name === undefined) throw wrongArguments();
  // Node has already replaced any invalid bytes with this character.
  if (argument?.includes("\uFFFD")) {
    throw new ConfigSealError("ENCODING_INVALID", "the value is not valid text", {
      hint: "pipe it to standard input as UTF-8",
    });
  }
  if (argument !== undefined && STANDARD_INPUT_NAMES.includes(argument)) {
    printer.warn(
      `the value is the text "${argument}", and standard input is not read; to pipe a value, leave out the last argument`,
    );
  }
  const value = argument ?? (await readValue(printer, name));
  return (given) => changeValues(path, [{ section, name, value }], given);
}

/** A value that starts with a dash must not be shown in an error as an unknown option. */
function hideValue(message: string): string {
  return /^error: (?:unknown option|too many arguments)/.test(message)
    ? "error: unexpected argument; quote the value, and put -- before one that starts with a dash\n"
    : hideArguments(message);
}

export const setCommand: CommandSpec = {
  name: "set",
  summary: "Change or add values",
  details: "An encrypted section stays encrypted.",
  example: "set site appSettings SmtpPassword",
  arguments: [
    PATH_TO_CHANGE,
    ["[section]", SECTION[1]],
    ["[name]", NAME[1]],
    ["[value]", "the new value (default: read it from standard input, or ask for it without showing it)"],
  ],
  options: [
    new Option(
      "--from <file>",
      "instead of one value: set all values in this JSON file, in the layout that `values` prints; - for standard input",
    ),
    new Option(
      "--from-env <prefix>",
      "instead of one value: set the values in the environment variables PREFIXName and PREFIXConnectionStrings__Name; write __ for a colon in a name",
    ),
    new Option(
      "--tokens <prefix>",
      "instead of one value: fill every deployment token, such as #{Name} or __Name__, from the environment variable PREFIXName",
    ),
    option.location("the sections outside any <location>; with --tokens, all"),
    option.key("decrypt and encrypt with the key in this file"),
    ...encryptFlags("the sections, in the same write"),
    ...writeFlags(),
  ],
  changes: true,
  configure: (command) => command.configureOutput({ outputError: (message, print) => print(hideValue(message)) }),
  async run(printer, options: Options, path: string, ...entry: (string | undefined)[]) {
    const change = await changeFor(printer, options, path, entry);
    const verb = options.dryRun ? "would set" : "set";
    await reportValues(printer, { ...options, from: undefined }, change, ({ name, changed }) =>
      changed ? `${verb} ${name}` : `${name} is unchanged`,
    );
  },
};

/** For both set and unset. `describeChange` says what happened to one value. */
async function reportValues(
  printer: Printer,
  options: Options,
  change: Change,
  describeChange: (value: ValueResult) => string,
): Promise<void> {
  const describe = (value: ValueResult): string => {
    const state = value.protected === null ? "" : `, which is ${value.protected ? "" : "not "}protected`;
    return withPlace(value, `${describeChange(value)} in ${sectionLabel(value)}${state}`);
  };
  await reportFiles(printer, options, change, {
    warnsFirst: true,
    linesOf: ({ values, sections }: FilledFile) => [
      ...values.map(describe),
      ...sections.map((one) => describeSection(one, options.dryRun)),
    ],
  });
}

export const unsetCommand: CommandSpec = {
  name: "unset",
  summary: "Remove one value",
  details: "An encrypted section stays encrypted.",
  example: "unset site appSettings SmtpPassword",
  arguments: [PATH_TO_CHANGE, SECTION, NAME],
  options: [option.location(), option.key("decrypt and encrypt with the private key in this file"), ...writeFlags()],
  changes: true,
  run: (printer, options: SharedOptions, path: string, section: string, name: string) =>
    reportValues(
      printer,
      options,
      (given) => changeValues(path, [{ section, name, value: undefined }], given),
      (value) => `${!value.changed ? "there is no" : options.dryRun ? "would remove" : "removed"} ${value.name}`,
    ),
};
