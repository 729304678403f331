// The binary ASN.1 files: keys, certificates, PKCS#7 and PFX.
import { createPrivateKey, createPublicKey, X509Certificate } from "node:crypto";
import { type ConfigSealError, ignoreErrors } from "../../errors.js";
import { childrenOf, CONTEXT_0, damagedKeyFile, type Element, readElement, SEQUENCE } from "./ber.js";
import type { KeyMaterial } from "./key-material.js";
import { type KeyFileContext, passphraseError } from "./passphrase.js";
import { decryptKey } from "./pbe.js";
import { readPfx } from "./pfx.js";
import { readPkcs7 } from "./pkcs7.js";
import { certificateRequestError, revocationListError } from "./unsupported-formats.js";

type DerKind = "pfx" | "encrypted key" | "private key" | "pkcs7" | "public";

const LENGTH = "(?:[0-7].|80|81..|82.{4}|83.{6}|84.{8})";
const PKCS = "2a864886f70d01";

/** The first bytes of each kind, in hexadecimal. They identify a file even if its end is missing. */
const FIRST_BYTES: readonly (readonly [DerKind, string])[] = [
  ["pfx", "02010330"],
  ["encrypted key", `30${LENGTH}06..${PKCS}(?:05|0c01)`],
  ["private key", "02010[01](?:30|02|04)"],
  ["pkcs7", `0609${PKCS}07`],
  ["public", `30${LENGTH}(?:a003|02|06)|028[12]`],
];

export function derKind(bytes: Buffer): DerKind | undefined {
  const head = bytes.toString("hex", 0, 32);
  return FIRST_BYTES.find(([, pattern]) => new RegExp(`^30${LENGTH}(?:${pattern})`).test(head))?.[0];
}

function readUnencrypted(key: Buffer): KeyMaterial | undefined {
  const found =
    ignoreErrors(() => createPrivateKey({ key, format: "der", type: "pkcs8" })) ??
    ignoreErrors(() => createPrivateKey({ key, format: "der", type: "pkcs1" })) ??
    ignoreErrors(() => createPrivateKey({ key, format: "der", type: "sec1" })) ??
    ignoreErrors(() => createPublicKey({ key, format: "der", type: "spki" })) ??
    ignoreErrors(() => createPublicKey({ key, format: "der", type: "pkcs1" })) ??
    ignoreErrors(() => new X509Certificate(key));
  return found && [found];
}

/** Requests and revocation lists are signed like certificates, and differ in the fields that are signed. */
function whyUnreadable(element: Element): ConfigSealError {
  const [signed] = childrenOf(element);
  const tags = signed?.tag === SEQUENCE ? childrenOf(signed).map(({ tag }) => tag) : [];
  if (tags.length === 4 && tags[3] === CONTEXT_0) return certificateRequestError();
  const times = [0x17, 0x18];
  return tags.some((tag) => times.includes(tag)) ? revocationListError() : damagedKeyFile();
}

function readKeyElement(element: Element, context: KeyFileContext): KeyMaterial {
  const kind = derKind(element.bytes);
  if (kind === "pfx") return readPfx(element, context);
  if (kind === "pkcs7") return readPkcs7(element);
  if (kind === "encrypted key") {
    const key = decryptKey(element, context);
    if (!key) throw passphraseError(context.passphrase);
    return [key];
  }
  const material = readUnencrypted(element.bytes);
  if (!material) throw whyUnreadable(element);
  return material;
}

/** Reads one DER file, or several that were concatenated, and ignores padding. Undefined if `bytes` is not DER. */
export function readDer(bytes: Buffer, context: KeyFileContext): KeyMaterial | undefined {
  if (!derKind(bytes)) return bytes[0] === SEQUENCE ? readUnencrypted(bytes) : undefined;
  const parts: KeyMaterial[] = [];
  let rest = bytes;
  do {
    const element = readElement(rest);
    parts.push(readKeyElement(element, context));
    rest = rest.subarray(element.bytes.length);
    // The trust settings that OpenSSL appends to a certificate start like a public key, but are much shorter.
  } while (derKind(rest) && (rest[1] ?? 0) >= 0x80);
  return parts.flat();
}
