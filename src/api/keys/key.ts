// Keys that are in no store: reading, making and writing them.
import {
  CONTENT,
  expectOnlyOptions,
  expectOptions,
  expectString,
  expectType,
  NUMBER,
  oneOf,
  SWITCH,
  TEXT,
} from "../../arguments.js";
import { ConfigSealError, usageError } from "../../errors.js";
import { selfSignedCertificate, thumbprintOf } from "../../keys/certificate.js";
import { writePfx } from "../../keys/formats/pfx.js";
import { parseKey, toRsaKey } from "../../keys/formats/read-key.js";
import { RsaKey } from "../../keys/rsa-key.js";
import type { Key, KeyInput } from "../../types.js";
import type { ExportKeyOptions } from "../options.js";

/** Reads a key file of any supported format. `passphrase` defaults to `CONFIGSEAL_PASSPHRASE`. */
export function readKey(content: string | Uint8Array, options?: { passphrase?: string | undefined }): Key {
  return parseKey(expectType(content, CONTENT, "a key"), expectOptions(options, { passphrase: TEXT }).passphrase);
}

/** Makes an RSA key, of 2048 bits by default, that is stored nowhere. */
export function generateKey(options?: { bits?: number | undefined }): Key {
  return RsaKey.generate(expectOptions(options, { bits: NUMBER }).bits);
}

/**
 * Makes a self-signed certificate for a private key, exportable or not. The same key and name always give the same
 * certificate. `thumbprint` is the SHA-1 digest by which Windows names it.
 */
export function createCertificate(key: KeyInput, options: { name: string }): { pem: string; thumbprint: string } {
  const { name } = expectOnlyOptions(options, { name: TEXT });
  const certificate = selfSignedCertificate(expectString(name, "the option name"), toRsaKey(key));
  return { pem: certificate.toString(), thumbprint: thumbprintOf(certificate) };
}

/** Returns the content of a key file: `RSAKeyValue` XML by default, PEM, or the bytes of a PFX. */
export function exportKey(key: KeyInput, options: ExportKeyOptions & { format: "pfx" }): Uint8Array;
export function exportKey(key: KeyInput, options?: ExportKeyOptions & { format?: "xml" | "pem" | undefined }): string;
export function exportKey(
  key: KeyInput,
  options?: ExportKeyOptions & { format?: "xml" | "pem" | "pfx" | undefined },
): string | Uint8Array;
export function exportKey(
  input: KeyInput,
  options?: ExportKeyOptions & { format?: "xml" | "pem" | "pfx" | undefined },
): string | Uint8Array {
  const kinds = { format: oneOf("xml", "pem", "pfx"), private: SWITCH, passphrase: TEXT, name: TEXT };
  const {
    format = "xml",
    private: isPrivate = false,
    passphrase,
    name = "configseal",
  } = expectOnlyOptions(options, kinds);
  const key = toRsaKey(input);
  if (format !== "pfx" && passphrase === undefined) return key.export({ format, private: isPrivate });
  if (format === "xml") {
    throw usageError("RSAKeyValue XML cannot have a passphrase", 'use the format "pem" or "pfx"');
  }
  if (!isPrivate) throw usageError("a PFX or encrypted PEM holds the private key; set private");
  if (!passphrase) throw new ConfigSealError("PASSPHRASE_REQUIRED", "this format needs a passphrase that is not empty");
  const privateKey = key.revealPrivate();
  return format === "pfx"
    ? writePfx(privateKey, (key.provenance.certificate ?? selfSignedCertificate(name, key)).toString(), passphrase)
    : privateKey.export({ type: "pkcs8", format: "pem", cipher: "aes-256-cbc", passphrase });
}
