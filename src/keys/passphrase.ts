import { ConfigSealError } from "../errors.js";

export function passphraseError(passphrase: string | undefined): ConfigSealError {
  return passphrase === undefined
    ? new ConfigSealError("PASSPHRASE_REQUIRED", "the key is protected by a passphrase", {
        hint: "set CONFIGSEAL_PASSPHRASE, or run the command in a terminal to be asked for it",
      })
    : new ConfigSealError("PASSPHRASE_WRONG", "the passphrase is wrong, or the file is damaged", {
        hint: "check CONFIGSEAL_PASSPHRASE, or type the passphrase again",
      });
}
