import { distinctBy } from "../../collections.js";
import { ConfigSealError } from "../../errors.js";
import type { IterationBudget } from "./iteration-budget.js";

/** What is needed to decrypt the parts of one key file. */
export interface KeyFileContext {
  readonly passphrase: string | undefined;
  readonly budget: IterationBudget;
}

export function passphraseError(passphrase: string | undefined): ConfigSealError {
  return passphrase === undefined
    ? new ConfigSealError("PASSPHRASE_REQUIRED", "the key is protected by a passphrase", {
        hint: "set CONFIGSEAL_PASSPHRASE, or run the command in a terminal to be asked for it",
      })
    : new ConfigSealError("PASSPHRASE_WRONG", "the passphrase is wrong, or the file is damaged", {
        hint: "check CONFIGSEAL_PASSPHRASE, or type the passphrase again",
      });
}

/** PKCS#12 takes a passphrase as null-terminated UTF-16 (a BMPString). PKCS#5 takes it as bytes. */
export type PassphraseForm = "bmp" | "bytes";

export function bmpString(text: string): Buffer {
  return Buffer.from(`${text}\0`, "utf16le").swap16();
}

/** The ways in which programs encode a passphrase, the most common first, and then the ways to encode no passphrase. */
export function passphraseEncodings(passphrase: string | undefined, form: PassphraseForm): Buffer[] {
  const texts = passphrase ? [passphrase, passphrase.normalize("NFC"), passphrase.normalize("NFD"), ""] : [""];
  const encodings = texts.flatMap((text) =>
    form === "bmp"
      ? [bmpString(text), bmpString(Buffer.from(text).toString("latin1"))] // OpenSSL 1.0 made each UTF-8 byte a character.
      : [Buffer.from(text), Buffer.from(text, "latin1")],
  );
  // For "no passphrase", some programs encode an empty string, and others use no bytes at all.
  encodings.push(Buffer.alloc(0));
  return distinctBy(encodings, (bytes) => bytes.toString("hex"));
}
