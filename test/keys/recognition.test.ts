import { createPrivateKey, createPublicKey, generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import { writePrivateBlob } from "../../src/keys/formats/key-blob.js";
import { mayHoldPrivateKey, parseKey } from "../../src/keys/formats/read-key.js";
import { failure, key, otherKey, SITE } from "../support/samples.js";
import {
  aes,
  certify,
  integer,
  keyBag,
  mac,
  oid,
  pem,
  pfx,
  pkcs7,
  pkcs8,
  rc2,
  safe,
  sequence,
  shrouded,
  tagged,
} from "./builders.js";

const privatePem = key.export({ private: true, format: "pem" });
const privateXml = key.export({ private: true });
const object = createPrivateKey(privatePem);
const certificate = certify({ name: "me", key }, { name: "me", key });
const store = pfx([safe([keyBag(key, aes("pw"))])], mac("pw"));
const hex = (text) => Buffer.concat([Buffer.from(text, "hex"), Buffer.alloc(40, 0x99)]);
const blob = writePrivateBlob(object);
const publicBlob = Buffer.concat([Buffer.from("060200000024000052534131", "hex"), blob.subarray(12, 276)]);
const strongName = Buffer.concat([Buffer.from("002400000480000014010000", "hex"), publicBlob]);
const request = sequence(sequence(integer(0), sequence(), sequence(), tagged(0xa0)), sequence(oid("1.2.3")), tagged(3));
const ec = generateKeyPairSync("ec", {
  namedCurve: "P-256",
  privateKeyEncoding: { type: "sec1", format: "der" },
}).privateKey;

test.each([
  ["a strong name key", blob, true],
  ["a public blob", publicBlob, false],
  ["a strong name's public key", strongName, false],
  ["PKCS#8 under RC2", pem("ENCRYPTED PRIVATE KEY", shrouded(key, rc2("pw"))), true],
  ["a key beside its request", pem("CERTIFICATE REQUEST", request) + privatePem, true],
  ["a key beside an empty PKCS#7", pem("PKCS7", pkcs7([])) + privatePem, true],
  ["a PFX from certutil -encode", pem("CERTIFICATE", store), true],
  ["a PFX under a label with digits", pem("X509 CERTIFICATE", store), true],
  ["DER after its certificate", Buffer.concat([certificate.raw, pkcs8(key)]), true],
  ["XML in UTF-16", Buffer.from(`\uFEFF${privateXml}`, "utf16le"), true],
  ["XML as base64", Buffer.from(privateXml).toString("base64"), true],
  ["PEM as base64", Buffer.from(privatePem).toString("base64"), true],
  ["PFX as base64", store.toString("base64"), true],
  ["PKCS#1", object.export({ type: "pkcs1", format: "der" }), true],
  ["public XML", key.export(), false],
  ["public PEM", key.export({ format: "pem" }), false],
  ["public PKCS#1", createPublicKey(object).export({ type: "pkcs1", format: "der" }), false],
  ["a certificate", certificate.toString(), false],
  ["PKCS#7", pkcs7([certificate]), false],
])("%s is read, and known for what it is", (_, content, isPrivate) => {
  expect(parseKey(content, "pw")).toMatchObject({ fingerprint: key.fingerprint, isPrivate });
  expect(mayHoldPrivateKey(Buffer.from(content))).toBe(isPrivate);
});

test.each([
  [/Java key store/, hex("feedfeed00000002"), true],
  [/Java key store/, hex("cececece00000002").toString("base64"), true],
  [/PVK/, hex("1ef1b5b000000000"), true],
  [/CNG private/, hex("5253413200080000"), true],
  [/OpenSSH key/, pem("OPENSSH PRIVATE KEY", Buffer.from("openssh-key-v1\0")), true],
  [/OpenSSH public key/, "ssh-rsa AAAAB3NzaC1yc2E me@example\n", false],
  [/SSH2/, "---- BEGIN SSH2 PUBLIC KEY ----\nAAAA\n---- END SSH2 PUBLIC KEY ----\n", false],
  [/PuTTY/, "PuTTY-User-Key-File-3: ssh-rsa\r\nEncryption: none\r\n", true],
  [/OpenPGP/, pem("PGP PRIVATE KEY BLOCK", hex("95")), true],
  [/OpenPGP/, pem("PGP PUBLIC KEY BLOCK", hex("99")), false],
  [/JSON Web Key/, JSON.stringify(object.export({ format: "jwk" })), true],
  [/JSON Web Key/, JSON.stringify({ keys: [createPublicKey(object).export({ format: "jwk" })] }), false],
  [/CSR/, request, false],
  [/CSR/, pem("NEW CERTIFICATE REQUEST", request), false],
  [/type ec/, ec, true],
  [
    /supported: DES-CBC/,
    privatePem.replace("\n", "\nProc-Type: 4,ENCRYPTED\nDEK-Info: DES-CBC,0011223344556677\n\n"),
    true,
  ],
  [/several/, privatePem + otherKey.export({ private: true, format: "pem" }), true],
  [/cut short/, privatePem.slice(0, 500), true],
  [/cut short/, pkcs8(key).subarray(0, 500), true],
  [/cut short/, store.subarray(0, 500), true],
  [/cut short/, blob.subarray(0, 500), true],
  [/cut short/, certificate.raw.subarray(0, 500), false],
  [/not a key/, privatePem.slice(500), true],
  [/not an RSAKeyValue/, SITE, false],
  [/not a key/, "0 private keys were found\n", false],
  [/empty/, "", false],
])("%s is said of a file that is not read (%#)", (reason, content, mayBePrivate) => {
  expect(failure(() => parseKey(content, "pw"))).toMatchObject({
    code: "KEY_INVALID",
    reason: expect.stringMatching(reason),
  });
  expect(mayHoldPrivateKey(Buffer.from(content))).toBe(mayBePrivate);
});

test.each([
  ["XML cut short", privateXml.slice(0, 500)],
  ["XML wrapped inside its tags", privateXml.replace(/./g, "$&\n")],
  ["a container file", JSON.stringify({ key: privateXml })],
  ["a sealed bundle", '<KeyBundle name="Farm">'],
])("%s may hold a private key", (_, content) => {
  expect(mayHoldPrivateKey(new TextEncoder().encode(content))).toBe(true);
});

test("a private key with an unusual version number, which OpenSSL reads, is recognized as private", () => {
  const der = key.revealPrivate().export({ type: "pkcs1", format: "der" }).fill(5, 6, 7);
  expect(parseKey(der).isPrivate).toBe(true);
  expect(mayHoldPrivateKey(der)).toBe(true);
  expect(mayHoldPrivateKey(key.publicKey.export({ type: "pkcs1", format: "der" }))).toBe(false);
});

test("a key with the smallest public exponent, 3, is read as XML", () => {
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 1024, publicExponent: 3 });
  const xml = parseKey(privateKey.export({ type: "pkcs8", format: "pem" })).export({ private: true });
  expect(xml).toContain("<Exponent>Aw==</Exponent>");
  expect(parseKey(xml).export({ private: true })).toBe(xml);
});

test.each(["Modulus", "Exponent"])("XML without its %s is refused, and the message names it", (name) => {
  const xml = key.export().replace(new RegExp(`<${name}>.*</${name}>`), "");
  expect(failure(() => parseKey(xml))).toMatchObject({ code: "KEY_INVALID", reason: expect.stringContaining(name) });
});
