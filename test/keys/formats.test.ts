import { createPrivateKey, createPublicKey, generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import { generateKey, generateMachineKey, readKey } from "../../src/index.js";
import { selfSignedCertificate } from "../../src/keys/certificate.js";
import { readBlob, writePrivateBlob } from "../../src/keys/formats/key-blob.js";
import { writePfx } from "../../src/keys/formats/pfx.js";
import { isWeakKey } from "../../src/load/rules/machine-key.js";
import { failure, key, otherKey } from "../support/samples.js";

const xml = key.export({ private: true });
const pem = key.export({ private: true, format: "pem" });
const object = createPrivateKey(pem);
const certificate = selfSignedCertificate("Tëst", key);
const pfx = writePfx(object, certificate.toString(), "pässword");
const locked = (type, format) => object.export({ type, format, cipher: "aes-256-cbc", passphrase: "pässword" });
const field = (text, name) => new RegExp(`<${name}>(.*)</${name}>`).exec(text)[1];

test.each([
  ["XML with a BOM and a declaration", `\uFEFF<?xml version="1.0"?>\r\n${xml}\r\n`],
  ["XML from PowerShell's >", Buffer.from(`\uFEFF${xml}\r\n`, "utf16le")],
  ["XML in UTF-16BE", Buffer.from(`\uFEFF${xml}`, "utf16le").swap16()],
  ["XML wrapped at any column", xml.replace(/.{17}/g, "$&\r\n   ")],
  ["PKCS#8 PEM", pem],
  ["PKCS#1 PEM", object.export({ type: "pkcs1", format: "pem" })],
  ["PEM indented, with CRLF", pem.replaceAll("\n", "\r\n    ")],
  ["PEM on one line", pem.replaceAll("\n", " ")],
  ["PEM with escaped line breaks", pem.replaceAll("\n", "\\n")],
  ["PEM in UTF-16", Buffer.from(`\uFEFF${pem}`, "utf16le")],
  ["PKCS#8 DER", object.export({ type: "pkcs8", format: "der" })],
  ["PKCS#1 DER", object.export({ type: "pkcs1", format: "der" })],
  ["encrypted PKCS#8 PEM", locked("pkcs8", "pem")],
  ["encrypted PKCS#1 PEM", locked("pkcs1", "pem")],
  ["encrypted DER", locked("pkcs8", "der")],
  ["PFX", pfx],
  ["PFX as base64", pfx.toString("base64")],
])("a private key is read from %s", (_, content) => {
  expect(readKey(content, { passphrase: "pässword" }).export({ private: true })).toBe(xml);
});

test.each([
  ["SPKI PEM", key.export({ format: "pem" })],
  ["PKCS#1 DER", createPublicKey(object).export({ type: "pkcs1", format: "der" })],
  ["a PEM certificate", certificate.toString()],
  ["a DER certificate", certificate.raw],
])("a public key is read from %s", (_, content) => {
  expect(readKey(content)).toMatchObject({ fingerprint: key.fingerprint, isPrivate: false, bits: 2048 });
});

test("numbers with a leading zero are written at Windows' widths, and read either way", () => {
  const names = { P: 64, Q: 64, DP: 64, DQ: 64, InverseQ: 64, D: 128 };
  let written;
  const numbers = () => Object.keys(names).map((name) => Buffer.from(field(written, name), "base64"));
  do written = generateKey({ bits: 1024 }).export({ private: true });
  while (numbers().every((number, index) => number[0] !== 0 && number.length === Object.values(names)[index]));
  expect(numbers().map(({ length }) => length)).toEqual(Object.values(names));
  expect(written.match(/(?<=<)\w+/g)).toEqual(["RSAKeyValue", "Modulus", "Exponent", ...Object.keys(names)]);
  const stripped = written.replace(/(?<=>)[^<]+/g, (text) =>
    Buffer.from(
      Buffer.from(text, "base64")
        .toString("hex")
        .replace(/^(00)+/, ""),
      "hex",
    ).toString("base64"),
  );
  expect(stripped).not.toBe(written);
  expect(readKey(stripped).export({ private: true })).toBe(written);
});

test.each(["Modulus", "P", "Q", "DP", "DQ", "InverseQ", "D"])(
  "a key with a foreign or missing %s is refused",
  (name) => {
    const foreign = xml.replace(field(xml, name), field(otherKey.export({ private: true }), name));
    for (const bad of [foreign, xml.replace(`<${name}>${field(xml, name)}</${name}>`, "")])
      expect(failure(() => readKey(bad)).code).toBe("KEY_INVALID");
  },
);

test.each([
  [
    generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ type: "sec1", format: "pem" }),
    undefined,
    "KEY_INVALID",
    /not an RSA key/,
  ],
  ["hello", undefined, "KEY_INVALID", /not a key/],
  [pem.slice(0, 900), undefined, "KEY_INVALID", /cut short/],
  [pfx.subarray(0, 900), "pässword", "KEY_INVALID", /damaged/],
  [locked("pkcs8", "pem"), undefined, "PASSPHRASE_REQUIRED", /passphrase/],
  [locked("pkcs1", "pem"), "wrong", "PASSPHRASE_WRONG", /passphrase/],
  [pfx, "wrong", "PASSPHRASE_WRONG", /passphrase/],
  [Buffer.alloc(1024 * 1024 + 1), undefined, "LIMIT_EXCEEDED", /1 MB/],
])("a bad key file is refused with the cause (%#)", (content, passphrase, code, reason) => {
  expect(failure(() => readKey(content, { passphrase }))).toMatchObject({
    code,
    reason: expect.stringMatching(reason),
  });
});

