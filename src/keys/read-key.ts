import type { KeyObject } from "node:crypto";
import { ConfigSealError } from "../errors.js";
import { checkSize, KEY_LIMIT } from "../limits.js";
import type { KeyInput } from "../types.js";
import { decodeText } from "../xml/encoding.js";
import { decodeBase64 } from "../xml/text.js";
import { readKeyXml } from "./key-xml.js";
import { invalidKey, keyFromParameters, parametersOf } from "./parameters.js";
import { readDer, readPem, type KeyMaterial } from "./pem.js";
import { isPfx, readPfx } from "./pfx.js";
import { RsaKey } from "./rsa-key.js";

function readBinary(der: Buffer | undefined, passphrase: string | undefined): KeyMaterial | undefined {
  if (der?.[0] !== 0x30) return undefined;
  return isPfx(der) ? readPfx(der, passphrase) : readDer(der, passphrase);
}

function readMaterial(bytes: Buffer, passphrase: string | undefined): KeyMaterial | undefined {
  const binary = readBinary(bytes, passphrase);
  if (binary) return binary;
  const text = decodeText(bytes);
  if (text.includes("-----BEGIN ")) return readPem(text, passphrase);
  if (text.trimStart().startsWith("<")) return { keys: [readKeyXml(text)], certificates: [] };
  // A binary file can only get into an environment variable as base64.
  return readBinary(decodeBase64(text), passphrase);
}

function checked(key: KeyObject): KeyObject {
  if (key.asymmetricKeyType === "rsa") return keyFromParameters(parametersOf(key));
  throw invalidKey(
    `this is not an RSA key but of type ${key.asymmetricKeyType ?? "unknown"}`,
    ".NET's providers need an RSA key",
  );
}

/** Reads a key file of any supported format, told apart by content. */
export function parseKey(content: string | Uint8Array, passphrase = process.env.CONFIGSEAL_PASSPHRASE): RsaKey {
  checkSize(content.length, KEY_LIMIT);
  try {
    const { keys = [], certificates = [] } = readMaterial(Buffer.from(content), passphrase) ?? {};
    const privateKeys = keys.filter(({ type }) => type === "private");
    if (privateKeys.length > 1) {
      throw invalidKey("the file holds several private keys", "keep only the one that is meant");
    }
    const found = privateKeys[0] ?? keys[0] ?? certificates[0]?.publicKey;
    if (!found) {
      throw invalidKey("this is not a key", "give RSAKeyValue XML, PEM, DER, an X.509 certificate or a PFX file");
    }
    const key = checked(found);
    const { publicKey } = RsaKey.from(key);
    return RsaKey.from(key, {
      certificate: certificates.find((certificate) => certificate.publicKey.equals(publicKey)),
    });
  } catch (error) {
    // OpenSSL's and forge's own messages help nobody, and may quote the input.
    throw error instanceof ConfigSealError ? error : invalidKey("the key file is damaged");
  }
}

export function toRsaKey(input: KeyInput): RsaKey {
  if (input instanceof RsaKey) return input;
  if (typeof input === "string" || input instanceof Uint8Array) return parseKey(input);
  throw new ConfigSealError(
    "USAGE",
    "a key must be the content of a key file, or come from readKey, generateKey or a key store",
  );
}
