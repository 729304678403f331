import { isUtf8 } from "node:buffer";
import type { Command } from "commander";
import { ConfigSealError } from "../../errors.js";
import { readStdin } from "../../files/read.js";
import { CONFIG_LIMIT } from "../../limits.js";
import { changeValue } from "../../edit/values.js";
import { decodeText } from "../../xml/encoding.js";
import { addCommand, type SharedOptions } from "../options.js";
import { isTerminal } from "../output.js";
import { askHidden } from "../prompt.js";
import { changeEntry, entryAt, refuseStdin, withEntryArguments } from "../single-file.js";

async function readValue(name: string): Promise<string> {
  if (isTerminal(0)) return askHidden(`Value for ${name}: `);
  const bytes = readStdin({ ...CONFIG_LIMIT, what: "a value" });
  const text = decodeText(bytes);
  if (text.includes("\uFFFD") && !isUtf8(bytes)) {
    throw new ConfigSealError("ENCODING_INVALID", "the value on standard input is not UTF-8 or UTF-16", {
      hint: "convert it, or store it as base64",
    });
  }
  return text.replace(/\r?\n$/, "");
}

export function define(program: Command): void {
  const command = addCommand(program, {
    name: "set",
    description: "Change or add one value; a protected section stays protected",
    example: "set site appSettings SmtpPassword < password.txt",
    shared: ["location", "key"],
  });
  // A value that starts with a dash must not be quoted back as an unknown option.
  const hideValue = (message: string): string =>
    /unknown option|too many arguments/.test(message)
      ? "error: unexpected argument; quote the value, and put -- before one that starts with a dash\n"
      : message;
  withEntryArguments(command)
    .configureOutput({ outputError: (message, print) => print(hideValue(message)) })
    .argument("[value]", "without it: standard input, or a hidden prompt")
    .action(
      async (
        path: string,
        sectionPath: string,
        given: string,
        argument: string | undefined,
        options: SharedOptions,
      ) => {
        refuseStdin(path);
        const value = argument ?? (await readValue(given));
        await changeEntry(path, options, (config) => {
          const [section, name] = entryAt(config, sectionPath, given, options);
          if (!changeValue(section, name, value)) return [section, `${name} is unchanged`];
          return [section, `set ${name}`];
        });
      },
    );
}
