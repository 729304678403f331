// CryptoAPI's PUBLICKEYBLOB and PRIVATEKEYBLOB: a BLOBHEADER, an RSAPUBKEY, then the numbers, little-endian.
import type { KeyObject } from "node:crypto";
import {
  invalidKey,
  keyFromParameters,
  parametersOf,
  PRIVATE_FIELDS,
  widthOf,
  type RsaParameters,
} from "./rsa-parameters.js";

const PRIVATEKEYBLOB = 7;
const CUR_BLOB_VERSION = 2;
const CALG_RSA_KEYX = 0xa400;
const HEADER_LENGTH = 20;

export function writePrivateBlob(key: KeyObject): Buffer {
  const parameters = parametersOf(key);
  const header = Buffer.alloc(HEADER_LENGTH);
  header.set([PRIVATEKEYBLOB, CUR_BLOB_VERSION]);
  header.writeUInt32LE(CALG_RSA_KEYX, 4);
  header.write("RSA2", 8);
  header.writeUInt32LE(parameters.n.length * 8, 12);
  header.set(parameters.e.reverse(), 16);
  const numbers = [parameters.n, ...PRIVATE_FIELDS.flatMap((field) => parameters[field] ?? [])];
  return Buffer.concat([header, ...numbers.map((number) => number.reverse())]);
}

/** The RSA blob in a file, if it is one. A strong name's public key has 12 bytes in front of it. */
export function findBlob(file: Buffer): Buffer | undefined {
  const isBlob = (bytes: Buffer): boolean => /^0[67]020000.{8}5253413[12]/.test(bytes.toString("hex", 0, 12));
  return [file, file.subarray(12)].find(isBlob);
}

export function readBlob(blob: Buffer): KeyObject {
  let offset = 12;
  const take = (length: number): Buffer => {
    if (offset + length > blob.length) throw invalidKey("the key blob is damaged or cut short");
    return Buffer.from(blob.subarray(offset, (offset += length))).reverse();
  };
  const modulusLength = Math.ceil(take(4).readUInt32BE() / 8);
  const parameters: RsaParameters = { e: take(4), n: take(modulusLength) };
  for (const field of blob[0] === PRIVATEKEYBLOB ? PRIVATE_FIELDS : []) {
    parameters[field] = take(widthOf(field, modulusLength));
  }
  return keyFromParameters(parameters);
}
