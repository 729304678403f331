// A round trip succeeds with any session key, even a constant one. These tests look at the keys themselves.
import { constants, createCipheriv, createPrivateKey, privateDecrypt, publicEncrypt } from "node:crypto";
import { expect, test } from "vitest";
import { unwrapWith } from "../../src/xmlenc/key-transport.js";
import { expectRandom } from "../support/random.js";
import { configuration, CONNECTIONS, decrypted, encrypted, failure, key, SITE } from "../support/samples.js";

const privateKey = createPrivateKey(key.export({ private: true, format: "pem" }));
const { RSA_NO_PADDING, RSA_PKCS1_OAEP_PADDING, RSA_PKCS1_PADDING } = constants;
const CIPHER_VALUE = /(?<=<CipherValue>)[^<]+/g;
const wrap = (padding, bytes) => publicEncrypt({ key: privateKey, padding }, bytes);

test.each([
  ["3des", RSA_NO_PADDING, 24, 8],
  ["aes256", RSA_PKCS1_OAEP_PADDING, 32, 16],
])("with %s, every encryption has its own random session key and IV", (cipher, padding, keyLength, ivLength) => {
  const secrets = Array.from({ length: 12 }, () => {
    const values = encrypted(SITE, "connectionStrings", { cipher }).match(CIPHER_VALUE);
    const [wrapped, data] = values.map((text) => Buffer.from(text, "base64"));
    const sessionKey = privateDecrypt({ key: privateKey, padding }, wrapped).subarray(-keyLength);
    return Buffer.concat([sessionKey, data.subarray(0, ivLength)]);
  });
  expectRandom(secrets, keyLength + ivLength);
});

const BAD_KEYS = [
  ["bad PKCS#1 v1.5 padding", "rsa-1_5", wrap(RSA_NO_PADDING, Buffer.alloc(256, 1))],
  ["a PKCS#1 v1.5 key of another length", "rsa-1_5", wrap(RSA_PKCS1_PADDING, Buffer.alloc(16, 1))],
  ["a number larger than the modulus", "rsa-1_5", Buffer.alloc(256, 0xff)],
  ["bad OAEP padding", "rsa-oaep-mgf1p", wrap(RSA_NO_PADDING, Buffer.alloc(256, 1))],
  ["an OAEP key of another length", "rsa-oaep-mgf1p", wrap(RSA_PKCS1_OAEP_PADDING, Buffer.alloc(16, 1))],
];

test.each(BAD_KEYS)("%s gives a new random decoy key each time", (_, transport, wrapped) => {
  const unwrap = unwrapWith(privateKey);
  expectRandom(
    Array.from({ length: 12 }, () => unwrap(wrapped, transport, 32)),
    32,
  );
});

test("bad padding does not open a section that was encrypted with a key of zeros", () => {
  const [zeros, iv] = [Buffer.alloc(24), Buffer.alloc(8, 1)];
  const cipher = createCipheriv("des-ede3-cbc", zeros, iv);
  const data = Buffer.concat([iv, cipher.update(CONNECTIONS), cipher.final()]);
  const withKey = (wrapped) => {
    const values = [wrapped, data];
    return encrypted(configuration(CONNECTIONS)).replace(CIPHER_VALUE, () => values.shift().toString("base64"));
  };
  expect(decrypted(withKey(wrap(RSA_PKCS1_PADDING, zeros)))).toBe(configuration(CONNECTIONS));
  for (const [, , wrapped] of BAD_KEYS)
    expect(failure(() => decrypted(withKey(wrapped))).code).toBe("DECRYPTION_FAILED");
});

test("PKCS#1 v1.5 padding needs eight non-zero bytes", () => {
  const unwrap = unwrapWith(privateKey);
  const isAccepted = (paddingLength) => {
    const content = Buffer.alloc(253 - paddingLength, 5);
    const block = Buffer.concat([Buffer.of(0, 2), Buffer.alloc(paddingLength, 7), Buffer.of(0), content]);
    return unwrap(wrap(RSA_NO_PADDING, block), "rsa-1_5", content.length).equals(content);
  };
  expect([7, 8].map(isAccepted)).toEqual([false, true]);
});

// Our own reader also accepts OAEP under the rsa-1_5 label, so a round trip would not notice. .NET would.
test("a key that is labelled rsa-1_5 has PKCS#1 v1.5 padding", () => {
  const xml = encrypted(SITE);
  expect(xml).toContain("#rsa-1_5");
  const wrapped = Buffer.from(xml.match(CIPHER_VALUE)[0], "base64");
  const block = privateDecrypt({ key: privateKey, padding: RSA_NO_PADDING }, wrapped);
  expect([block[0], block[1], block.indexOf(0, 2)]).toEqual([0, 2, 256 - 24 - 1]);
});

test("a key that is labelled OAEP is never tried with the weaker padding", () => {
  const relabelled = encrypted(SITE).replace("#rsa-1_5", "#rsa-oaep-mgf1p");
  expect(failure(() => decrypted(relabelled)).code).toBe("DECRYPTION_FAILED");
});
