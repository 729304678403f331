import { isUtf8 } from "node:buffer";
import { ConfigSealError } from "../errors.js";
import { command } from "../hints.js";
import { invalidKey } from "../keys/formats/rsa-parameters.js";
import type { RsaKey } from "../keys/rsa-key.js";
import type { Line } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { type Algorithms, decryptXml, encryptXml, readEncryptedData } from "../xmlenc/encrypted-data.js";

/** How a section is protected, as far as its provider can tell. */
export interface Protection {
  readonly algorithms?: Algorithms;
  readonly key?: RsaKey;
  /** Whether .NET reads line breaks and tabs in the plaintext as they are. With XML Encryption it does not. */
  readonly keepsWhiteSpace?: boolean;
}

export interface Encryption {
  readonly lines: Line[];
  readonly protection: Protection;
  /** False if only a public key is available, so that the result cannot be decrypted to verify it. */
  readonly verifiable: boolean;
}

export interface Decryption<T> {
  readonly value: T;
  readonly protection: Protection;
}

/** Parses a plaintext. Returns undefined if it is not the expected section. */
export type PlaintextParser<T> = (plaintext: string) => T | undefined;

export interface Provider {
  encrypt(plaintext: string, algorithms: Algorithms | undefined): Encryption;
  decrypt<T>(encryptedData: XmlElement, parse: PlaintextParser<T>): Decryption<T>;
}

/** What the RSA and PKCS#12 providers share: XML Encryption, with the session key wrapped by an RSA key. */
export function xmlEncryptionProvider(
  keyName: string,
  defaults: Algorithms,
  keyFor: (use: "encrypt" | "decrypt") => RsaKey,
): Provider {
  return {
    encrypt(plaintext, algorithms = defaults): Encryption {
      const key = keyFor("encrypt");
      if (key.bits < 1024) {
        throw invalidKey(`${key.label} is too short to encrypt with`, "use 2048 bits or more");
      }
      const lines = encryptXml(plaintext, key.publicKey, algorithms, keyName);
      return { lines, protection: { algorithms, key }, verifiable: key.isPrivate };
    },
    decrypt<T>(element: XmlElement, parse: PlaintextParser<T>): Decryption<T> {
      const ciphertext = readEncryptedData(element);
      const key = keyFor("decrypt");
      const opened = decryptXml(ciphertext, key.privateOperations().unwrap, (bytes) =>
        isUtf8(bytes) ? parse(bytes.toString()) : undefined,
      );
      if (opened) {
        return {
          value: opened.value,
          protection: { algorithms: { cipher: ciphertext.cipher, transport: opened.transport }, key },
        };
      }
      // The same error for every cause. Different errors would be a padding oracle.
      throw new ConfigSealError(
        "DECRYPTION_FAILED",
        `${key.label} (${key.fingerprint}) is the wrong key, or the ciphertext is damaged`,
        {
          hint: `compare that fingerprint with \`${command("key show")}\` where the file was encrypted; if they match, restore the section from a backup`,
        },
      );
    },
  };
}
