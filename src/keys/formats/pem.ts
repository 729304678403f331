// PEM: labelled blocks of base64, among any other text.
import { createPrivateKey, getCipherInfo } from "node:crypto";
import { decodeBase64 } from "../../xml/text.js";
import { damagedKeyFile } from "./ber.js";
import { readDer } from "./der.js";
import { unsupportedAlgorithm } from "./key-derivation.js";
import { certificateRequestError, unsupportedFormatError, revocationListError } from "./unsupported-formats.js";
import type { KeyMaterial } from "./key-material.js";
import { invalidKey } from "./rsa-parameters.js";
import { passphraseError, type KeyFileContext } from "./passphrase.js";

interface Block {
  /** Empty if the block has no end. */
  readonly label: string;
  readonly content: string;
}

export const PEM_BEGIN = "-----BEGIN ";
const READABLE = /^$|(?:KEY|CERTIFICATE)$|^(?:PKCS ?#?(?:7|12)|CMS|PFX)/;

/** OpenSSL's encryption from before PKCS#8, which is declared in headers. */
function readTraditional(label: string, cipher: string, der: Buffer, passphrase: string | undefined): KeyMaterial {
  const [, name] = /^([\w-]{1,24}),[\da-f]+$/i.exec(cipher) ?? [];
  if (!name) throw damagedKeyFile();
  if (/^(?:DES-CBC|RC[245]|BF|IDEA|SEED|CAST)/i.test(name)) throw unsupportedAlgorithm(name);
  const info = getCipherInfo(name.toLowerCase());
  if (!info) throw unsupportedAlgorithm(name);
  if (der.length % (info.blockSize ?? 1) !== 0) throw damagedKeyFile();
  const body = der.toString("base64").replace(/.{64}(?=.)/g, "$&\n");
  const key = `${PEM_BEGIN}${label}-----\nProc-Type: 4,ENCRYPTED\nDEK-Info: ${cipher}\n\n${body}\n-----END ${label}-----\n`;
  try {
    return [createPrivateKey({ key, passphrase: passphrase ?? "" })];
  } catch {
    throw passphraseError(passphrase);
  }
}

/** The content decides the format, not the label: Windows' certificate services label PKCS#7 as CERTIFICATE. */
function readBlock({ label, content }: Block, context: KeyFileContext): KeyMaterial {
  const [header = "", cipher] = /^\s*Proc-Type:\s*4,ENCRYPTED\s+DEK-Info:\s*(\S+)/.exec(content) ?? [];
  const der = decodeBase64(content.slice(header.length));
  if (der && cipher) return readTraditional(label, cipher, der, context.passphrase);
  const material = der && readDer(der, context);
  if (material) return material;
  throw (
    unsupportedFormatError(der ?? Buffer.alloc(0), PEM_BEGIN + label) ??
    invalidKey("a PEM block is damaged or cut short")
  );
}

/** Accepts any line length and indentation, and line breaks that are written as `\n`, as in CI variables. */
export function readPem(text: string, context: KeyFileContext): KeyMaterial | undefined {
  const blocks = text
    .replace(/\\[rn]/g, "\n")
    .split(PEM_BEGIN)
    .slice(1)
    .map((piece): Block => {
      const [, label = "", content = ""] = /^([A-Z\d #]+)-----([^]*?)-----END /.exec(piece) ?? [];
      return { label, content };
    });
  const readable = blocks.filter(({ label }) => READABLE.test(label));
  if (readable.length > 0) return readable.flatMap((block) => readBlock(block, context));
  if (blocks.some(({ label }) => label.endsWith("REQUEST"))) throw certificateRequestError();
  if (blocks.some(({ label }) => label.endsWith("CRL"))) throw revocationListError();
  return undefined;
}