test("a certificate is self-signed, and the same every time", () => {
  expect(certificate.verify(createPublicKey(object))).toBe(true);
  expect(certificate.subject).toBe("CN=Tëst");
  expect(selfSignedCertificate("Tëst", key).fingerprint).toBe(certificate.fingerprint);
});

test("a CryptoAPI blob has the documented header and length", () => {
  const blob = writePrivateBlob(object);
  expect(blob.toString("hex", 0, 20)).toBe("0702000000a40000525341320008000001000100");
  expect(blob).toHaveLength(20 + 256 * 2 + 128 * 5);
  expect(readBlob(blob).equals(object)).toBe(true);
});

test.each([
  ["HMACSHA256", 64, "AES", 32],
  ["HMACSHA384", 128, "Auto", 32],
  ["HMACSHA512", 128, "3DES", 24],
  ["SHA1", 64, "DES", 8],
  ["MD5", 64, "AES", 32],
  ["3DES", 64, "AES", 24],
  ["AES", 64, "DES", 24],
  ["AES", 64, "AES", 32],
])("a machineKey for %s has %i bytes, and for %s %i", (validation, validationBytes, decryption, decryptionBytes) => {
  const hex = (bytes) => expect.stringMatching(new RegExp(`^[0-9A-F]{${2 * bytes}}$`));
  const made = generateMachineKey({ validation, decryption });
  expect(made).toEqual({
    validation,
    decryption,
    validationKey: hex(validationBytes),
    decryptionKey: hex(decryptionBytes),
  });
  expect(generateMachineKey({ validation, decryption }).decryptionKey).not.toBe(made.decryptionKey);
});

test("weak DES keys are recognised", () => {
  const keys = [
    "0101010101010101",
    "1F1F1F1F0E0E0E0E",
    "01E001E001F101F1",
    "0123456789ABCDEF0123456789ABCDEF1122334455667788",
    "0123456789ABCDEF",
  ];
  expect(keys.map((hex) => isWeakKey(hex.length > 16 ? "3DES" : "DES", Buffer.from(hex, "hex")))).toEqual([
    true,
    true,
    true,
    true,
    false,
  ]);
});
