import { createPrivateKey, createPublicKey, X509Certificate, type KeyObject } from "node:crypto";
import { decodeBase64 } from "../xml/text.js";
import { invalidKey } from "./parameters.js";
import { passphraseError } from "./passphrase.js";

/** What a key file holds. */
export interface KeyMaterial {
  readonly keys: KeyObject[];
  readonly certificates: X509Certificate[];
}

/** The object identifiers of PBES2 and the PKCS#12 ciphers, which open an EncryptedPrivateKeyInfo. */
const ENCRYPTED_PKCS8 = /^30(?:81..|82....)30..06..2a864886f70d01(?:05|0c01)/;

function firstThatWorks<T>(readers: readonly (() => T)[]): T | undefined {
  for (const read of readers) {
    try {
      return read();
    } catch {
      // Not this kind.
    }
  }
  return undefined;
}

function unlock(open: (passphrase: string) => KeyObject, passphrase: string | undefined): KeyMaterial {
  const key = firstThatWorks([(): KeyObject => open(passphrase ?? "")]);
  if (!key) throw passphraseError(passphrase);
  return { keys: [key], certificates: [] };
}

/** Reads PKCS#1, PKCS#8 (plain or encrypted), SPKI or X.509. */
export function readDer(key: Buffer, passphrase: string | undefined): KeyMaterial | undefined {
  if (ENCRYPTED_PKCS8.test(key.toString("hex", 0, 20))) {
    return unlock((secret) => createPrivateKey({ key, format: "der", type: "pkcs8", passphrase: secret }), passphrase);
  }
  const found = firstThatWorks<KeyObject | X509Certificate>([
    ...(["pkcs8", "pkcs1", "sec1"] as const).map(
      (type) => (): KeyObject => createPrivateKey({ key, format: "der", type }),
    ),
    ...(["spki", "pkcs1"] as const).map((type) => (): KeyObject => createPublicKey({ key, format: "der", type })),
    (): X509Certificate => new X509Certificate(key),
  ]);
  if (!found) return undefined;
  return found instanceof X509Certificate ? { keys: [], certificates: [found] } : { keys: [found], certificates: [] };
}

/** Takes blocks however they were wrapped or indented, even with the `\n` that CI variables make of line breaks. */
export function readPem(text: string, passphrase: string | undefined): KeyMaterial {
  const pieces = text
    .replace(/\\[rn]/g, "\n")
    .split("-----BEGIN ")
    .slice(1);
  const blocks = pieces.map((piece): KeyMaterial | undefined => {
    const [, label = "", content = ""] = /^([A-Z\d ]+)-----([^]*?)-----END /.exec(piece) ?? [];
    if (label && !/(?:KEY|CERTIFICATE)$/.test(label)) return undefined;
    const [header = "", cipher] = /^\s*Proc-Type:\s*4,ENCRYPTED\s+DEK-Info:\s*(\S+)/.exec(content) ?? [];
    const der = decodeBase64(content.slice(header.length));
    if (der && cipher) {
      const body = der.toString("base64").replace(/.{64}(?=.)/g, "$&\n");
      const key = `-----BEGIN ${label}-----\nProc-Type: 4,ENCRYPTED\nDEK-Info: ${cipher}\n\n${body}\n-----END ${label}-----\n`;
      return unlock((secret) => createPrivateKey({ key, passphrase: secret }), passphrase);
    }
    const material = der && readDer(der, passphrase);
    if (material) return material;
    if (label.startsWith("OPENSSH")) {
      throw invalidKey("this is an OpenSSH key", "convert a copy with: ssh-keygen -p -m PEM -f FILE");
    }
    throw invalidKey("a PEM block is damaged or cut short");
  });
  return {
    keys: blocks.flatMap((block) => block?.keys ?? []),
    certificates: blocks.flatMap((block) => block?.certificates ?? []),
  };
}
