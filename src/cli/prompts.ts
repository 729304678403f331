// Prompts for passphrases and values.
import { type AskPassphrase, hasSuppliedKey, suppliedKey } from "../api/keys/key-input.js";
import type { ReadOptions } from "../api/values/read.js";
import { ConfigSealError } from "../errors.js";
import type { Key } from "../types.js";
import type { SharedOptions } from "./options.js";
import type { Printer } from "./output/printer.js";
import { isTerminal, writeStderr } from "./output/terminal.js";

export function passphrasePrompt(): AskPassphrase {
  return isTerminal(0) ? (file): Promise<string> => askHidden(`Passphrase for ${file}: `) : undefined;
}

export async function askNewPassphrase(): Promise<string> {
  const passphrase = await askHidden("New passphrase: ");
  if (passphrase === (await askHidden("The same again: "))) return passphrase;
  throw new ConfigSealError("PASSPHRASE_WRONG", "the two passphrases do not match", { hint: "try again" });
}

/** The key of `--key` or of a variable, if there is one. */
export async function suppliedKeyOf(options: { readonly key?: string | undefined }): Promise<Key | undefined> {
  return hasSuppliedKey(options) ? suppliedKey(options.key, passphrasePrompt()) : undefined;
}

/** For the commands that read the values of one file. */
export async function readingOptionsOf(printer: Printer, options: SharedOptions): Promise<ReadOptions> {
  return { location: options.location, key: await suppliedKeyOf(options), onNotice: printer.warn };
}

/** Reads a line from the terminal without showing it. Ctrl-C ends the program. */
export async function askHidden(question: string): Promise<string> {
  const [{ createInterface }, { Writable }] = await Promise.all([import("node:readline"), import("node:stream")]);
  const nowhere = new Writable({ write: (_chunk, _encoding, done): void => done() });
  const reader = createInterface({ input: process.stdin, output: nowhere, terminal: true, historySize: 0 });
  writeStderr(question); // Only now is the typing hidden.
  try {
    return await new Promise((resolve, reject) => {
      reader.once("line", resolve);
      reader.once("close", () =>
        reject(new ConfigSealError("VALUE_INVALID", "the input ended before anything was entered")),
      );
      reader.once("SIGINT", () => {
        process.stdin.setRawMode(false);
        writeStderr("\n");
        process.kill(process.pid, "SIGINT");
      });
    });
  } finally {
    reader.close();
    writeStderr("\n");
  }
}
