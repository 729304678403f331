import type { KeyObject } from "node:crypto";
import { ConfigSealError, usageError } from "../../errors.js";
import { checkSize, KEY_LIMIT } from "../../limits.js";
import type { KeyInput } from "../../types.js";
import { decodeText } from "../../xml/encoding.js";
import { decodeBase64 } from "../../xml/text.js";
import { RsaKey } from "../rsa-key.js";
import { readDer } from "./der.js";
import { IterationBudget } from "./iteration-budget.js";
import { findBlob, readBlob } from "./key-blob.js";
import { certificateOf, chooseKey, type KeyMaterial } from "./key-material.js";
import { readKeyXml } from "./key-xml.js";
import type { KeyFileContext } from "./passphrase.js";
import { PEM_BEGIN, readPem } from "./pem.js";
import { invalidKey, keyFromParameters, parametersOf } from "./rsa-parameters.js";
import { unsupportedFormatError } from "./unsupported-formats.js";

export { mayHoldPrivateKey } from "./looks-private.js";

function notAKey(text: string): ConfigSealError {
  const reason = text.trim() === "" ? "this is not a key: it is empty" : "this is not a key";
  return invalidKey(reason, "give RSAKeyValue XML, PEM, DER, an X.509 certificate or a PFX file");
}

function readMaterial(bytes: Buffer, context: KeyFileContext, isDecoded = false): KeyMaterial {
  const blob = findBlob(bytes);
  if (blob) return [readBlob(blob)];
  const binary = readDer(bytes, context);
  if (binary) return binary;
  const text = decodeText(bytes);
  if (text.includes(PEM_BEGIN)) {
    const material = readPem(text, context);
    if (material) return material;
  } else if (isDecoded ? /^\s*<(?:\?xml|RSAKeyValue)/.test(text) : text.trimStart().startsWith("<")) {
    return [readKeyXml(text)];
  }
  // A binary file can only get into an environment variable as base64, and secret stores encode text files too.
  const decoded = isDecoded ? undefined : decodeBase64(text);
  if (decoded) return readMaterial(decoded, context, true);
  throw unsupportedFormatError(bytes, text) ?? notAKey(text);
}

function requireRsaKey(key: KeyObject): KeyObject {
  if (key.asymmetricKeyType === "rsa") return keyFromParameters(parametersOf(key));
  throw invalidKey(
    `this is not an RSA key but of type ${key.asymmetricKeyType ?? "unknown"}`,
    ".NET's providers need an RSA key",
  );
}

/** Reads a key file of any supported format. The content decides the format. */
export function parseKey(content: string | Uint8Array, passphrase = process.env.CONFIGSEAL_PASSPHRASE): RsaKey {
  checkSize(content.length, KEY_LIMIT);
  try {
    const material = readMaterial(Buffer.from(content), { passphrase, budget: new IterationBudget() });
    const found = chooseKey(material);
    if (!found) throw invalidKey("this PKCS#7 or PFX file holds no key and no certificate");
    const key = requireRsaKey(found);
    return RsaKey.from(key, { certificate: certificateOf(RsaKey.from(key).publicKey, material) });
  } catch (error) {
    // The messages of OpenSSL and node-forge are not useful to a user, and may quote the input.
    throw error instanceof ConfigSealError ? error : invalidKey("the key file is damaged");
  }
}

export function toRsaKey(input: KeyInput): RsaKey {
  if (input instanceof RsaKey) return input;
  if (typeof input === "string" || input instanceof Uint8Array) return parseKey(input);
  throw usageError("a key must be the content of a key file, or come from readKey, generateKey or a key store");
}
