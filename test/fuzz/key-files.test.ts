// Damaged key files, from a seed. Each gives a clear error or the right key.
import { createCipheriv, createPrivateKey, createPublicKey, hash } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readKey } from "../../src/index.js";
import { selfSignedCertificate } from "../../src/keys/certificate.js";
import { childrenOf, octetsOf, oidOf, readElement } from "../../src/keys/formats/ber.js";
import { writePrivateBlob } from "../../src/keys/formats/key-blob.js";
import { mayHoldPrivateKey } from "../../src/keys/formats/read-key.js";
import * as build from "../keys/builders.js";
import { damaged, fuzz, outcomeOf, someBytes } from "../support/fuzz.js";
import { key } from "../support/samples.js";

const { aes, certBag, des3, indefinite, keyBag, mac, pbmac1, pem, pfx, pkcs7, rc2, safe, shrouded, tagged } = build;
const xml = key.export({ private: true });
const object = createPrivateKey(key.export({ private: true, format: "pem" }));
const pkcs1 = object.export({ type: "pkcs1", format: "der" });
const certificate = selfSignedCertificate("Fuzz", key);
const blob = writePrivateBlob(object);
const CODES = ["KEY_INVALID", "PASSPHRASE_WRONG", "LIMIT_EXCEEDED", "XML_MALFORMED"];

/** OpenSSL's encrypted PEM from before PKCS#8. Node would choose a random IV. */
function traditionalPem() {
  const iv = Buffer.alloc(16, 9);
  const sessionKey = hash("md5", Buffer.concat([Buffer.from("pw"), iv.subarray(0, 8)]), "buffer");
  const cipher = createCipheriv("aes-128-cbc", sessionKey, iv);
  const headers = `Proc-Type: 4,ENCRYPTED\nDEK-Info: AES-128-CBC,${iv.toString("hex")}\n\n`;
  return pem("RSA PRIVATE KEY", Buffer.concat([cipher.update(pkcs1), cipher.final()])).replace("\n", `\n${headers}`);
}

const pfxOf = (forCertificate, forKey, macOf, wrap) =>
  pfx([safe([certBag(certificate, "1")], forCertificate), safe([keyBag(key, forKey, "1")])], macOf, wrap);
const BER_FILES = {
  "a PFX with a MAC": pfxOf(rc2("pw"), des3("pw"), mac("pw")),
  "a PFX with PBMAC1 and indefinite lengths": pfxOf(aes("pw"), aes("pw"), pbmac1("pw"), indefinite),
  "a PFX without a MAC": pfxOf(des3("pw"), aes("pw")),
  "a PFX without encryption": pfxOf(),
  "an encrypted PKCS#8 key": shrouded(key, aes("pw")),
  "a PKCS#1 key": pkcs1,
  "a PKCS#7 file": pkcs7([certificate]),
};
const BLOBS = {
  "a private key blob": blob,
  "a public key blob": Buffer.concat([Buffer.from("060200000024000052534131", "hex"), blob.subarray(12, 276)]),
};
const TEXT_FILES = {
  "a PEM key and certificate": key.export({ private: true, format: "pem" }) + certificate.toString(),
  "an encrypted PEM key": pem("ENCRYPTED PRIVATE KEY", shrouded(key, des3("pw"))),
  "a traditional encrypted PEM key": traditionalPem(),
  "a PFX as base64": pfxOf(undefined, aes("pw")).toString("base64"),
  "an XML key": xml,
};
const someText = fc.constantFrom(
  ..."A=-<>/:&,\n \0é",
  ...["\\n", "-----", "-----BEGIN ", "-----END ", "-----BEGIN CERTIFICATE-----", "<D>", "</P>", "<!--", ' a="'],
);

/** Returns the error's code, or "read". */
function expectErrorOrRightKey(content) {
  const { value, error } = outcomeOf(() => readKey(content, { passphrase: "pw" }));
  const looksPrivate = mayHoldPrivateKey(Buffer.from(content));
  if (error) {
    expect(CODES).toContain(error.code);
    expect(error.message).toMatch(/^[ -~]{10,200}$/);
    expect(error.message).not.toMatch(/[\w+/]{24}/); // That would be a piece of the key.
    expect(error.hint).toBeTruthy();
    return error.code;
  }
  if (value.isPrivate) {
    expect(value.export({ private: true })).toBe(xml);
    expect(looksPrivate).toBe(true);
  } else {
    // A public key has no checksum, so damage can make it another key. It must still be a usable one.
    expect(createPublicKey(value.export({ format: "pem" })).asymmetricKeyType).toBe("rsa");
    expect(readKey(value.export()).fingerprint).toBe(value.fingerprint);
  }
  return "read";
}

