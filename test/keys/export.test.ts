// What protects an exported private key. node-forge takes the files apart, so our own reader has no say.
import { createPublicKey, X509Certificate } from "node:crypto";
import forge from "node-forge";
import { expect, test } from "vitest";
import { createCertificate, exportKey, generateKey, readKey } from "../../src/index.js";
import { failure, key, publicKey } from "../support/samples.js";

const { asn1 } = forge;
const fromDer = (bytes) => asn1.fromDer(bytes, { decodeBitStrings: false });
const at = (node, ...path) => path.reduce((parent, index) => parent.value[index], node);
const exportPfx = () => exportKey(key, { format: "pfx", private: true, passphrase: "pw" });

function partsOf(bytes) {
  const pfx = fromDer(Buffer.from(bytes).toString("latin1"));
  const safes = fromDer(at(pfx, 1, 1, 0).value).value;
  const [certificateBag, keyBag] = safes.map((safe) => at(fromDer(at(safe, 1, 0).value), 0));
  const derivation = ([salt, iterations]) => ({ salt: salt.value, iterations: asn1.derToInteger(iterations.value) });
  const attributes = (bag) =>
    Object.fromEntries(at(bag, 2).value.map((one) => [asn1.derToOid(at(one, 0).value), at(one, 1, 0)]));
  return {
    cipher: asn1.derToOid(at(keyBag, 1, 0, 0, 0).value),
    ofKey: derivation(at(keyBag, 1, 0, 0, 1).value),
    ofMac: derivation(at(pfx, 2).value.slice(1)),
    keyAttributes: attributes(keyBag),
    certificateAttributes: attributes(certificateBag),
  };
}

test("a PFX has 50,000 iterations and a new salt, for its key and for its MAC", () => {
  const files = [partsOf(exportPfx()), partsOf(exportPfx())];
  const derivations = files.flatMap(({ ofKey, ofMac }) => [ofKey, ofMac]);
  expect(derivations.map(({ salt, iterations }) => [salt.length, iterations])).toEqual(Array(4).fill([16, 50_000]));
  expect(new Set(derivations.map(({ salt }) => salt)).size).toBe(4);
  expect(forge.pki.oids[files[0].cipher]).toBe("pbeWithSHAAnd3-KeyTripleDES-CBC");
});

test("a PFX links its key to its certificate, and names a CryptoAPI provider for the key", () => {
  const { keyAttributes, certificateAttributes } = partsOf(exportPfx());
  expect(keyAttributes["1.3.6.1.4.1.311.17.1"]).toMatchObject({
    type: asn1.Type.BMPSTRING,
    value: "Microsoft Enhanced RSA and AES Cryptographic Provider",
  });
  const { localKeyId } = forge.pki.oids;
  expect(keyAttributes[localKeyId].value).toHaveLength(20);
  expect(certificateAttributes).toEqual({ [localKeyId]: keyAttributes[localKeyId] });
});

test("a PEM with a passphrase is encrypted with AES-256", () => {
  const pem = exportKey(key, { format: "pem", private: true, passphrase: "pw" });
  const [{ type, body }] = forge.pem.decode(pem);
  expect(type).toBe("ENCRYPTED PRIVATE KEY");
  expect(forge.pki.oids[asn1.derToOid(at(fromDer(body), 0, 1, 1, 0).value)]).toBe("aes256-CBC");
  expect(readKey(pem, { passphrase: "pw" }).export({ private: true })).toBe(key.export({ private: true }));
});

test("the private key is exported only when it is asked for", () => {
  expect(exportKey(key).match(/(?<=<)\w+/g)).toEqual(["RSAKeyValue", "Modulus", "Exponent"]);
  expect(exportKey(key, { format: "pem" })).toMatch(/^-----BEGIN PUBLIC KEY-----\n/);
  expect(exportKey(key, { format: "pem", private: true })).toMatch(/^-----BEGIN PRIVATE KEY-----\n/);
  expect(failure(() => exportKey(publicKey, { private: true })).code).toBe("KEY_PUBLIC_ONLY");
});

test("a certificate can carry a key for encryption, cannot issue others, and does not expire", () => {
  const { pem, thumbprint } = createCertificate(key, { name: "é".repeat(70) });
  const certificate = forge.pki.certificateFromPem(pem);
  expect(certificate.getExtension("basicConstraints")).toMatchObject({ cA: false });
  expect(certificate.getExtension("keyUsage")).toMatchObject({
    digitalSignature: true,
    keyEncipherment: true,
    dataEncipherment: true,
    keyCertSign: false,
  });
  const parsed = new X509Certificate(pem);
  expect(parsed).toMatchObject({
    subject: `CN=${"é".repeat(64)}`,
    issuer: parsed.subject,
    serialNumber: `01${key.fingerprint.toUpperCase()}`,
    validFrom: "Jan  1 00:00:00 2020 GMT",
    validTo: "Dec 31 23:59:59 9999 GMT",
  });
  expect(thumbprint).toBe(forge.md.sha1.create().update(parsed.raw.toString("latin1")).digest().toHex().toUpperCase());
});

test("a new key has 2048 bits unless another valid size is asked for, and is never the same", () => {
  const sizeOf = (made) => createPublicKey(made.export({ format: "pem" })).asymmetricKeyDetails.modulusLength;
  expect(sizeOf(generateKey())).toBe(2048);
  const [one, other] = [generateKey({ bits: 1024 }), generateKey({ bits: 1024 })];
  expect(sizeOf(one)).toBe(1024);
  expect(one.fingerprint).not.toBe(other.fingerprint);
  for (const bits of [512, 1016, 1025, 2048.5, 16392]) expect(failure(() => generateKey({ bits })).code).toBe("USAGE");
});
