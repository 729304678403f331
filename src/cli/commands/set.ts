import type { Command } from "commander";
import { refuseStandardInput } from "../../api/option-checks.js";
import type { SetOptions } from "../../api/options.js";
import { changeValues, readText, setValues } from "../../api/values/set.js";
import { ConfigSealError, withPlace } from "../../errors.js";
import type { FilesResult, FilledFile, ValueResult } from "../../types.js";
import { hideArguments } from "../arguments/secrets.js";
import { addCommand, NAME, PATH, pick, SECTION, type SharedOptions } from "../options.js";
import { isTerminal, isWindows, warn } from "../output/printer.js";
import { describeSection, labelOf, reportFiles, type Hooks } from "../output/report.js";
import { askHidden, suppliedKeyOf } from "../prompts.js";

interface Options extends SharedOptions {
  readonly from?: string;
  readonly encrypt?: boolean;
}

function readPiped(what: string): string {
  const text = readText("-", what);
  // That is how its pipe looks: ASCII, with a line end of its own.
  if (isWindows && /^[^\u0080-\uFFFF]*\r\n$/.test(text) && text.includes("?")) {
    warn(
      "Windows PowerShell pipes ? in place of every character outside ASCII; if the value had any, set $OutputEncoding to UTF-8 and repeat this",
    );
  }
  return text;
}

async function readValue(name: string): Promise<string> {
  return isTerminal(0) ? askHidden(`Value for ${name}: `) : readPiped("the value").replace(/\r?\n$/, "");
}

async function set(path: string, [section, name, argument]: (string | undefined)[], options: Options): Promise<void> {
  const { from, dryRun } = options;
  const describeChange = (value: ValueResult): string =>
    value.changed ? `${dryRun ? "would set" : "set"} ${value.name}` : `${value.name} is unchanged`;
  refuseStandardInput(path);
  if (from !== undefined && section === undefined) {
    const json = from === "-" ? readPiped("the JSON") : readText(from, "the JSON");
    return reportValues((given) => setValues(path, json, given), options, describeChange);
  }
  if (from !== undefined || section === undefined || name === undefined) {
    throw new ConfigSealError("USAGE", "give either a section and a name, or --from", {
      hint: "add --help to see the usage",
    });
  }
  // That is what Node makes of bytes that are not valid, before they get here.
  if (argument?.includes("\uFFFD")) {
    throw new ConfigSealError("ENCODING_INVALID", "the value is not valid text", {
      hint: "pipe it to standard input as UTF-8",
    });
  }
  const value = argument ?? (await readValue(name));
  return reportValues((given) => changeValues(path, [{ section, name, value }], given), options, describeChange);
}

/** A value that starts with a dash must not be quoted back as an unknown option. */
function hideValue(message: string): string {
  return /^error: (?:unknown option|too many arguments)/.test(message)
    ? "error: unexpected argument; quote the value, and put -- before one that starts with a dash\n"
    : hideArguments(message);
}

export function defineSet(program: Command): void {
  addCommand(program, {
    name: "set",
    description: "Change or add one value, or many; a protected section stays protected",
    example: "set site appSettings SmtpPassword < password.txt",
    shared: ["location", "key", "provider", "container", "cipher", "dryRun"],
    changes: true,
  })
    .configureOutput({ outputError: (message, print) => print(hideValue(message)) })
    .argument(...PATH)
    .argument("[section]", SECTION[1])
    .argument("[name]", NAME[1])
    .argument("[value]", "without it: standard input, or a hidden prompt")
    .option("--from <file>", "set all the values of this JSON, as `values` prints it; - for standard input")
    .option("--encrypt", "protect the sections in the same write")
    .action(
      (
        path: string,
        section: string | undefined,
        name: string | undefined,
        value: string | undefined,
        options: Options,
      ) => set(path, [section, name, value], options),
    );
}

// What set and unset share.

/** `describeChange` says what happened to one value. */
export async function reportValues(
  operation: (options: SetOptions<FilledFile>) => Promise<FilesResult<FilledFile>>,
  options: SharedOptions & { readonly encrypt?: boolean },
  describeChange: (value: ValueResult) => string,
): Promise<void> {
  const given = {
    ...pick(options, "location", "encrypt", "provider", "container", "cipher", "dryRun"),
    key: await suppliedKeyOf(options),
  };
  const describe = (value: ValueResult): string => {
    const state = value.protected === null ? "" : `, which is ${value.protected ? "" : "not "}protected`;
    return withPlace(value, `${describeChange(value)} in ${labelOf(value)}${state}`);
  };
  await reportFiles((hooks: Hooks) => operation({ ...given, ...hooks }), {
    warnsFirst: true,
    linesOf: ({ values, sections }: FilledFile) => [
      ...values.map(describe),
      ...sections.map((one) => describeSection(one, options.dryRun)),
    ],
  });
}

export function defineUnset(program: Command): void {
  addCommand(program, {
    name: "unset",
    description: "Remove one value; a protected section stays protected",
    example: "unset site appSettings SmtpPassword",
    shared: ["location", "key", "dryRun"],
    changes: true,
  })
    .argument(...PATH)
    .argument(...SECTION)
    .argument(...NAME)
    .action((path: string, section: string, name: string, options: SharedOptions) =>
      reportValues(
        (given) => changeValues(path, [{ section, name, value: undefined }], given),
        options,
        (value) => `${!value.changed ? "there is no" : options.dryRun ? "would remove" : "removed"} ${value.name}`,
      ),
    );
}
