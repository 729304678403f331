import { expect, test } from "vitest";
import { generateKey } from "../../src/index.js";
import { parseKey } from "../../src/keys/formats/read-key.js";
import { failure } from "../support/samples.js";
import { certBag, certify, indefinite, pem, pfx, pkcs7, safe } from "./builders.js";

const [me, middle, top, old, stranger] = ["me", "middle", "top", "old", "stranger"].map((name) => ({
  name,
  key: generateKey({ bits: 1024 }),
}));
const [leaf, intermediate, root] = [certify(me, middle), certify(middle, top, true), certify(top, top, true)];
const oldRoot = certify(old, old, true);

const FORMS = {
  PEM: (list) =>
    list.map((one) => `Bag Attributes\r\n    localKeyID: 01 \r\nsubject=${one.subject}\r\n${one}`).join(""),
  "PEM in UTF-16": (list) => Buffer.from(`\uFEFF${list.join("")}`, "utf16le"),
  "PEM in base64": (list) => Buffer.from(list.join("")).toString("base64"),
  "joined DER": (list) => Buffer.concat(list.map(({ raw }) => raw)),
  "PKCS#7": (list) => pkcs7(list),
  "PKCS#7 in BER": (list) => pkcs7(list, indefinite),
  "PKCS#7 in PEM": (list) => pem("PKCS7", pkcs7(list)),
  "PKCS#7 labelled CERTIFICATE": (list) => pem("CERTIFICATE", pkcs7(list)),
  PFX: (list) => pfx([safe(list.map((one) => certBag(one)))]),
};

function everyFile(list) {
  const turns = list.map((_, at) => [...list.slice(at), ...list.slice(0, at)]);
  return [...turns, ...turns.map((turn) => turn.toReversed())].flatMap((order) =>
    Object.values(FORMS).map((write) => write(order)),
  );
}

test.each([
  ["a whole chain", [leaf, intermediate, root]],
  ["duplicates", [leaf, leaf, intermediate, intermediate]],
  ["a renewed leaf", [leaf, certify(me, top), intermediate, root]],
  ["roots that signed each other", [leaf, intermediate, root, certify(top, old, true), certify(old, top, true)]],
  ["a missing link", [leaf, root]],
  ["a spare root", [leaf, intermediate, root, oldRoot]],
  ["a leaf marked as a CA", [certify(me, top, true), root]],
  ["an issuer not marked as one", [leaf, certify(middle, middle)]],
  ["a leaf named like its issuer", [certify({ ...me, name: "top" }, top), root]],
])("the leaf is taken from %s, in every form and order", (_, list) => {
  for (const content of everyFile(list)) {
    const read = parseKey(content);
    expect(read.fingerprint).toBe(me.key.fingerprint);
    expect(read.provenance.certificate.publicKey.equals(read.publicKey)).toBe(true);
  }
});

test.each([
  ["two leaves", [leaf, certify(stranger, middle), intermediate]],
  ["two roots", [root, oldRoot]],
  ["two self-signed certificates", [certify(me, me), root]],
  ["two of one name", [certify(me, me), certify({ ...stranger, name: "me" }, { ...stranger, name: "me" })]],
])("a file of %s is refused", (_, list) => {
  for (const content of everyFile(list))
    expect(failure(() => parseKey(content)).reason).toMatch(/several certificates/);
});

test("a private key picks its own certificate, leaf or not", () => {
  const content = [leaf, middle.key.export({ private: true, format: "pem" }), root, intermediate].join("");
  expect(parseKey(content).provenance.certificate.raw).toEqual(intermediate.raw);
});

test("two public keys are refused", () => {
  const content = [me, top].map(({ key }) => key.export({ format: "pem" })).join("");
  expect(failure(() => parseKey(content)).reason).toMatch(/several public keys/);
});
