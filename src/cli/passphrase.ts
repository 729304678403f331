// Keys as the command line receives them, with a prompt where one is locked.
import { suppliedKey, type AskPassphrase } from "../api/keys/key-input.js";
import { ConfigSealError } from "../errors.js";
import type { Key } from "../types.js";
import { isTerminal } from "./output.js";
import { askHidden } from "./prompt.js";

export function passphrasePrompt(): AskPassphrase {
  return isTerminal(0) ? (file): Promise<string> => askHidden(`Passphrase for ${file}: `) : undefined;
}

export async function askNewPassphrase(): Promise<string> {
  const passphrase = await askHidden("New passphrase: ");
  if (passphrase === (await askHidden("The same again: "))) return passphrase;
  throw new ConfigSealError("PASSPHRASE_WRONG", "the two passphrases differ", { hint: "try again" });
}

/** The key of `--key` or `CONFIGSEAL_KEY`, if there is one. */
export async function suppliedKeyOf({ key }: { readonly key?: string | undefined }): Promise<Key | undefined> {
  return key === undefined && !process.env.CONFIGSEAL_KEY ? undefined : suppliedKey(key, passphrasePrompt());
}
