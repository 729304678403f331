import { ConfigSealError } from "../../errors.js";

export function passphraseError(passphrase: string | undefined): ConfigSealError {
  return passphrase === undefined
    ? new ConfigSealError("PASSPHRASE_REQUIRED", "the key is protected by a passphrase", {
        hint: "set CONFIGSEAL_PASSPHRASE, or run the command in a terminal to be asked for it",
      })
    : new ConfigSealError("PASSPHRASE_WRONG", "the passphrase is wrong, or the file is damaged", {
        hint: "check CONFIGSEAL_PASSPHRASE, or type the passphrase again",
      });
}

/** PKCS#12's own derivation takes a passphrase as terminated UTF-16; PKCS#5's take bytes. */
export type PassphraseForm = "bmp" | "bytes";

export function bmpString(text: string): Buffer {
  return Buffer.from(`${text}\0`, "utf16le").swap16();
}

/** The bytes that writers make of a passphrase, likeliest first, and then those that they make of none. */
export function passphraseEncodings(passphrase: string | undefined, form: PassphraseForm): Buffer[] {
  const texts = passphrase ? [passphrase, passphrase.normalize("NFC"), passphrase.normalize("NFD"), ""] : [""];
  const encodings = texts.flatMap((text) =>
    form === "bmp"
      ? [bmpString(text), bmpString(Buffer.from(text).toString("latin1"))] // OpenSSL 1.0 widened each UTF-8 byte.
      : [Buffer.from(text), Buffer.from(text, "latin1")],
  );
  // Writers disagree on whether "no passphrase" is the empty string or nothing at all.
  encodings.push(Buffer.alloc(0));
  return encodings.filter((bytes, index) => encodings.findIndex((other) => other.equals(bytes)) === index);
}
