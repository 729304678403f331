import { isUtf8 } from "node:buffer";
import { ConfigSealError } from "../errors.js";
import type { RsaKey } from "../keys/rsa-key.js";
import type { Line } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { decrypt, encrypt, readEncryptedData, type Algorithms } from "../xmlenc/encrypted-data.js";

/** How a section is protected, as far as its provider can tell. */
export interface Protection {
  readonly algorithms?: Algorithms;
  readonly key?: RsaKey;
  /** Whether .NET reads line breaks and tabs in the plaintext as they are. With XML Encryption it does not. */
  readonly keepsWhiteSpace?: boolean;
}

export interface Sealed {
  readonly lines: Line[];
  readonly protection: Protection;
  /** False when only a public key is at hand. */
  readonly verifiable: boolean;
}

export interface Opened<T> {
  readonly value: T;
  readonly protection: Protection;
}

/** Makes something of a plaintext, or returns undefined if it is not the one expected. */
export type Accept<T> = (plaintext: string) => T | undefined;

export interface Provider {
  seal(plaintext: string, algorithms: Algorithms | undefined): Sealed;
  open<T>(encryptedData: XmlElement, accept: Accept<T>): Opened<T>;
}

/** What the RSA and PKCS#12 providers share: XML Encryption, with the session key wrapped by an RSA key. */
export function xmlEncryptionProvider(
  keyName: string,
  defaults: Algorithms,
  keyFor: (use: "seal" | "open") => RsaKey,
): Provider {
  return {
    seal(plaintext, algorithms = defaults): Sealed {
      const key = keyFor("seal");
      if (key.bits < 1024) {
        throw new ConfigSealError("KEY_INVALID", `${key.label} is too short to encrypt with`, {
          hint: "use 2048 bits or more",
        });
      }
      const lines = encrypt(plaintext, key.publicKey, algorithms, keyName);
      return { lines, protection: { algorithms, key }, verifiable: key.isPrivate };
    },
    open<T>(element: XmlElement, accept: Accept<T>): Opened<T> {
      const encrypted = readEncryptedData(element);
      const key = keyFor("open");
      const opened = decrypt(encrypted, key.privateOperations().unwrap, (bytes) =>
        isUtf8(bytes) ? accept(bytes.toString()) : undefined,
      );
      if (opened) {
        return {
          value: opened.value,
          protection: { algorithms: { cipher: encrypted.cipher, transport: opened.transport }, key },
        };
      }
      // One error for every cause: telling them apart would let an attacker decrypt by trial.
      throw new ConfigSealError(
        "DECRYPTION_FAILED",
        `${key.label} (${key.fingerprint}) is the wrong key, or the ciphertext is damaged`,
        {
          hint: "compare that fingerprint with `configseal key show` where the file was encrypted; if they match, restore the section from a backup",
        },
      );
    },
  };
}
