// The environment variables that supply a key in place of the key store.
import { existsSync } from "node:fs";
import { inContext, usageError } from "../errors.js";
import { readNamed } from "../files/read.js";
import { KEY_LIMIT } from "../limits.js";

/** The first that is not empty is used. Scripts may set both, with the second as a variable of their own. */
const KEY_VARIABLES = ["CONFIGSEAL_KEY", "CONFIGSEAL_KEY_FILE"] as const;

interface KeyVariables {
  /** The variable that supplies the key. `read` gives the content of a key file. */
  readonly used: { readonly name: string; read(): string | Buffer } | undefined;
  /** A variable that is set but empty, as a pipeline leaves one that it has no value for. */
  readonly empty: string | undefined;
}

function readKeyFile(path: string): Buffer {
  // An error would quote the path.
  if (/[<\n]|-----|[\w+/=]{200}/.test(path) && !existsSync(path)) {
    throw usageError("CONFIGSEAL_KEY_FILE must be the path of a file", "put a key's text in CONFIGSEAL_KEY");
  }
  return inContext({ doing: "cannot use CONFIGSEAL_KEY_FILE" }, () => readNamed(path, KEY_LIMIT));
}

/** The only place that reads these variables. */
export function keyVariables(): KeyVariables {
  const name = KEY_VARIABLES.find((one) => process.env[one]);
  const value = (name && process.env[name]) ?? "";
  return {
    used: name && { name, read: () => (name === "CONFIGSEAL_KEY" ? value : readKeyFile(value)) },
    empty: KEY_VARIABLES.find((one) => process.env[one] === ""),
  };
}