function fuzzFile(original, runs, inputs) {
  expect(readKey(original, { passphrase: "pw" }).fingerprint).toBe(key.fingerprint);
  const outcomes = new Set();
  fuzz(runs, inputs, (content) => void outcomes.add(expectErrorOrRightKey(content)));
  expect(outcomes).toContain("KEY_INVALID");
}

test.each(Object.entries({ ...BER_FILES, ...BLOBS }))("%s with damaged bytes", (_, original) => {
  fuzzFile(original, 150, damaged(original, someBytes));
});

test.each(Object.entries(TEXT_FILES))("%s with damaged text", (_, original) => {
  fuzzFile(original, 150, damaged(original, someText));
});

/** The elements inside another. An OCTET STRING often holds a SEQUENCE. */
function innerElementsOf(element) {
  const holdsElements = element.tag & 0x20 || (element.tag === 4 && element.content[0] === 0x30);
  return (holdsElements && outcomeOf(() => childrenOf({ ...element, tag: 0x30 })).value) || [];
}

const allElementsOf = (element) => [element, ...innerElementsOf(element).flatMap(allElementsOf)];

/** Replaces the element at `index` of `allElementsOf`, and corrects the lengths around it. */
function replaceElement(root, index, replace) {
  let count = 0;
  const write = (element) => {
    if (count++ === index) return replace(element);
    const inner = innerElementsOf(element);
    return inner.length > 0 ? tagged(element.tag, ...inner.map(write)) : element.bytes;
  };
  return write(root);
}

// Damaged bytes mostly break a length, and are refused at once. These files get as far as the damaged field.
test.each(Object.entries(BER_FILES))("%s with right lengths and a wrong field", (_, original) => {
  const root = readElement(original);
  const elements = allElementsOf(root);
  const changes = {
    remove: () => Buffer.alloc(0),
    empty: ({ tag }) => tagged(tag),
    repeat: ({ bytes }) => Buffer.concat([bytes, bytes]),
    nest: ({ tag, bytes }) => indefinite(tag | 0x20, bytes),
    retag: ({ content }, other) => tagged(other.tag, content),
    swap: (_, other) => other.bytes,
    zero: ({ tag }) => tagged(tag, Buffer.of(0)),
    huge: ({ tag }) => tagged(tag, Buffer.alloc(200, 0x7f)),
  };
  const index = fc.noBias(fc.nat(elements.length - 1));
  const inputs = fc
    .tuple(index, index, fc.constantFrom(...Object.values(changes)))
    .map(([at, other, change]) => replaceElement(root, at, (element) => change(element, elements[other])));
  fuzzFile(original, 150, inputs);
});

const { tree } = fc.letrec((recurse) => ({
  tree: fc.oneof(
    { maxDepth: 5 },
    fc.uint8Array({ maxLength: 300, size: "max" }),
    fc.record({ isIndefinite: fc.boolean(), pieces: fc.array(recurse("tree"), { maxLength: 3 }) }),
  ),
}));

test("an OCTET STRING is read whole, however BER splits it, and never from a file that is cut short", () => {
  const encode = (node) =>
    node.pieces ? (node.isIndefinite ? indefinite : tagged)(0x24, ...node.pieces.map(encode)) : tagged(4, node);
  const join = (node) => Buffer.concat(node.pieces ? node.pieces.map(join) : [node]);
  fuzz(300, tree, fc.nat(), (node, cut) => {
    const bytes = encode(node);
    const element = readElement(Buffer.concat([bytes, Buffer.of(1, 2, 3)]));
    expect(element.bytes.equals(bytes) && octetsOf(element).equals(join(node))).toBe(true);
    expect(outcomeOf(() => readElement(bytes.subarray(0, cut % bytes.length))).error.code).toBe("KEY_INVALID");
  });
});

test("an object identifier is read as node-forge wrote it", () => {
  fuzz(300, fc.nat(2), fc.nat(39), fc.array(fc.nat(2 ** 28), { maxLength: 6 }), (first, second, rest) => {
    const dotted = [first, second, ...rest].join(".");
    expect(oidOf(readElement(build.oid(dotted)))).toBe(dotted);
  });
});
