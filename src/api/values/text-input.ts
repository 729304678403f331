// Values that arrive through a pipe or a file.
import { ConfigSealError } from "../../errors.js";
import { readInput, shownName } from "../../files/read.js";
import { CONFIG_LIMIT } from "../../limits.js";
import { decodeValidText } from "../../xml/encoding.js";

/** `-` is standard input. Nothing at all is what a failed command in a pipe gives, so it is never taken for a value. */
export function readText(path: string, what: string): string {
  const text = decodeValidText(readInput(path, { ...CONFIG_LIMIT, what }));
  const where = path === "-" ? "standard input" : shownName(path);
  if (text === undefined) {
    throw new ConfigSealError(
      "ENCODING_INVALID",
      `${what} ${path === "-" ? "on" : "in"} ${where} is not UTF-8 or UTF-16`,
      {
        hint: "convert it, or store it as base64",
      },
    );
  }
  if (text !== "") return text;
  throw new ConfigSealError("VALUE_INVALID", `${where} is empty, so nothing was changed`, {
    hint: "check the command that should have written it; an empty value is given as an empty argument",
  });
}
