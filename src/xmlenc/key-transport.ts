import { constants, privateDecrypt, publicEncrypt, randomBytes, type KeyObject } from "node:crypto";

export const TRANSPORTS = ["rsa-1_5", "rsa-oaep-mgf1p"] as const;
export type TransportName = (typeof TRANSPORTS)[number];

/**
 * Recovers a session key of `length` bytes. On any failure it returns a random decoy key instead, so that a
 * caller cannot tell bad padding from a wrong key (XML Encryption 1.1, section 6.1.2).
 */
export type Unwrap = (wrapped: Buffer, transport: TransportName, length: number) => Buffer;

export function wrapKey(publicKey: KeyObject, transport: TransportName, sessionKey: Buffer): Buffer {
  const padding = transport === "rsa-1_5" ? constants.RSA_PKCS1_PADDING : constants.RSA_PKCS1_OAEP_PADDING;
  return publicEncrypt({ key: publicKey, padding }, sessionKey);
}

export function unwrapWith(privateKey: KeyObject): Unwrap {
  return (wrapped, transport, length) => {
    const decoy = randomBytes(length);
    // Node 20 refuses to remove PKCS#1 v1.5 padding itself.
    const padding = transport === "rsa-1_5" ? constants.RSA_NO_PADDING : constants.RSA_PKCS1_OAEP_PADDING;
    let block: Buffer;
    try {
      block = privateDecrypt({ key: privateKey, padding }, wrapped);
    } catch {
      return decoy;
    }
    if (transport === "rsa-1_5") return unpadOrUseDecoy(decoy, block);
    return block.length === length ? block : decoy;
  };
}

/** Checks `00 02 non-zero… 00 key` (RFC 8017, section 7.2.2) without branching on the block's content. */
function unpadOrUseDecoy(decoy: Buffer, block: Buffer): Buffer {
  const keyStart = block.length - decoy.length;
  if (keyStart < 11) return decoy;
  const byte = (bytes: Buffer, index: number): number => bytes[index] ?? 0;
  let wrong = byte(block, 0) | (byte(block, 1) ^ 2) | byte(block, keyStart - 1);
  for (let i = 2; i < keyStart - 1; i++) wrong |= ((byte(block, i) - 1) >> 8) & 1;
  const validMask = ((wrong - 1) >> 8) & 0xff;
  const key = Buffer.alloc(decoy.length);
  for (let i = 0; i < key.length; i++) key[i] = (byte(block, keyStart + i) & validMask) | (byte(decoy, i) & ~validMask);
  return key;
}
