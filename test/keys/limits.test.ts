// A key file of at most 1 MB must not be able to ask for unlimited work.
import { expect, test } from "vitest";
import { readKey } from "../../src/index.js";
import { readDer } from "../../src/keys/formats/der.js";
import { IterationBudget } from "../../src/keys/formats/iteration-budget.js";
import { chooseKey } from "../../src/keys/formats/key-material.js";
import { readPem } from "../../src/keys/formats/pem.js";
import { failure, key } from "../support/samples.js";
import * as build from "./builders.js";

const { aes, bag, des3, indefinite, integer, keyBag, mac, octets, oid, pbmac1, pem, pfx, safe } = build;
const { sequence, shrouded, tagged } = build;
const refusal = (content) => failure(() => readKey(content, { passphrase: "pw" }));
const DAMAGED = { code: "KEY_INVALID", reason: "the key file is damaged or cut short" };
const nested = (depth, wrap, inner) => (depth === 0 ? inner : nested(depth - 1, wrap, wrap(inner)));

// Each of these has four parts of three iterations.
const four = (part) => Array(4).fill(part);
test.each([
  ["the safes of a PFX", readDer, pfx(four(safe([keyBag(key)], des3("pw"))))],
  ["the keys and the MAC of a PFX", readDer, pfx([safe(four(keyBag(key, aes("pw"))).slice(1))], mac("pw"))],
  ["the keys and the PBMAC1 of a PFX", readDer, pfx([safe(four(keyBag(key, aes("pw"))).slice(1))], pbmac1("pw"))],
  ["concatenated DER files", readDer, Buffer.concat(four(shrouded(key, aes("pw"))))],
  ["PEM blocks", readPem, four(pem("ENCRYPTED PRIVATE KEY", shrouded(key, des3("pw")))).join("")],
])("the iterations of %s are added up", (_, read, content) => {
  const readWith = (iterations) => read(content, { passphrase: "pw", budget: new IterationBudget(iterations) });
  expect(readWith(12).filter(({ type }) => type === "private").length).toBeGreaterThanOrEqual(3);
  expect(failure(() => readWith(11)).code).toBe("LIMIT_EXCEEDED");
});

test("a part may have 10 million iterations, and a file 50 million", () => {
  const budget = new IterationBudget();
  expect(failure(() => budget.spend(10_000_001)).reason).toMatch(/more than 10 million/);
  expect(failure(() => budget.spend(0))).toMatchObject(DAMAGED);
  for (let part = 0; part < 5; part++) budget.spend(10_000_000);
  expect(failure(() => budget.spend(1)).reason).toMatch(/more than 50 million/);
});

const salt = octets(Buffer.alloc(8));
const pbkdf2 = (...fields) => sequence(oid("1.2.840.113549.1.5.12"), sequence(salt, ...fields.map(integer)));
const scrypt = (...fields) => sequence(oid("1.3.6.1.4.1.11591.4.11"), sequence(salt, ...fields.map(integer)));
const encryptedKey = (derivation, cipher = "2.16.840.1.101.3.4.1.42") =>
  sequence(
    sequence(oid("1.2.840.113549.1.5.13"), sequence(derivation, sequence(oid(cipher), octets(Buffer.alloc(16))))),
    octets(Buffer.alloc(64)),
  );

test.each([
  ["PBKDF2", encryptedKey(pbkdf2(2 ** 30))],
  ["PBKDF2 for a cipher that is left to OpenSSL", encryptedKey(pbkdf2(2 ** 30), "2.16.840.1.101.3.4.1.43")],
  ["scrypt's memory", encryptedKey(scrypt(2 ** 20, 1024, 1))],
  ["scrypt's repetitions", encryptedKey(scrypt(1024, 8, 2 ** 20))],
])("too much of %s is refused before it starts", (_, content) => {
  expect(refusal(content).code).toBe("LIMIT_EXCEEDED");
});

test.each([
  ["as its key length", pbkdf2(10_000_000, 60_000), 32],
  ["by the length of its MAC", pbkdf2(10_000_000), 60_000],
])("PBMAC1 cannot ask for a huge key %s", (_, derivation, macLength) => {
  const algorithm = sequence(oid("1.2.840.113549.1.5.14"), sequence(derivation, sequence(oid("1.2.840.113549.2.9"))));
  const macData = sequence(sequence(algorithm, octets(Buffer.alloc(macLength))), salt);
  expect(refusal(pfx([safe([])], () => macData))).toMatchObject(DAMAGED);
});

const pfxAround = (content) => sequence(integer(3), sequence(oid("1.2.840.113549.1.7.1"), tagged(0xa0, content)));

test.each([
  ["indefinite lengths", (depth) => pfxAround(nested(depth, (inner) => indefinite(0x24, inner), octets(sequence())))],
  ["pieces of a string", (depth) => pfxAround(nested(depth, (inner) => tagged(0x24, inner), octets(sequence())))],
  ["bags", (depth) => pfx([safe([nested(depth, (inner) => bag(6, sequence(inner)), bag(5, sequence()))])])],
])("the nesting of %s is limited", (_, fileOf) => {
  expect(refusal(fileOf(10)).reason).toMatch(/holds no key/);
  expect(refusal(fileOf(40))).toMatchObject(DAMAGED);
});

test("the signature checks among certificates of one name are limited", () => {
  // Stand-ins, because so many real signature checks take many seconds.
  const certificateOf = (ca, subject) => ({
    ca,
    subject,
    issuer: "CN=Root",
    publicKey: { equals: (other) => other.isLeaf && !ca, isLeaf: !ca },
    verify: () => false,
  });
  const leaf = certificateOf(false, "CN=Leaf");
  const withRoots = (count) => chooseKey([...Array(count).fill(certificateOf(true, "CN=Root")), leaf]);
  expect(withRoots(499)).toBe(leaf.publicKey);
  expect(failure(() => withRoots(500)).code).toBe("LIMIT_EXCEEDED");
});

test("a modulus may have 512 to 16384 bits", () => {
  const withModulus = (bytes, first) => {
    const modulus = Buffer.alloc(bytes, 0xff).fill(first, 0, 1).toString("base64");
    return `<RSAKeyValue><Modulus>${modulus}</Modulus><Exponent>AQAB</Exponent></RSAKeyValue>`;
  };
  expect([64, 2048].map((bytes) => readKey(withModulus(bytes, 0x80)).bits)).toEqual([512, 16384]);
  expect(refusal(withModulus(64, 0x7f)).reason).toMatch(/511 bits/);
  expect(refusal(withModulus(2049, 1)).reason).toMatch(/16385 bits/);
});
