import { createPrivateKey, X509Certificate } from "node:crypto";
import forge from "node-forge";
import { expect, test } from "vitest";
import { writePfx } from "../../src/keys/formats/pfx.js";
import { parseKey } from "../../src/keys/formats/read-key.js";
import { failure, key, otherKey } from "../support/samples.js";
import {
  aes,
  bag,
  certBag,
  certify,
  des3,
  indefinite,
  integer,
  keyBag,
  labelled,
  mac,
  octets,
  oid,
  pbmac1,
  pfx,
  rc2,
  safe,
  sequence,
  tagged,
} from "./builders.js";

const [me, authority] = [
  { name: "leaf", key },
  { name: "CA", key: otherKey },
];
const [leaf, renewed, root] = [certify(me, authority), certify(me, authority), certify(authority, authority, true)];
const chain = [certBag(root), certBag(leaf)];
const file = (forCertificates, forKey, macOf, wrap) =>
  pfx([safe(chain, forCertificates), safe([keyBag(key, forKey)])], macOf, wrap);
const usual = file(rc2("pw"), des3("pw"), mac("pw"));
const other = (number) => bag(number, sequence(oid("1.2.3"), tagged(0xa0, octets(Buffer.from("x")))));
const FOREIGN = "pässwörd-密🔑";
const widened = Buffer.from(FOREIGN).toString("latin1");

test.each([
  ["RC2 and 3DES", usual, "pw"],
  ["padding at the end", Buffer.concat([usual, Buffer.alloc(7)]), "pw"],
  ["indefinite lengths", file(des3("pw"), aes("pw"), mac("pw"), indefinite), "pw"],
  ["a SHA-512 MAC", file(aes("pw"), aes("pw"), mac("pw", "sha512")), "pw"],
  ["PBMAC1", file(aes("pw"), aes("pw"), pbmac1("pw")), "pw"],
  ["no MAC", file(des3("pw"), des3("pw")), "pw"],
  ["mixed ciphers beyond ASCII", file(des3(FOREIGN), aes(FOREIGN), mac(FOREIGN, "sha256")), FOREIGN],
  ["a passphrase typed decomposed", file(des3(FOREIGN), aes(FOREIGN), mac(FOREIGN)), FOREIGN.normalize("NFD")],
  ["OpenSSL 1.0's spelling", file(rc2(widened), des3(widened), mac(widened)), FOREIGN],
  ["forge's spelling", file(undefined, aes(Buffer.from("pä", "latin1")), mac("pä")), "pä"],
  ["an empty passphrase", file(des3(""), aes(""), mac("")), undefined],
  ["an absent passphrase and no MAC", file(des3(null), des3(null)), undefined],
  ["no passphrase, though one is set", file(des3(null), des3(""), mac(null)), "pw"],
  ["nothing encrypted", file(), undefined],
  [
    "other and nested bags",
    pfx([safe([other(3), other(4), other(5), bag(6, sequence(keyBag(key), ...chain))])]),
    undefined,
  ],
  ["the key twice", pfx([safe([keyBag(key), keyBag(key), ...chain])]), undefined],
  [
    "a renewed certificate",
    pfx([safe([certBag(renewed), certBag(leaf, "1"), keyBag(key, undefined, "1")])]),
    undefined,
  ],
])("a PFX opens with %s", (_, content, passphrase) => {
  const read = parseKey(content, passphrase);
  expect(read.export({ private: true })).toBe(key.export({ private: true }));
  expect(read.provenance.certificate.raw).toEqual(leaf.raw);
});

const flipped = Buffer.from(usual);
flipped[flipped.length - 100] ^= 1;
const ofType = (type) => sequence(integer(3), sequence(oid(type), tagged(0xa0, sequence())));
const followedBy = (tail) => (plain) => aes("pw")(Buffer.concat([plain, Buffer.from(tail)]));

test.each([
  ["no passphrase", usual, undefined, "PASSPHRASE_REQUIRED", /passphrase/],
  [
    "no passphrase for PBMAC1",
    file(aes("pw"), aes("pw"), pbmac1("pw")),
    undefined,
    "PASSPHRASE_REQUIRED",
    /passphrase/,
  ],
  ["no passphrase and no MAC", file(undefined, aes("pw")), undefined, "PASSPHRASE_REQUIRED", /passphrase/],
  ["a wrong passphrase and no MAC", file(des3("pw"), aes("pw")), "x", "PASSPHRASE_WRONG", /wrong/],
  [
    "a key with its own passphrase",
    file(des3("pw"), des3("x"), mac("pw")),
    "pw",
    "PASSPHRASE_WRONG",
    /another passphrase/,
  ],
  ["a changed byte", flipped, "pw", "KEY_INVALID", /integrity/],
  ["its end missing", usual.subarray(0, -1), undefined, "KEY_INVALID", /cut short/],
  ["RC4", file(undefined, labelled(1, 1), mac("pw")), "pw", "KEY_INVALID", /not supported: RC4/],
  ["endless iterations", file(labelled(3, 2 ** 30)), "pw", "LIMIT_EXCEEDED", /rounds/],
  ["two keys", pfx([safe([keyBag(key), keyBag(otherKey)])]), undefined, "KEY_INVALID", /several private keys/],
  ["a signature", ofType("1.2.840.113549.1.7.2"), "pw", "KEY_INVALID", /protected with a certificate/],
  ["bytes after the decrypted key", file(undefined, followedBy([0, 1])), "pw", "PASSPHRASE_WRONG", /wrong/],
  ["only a secret", pfx([safe([other(5)])]), undefined, "KEY_INVALID", /no key and no certificate/],
])("a PFX is refused with %s", (_, content, passphrase, code, reason) => {
  expect(failure(() => parseKey(content, passphrase))).toMatchObject({ code, reason: expect.stringMatching(reason) });
});

test("a wrong passphrase that happens to leave good padding is still called wrong", () => {
  const content = file(undefined, des3("pw"));
  const codes = Array.from({ length: 1500 }, (_, index) => failure(() => parseKey(content, `x${index}`)).code);
  expect([...new Set(codes)]).toEqual(["PASSPHRASE_WRONG"]);
});

test("zeros after the decrypted key are ignored", () => {
  expect(parseKey(file(undefined, followedBy([0, 0])), "pw").fingerprint).toBe(key.fingerprint);
});

test("a PFX without a key gives its leaf", () => {
  expect(parseKey(pfx([safe(chain, aes("pw"))], mac("pw")), "pw")).toMatchObject({
    fingerprint: key.fingerprint,
    isPrivate: false,
  });
});

test("a written PFX opens in forge, and holds the certificate's own bytes", () => {
  // Forge would put SHA-256's usual NULL in place of these parameters.
  const raw = Buffer.from(leaf.raw);
  raw[raw.lastIndexOf(Buffer.from("01010b0500", "hex")) + 3] = 0x30;
  const object = createPrivateKey(key.export({ private: true, format: "pem" }));
  const written = writePfx(object, new X509Certificate(raw).toString(), FOREIGN);
  expect(parseKey(written, FOREIGN).provenance.certificate.raw).toEqual(raw);
  const { safeContents } = forge.pkcs12.pkcs12FromAsn1(forge.asn1.fromDer(written.toString("latin1")), FOREIGN);
  expect(createPrivateKey(forge.pki.privateKeyToPem(safeContents[1].safeBags[0].key)).equals(object)).toBe(true);
});
