import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";

/** The block ciphers of XML Encryption 1.0, section 5.2, by the last part of their URIs. */
export const CIPHERS = {
  "tripledes-cbc": { openssl: "des-ede3-cbc", keyLength: 24, blockLength: 8 },
  "aes128-cbc": { openssl: "aes-128-cbc", keyLength: 16, blockLength: 16 },
  "aes192-cbc": { openssl: "aes-192-cbc", keyLength: 24, blockLength: 16 },
  "aes256-cbc": { openssl: "aes-256-cbc", keyLength: 32, blockLength: 16 },
} as const;

export type CipherName = keyof typeof CIPHERS;

/** Encrypts with a new random key and IV. `data` is the IV followed by the ciphertext. */
export function encryptData(name: CipherName, plaintext: string): { sessionKey: Buffer; data: Buffer } {
  const { openssl, keyLength, blockLength } = CIPHERS[name];
  const random = randomBytes(keyLength + blockLength);
  const [sessionKey, iv] = [random.subarray(0, keyLength), random.subarray(keyLength)];
  const cipher = createCipheriv(openssl, sessionKey, iv);
  return { sessionKey, data: Buffer.concat([iv, cipher.update(plaintext, "utf8"), cipher.final()]) };
}

export function hasWholeBlocks(name: CipherName, data: Buffer): boolean {
  const { blockLength } = CIPHERS[name];
  return data.length >= 2 * blockLength && data.length % blockLength === 0;
}

export function decryptData(name: CipherName, sessionKey: Buffer, data: Buffer): Buffer | undefined {
  if (!hasWholeBlocks(name, data)) return undefined;
  const { openssl, blockLength } = CIPHERS[name];
  // .NET pads with random bytes, so only the last byte is checked: it gives the length of the padding.
  const decipher = createDecipheriv(openssl, sessionKey, data.subarray(0, blockLength)).setAutoPadding(false);
  const padded = decipher.update(data.subarray(blockLength));
  const padding = padded.at(-1) ?? 0;
  return padding >= 1 && padding <= blockLength ? padded.subarray(0, -padding) : undefined;
}
