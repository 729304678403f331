import { generateKeyPairSync } from "node:crypto";
import { expect, test, vi } from "vitest";
import { generateKey, readKey } from "../../src/index.js";
import { createProvider, undeclaredProvider } from "../../src/providers/create.js";
import { declarationOf } from "../../src/providers/declaration.js";
import { parseXml } from "../../src/xml/parse.js";
import { Source } from "../../src/xml/source.js";
import { foreignSection } from "../support/foreign.js";
import { failure, key, publicKey, RSA_TYPE } from "../support/samples.js";

const keyringOf = (found) => ({ get: vi.fn(() => found), getForEncrypting: vi.fn(() => found) });
const rsa = (keyring) =>
  createProvider(declarationOf({ name: "P", type: RSA_TYPE, keyContainerName: "Farm" }), keyring);
const textOf = ({ lines }) => lines.map(([, text]) => text).join("\n");
const parse = (xml) => parseXml(new Source(xml, undefined));

test("nothing is encrypted with a key of fewer than 1024 bits", () => {
  const short = generateKeyPairSync("rsa", { modulusLength: 1016, publicKeyEncoding: { type: "spki", format: "pem" } });
  expect(failure(() => rsa(keyringOf(readKey(short.publicKey))).encrypt("<s />")).code).toBe("KEY_INVALID");
  expect(rsa(keyringOf(generateKey({ bits: 1024 }))).encrypt("<s />").protection.key.bits).toBe(1024);
});

test("an encryption can be verified only with the private key", () => {
  expect([key, publicKey].map((one) => rsa(keyringOf(one)).encrypt("<s />").verifiable)).toEqual([true, false]);
});

test("decryption never asks for a container that may be created", () => {
  const keyring = keyringOf(key);
  const xml = textOf(rsa(keyring).encrypt("<s />"));
  expect(xml).toContain("<KeyName>Rsa Key</KeyName>");
  expect(rsa(keyring).decrypt(parse(xml), (text) => text)).toEqual({
    value: "<s />",
    protection: { key, algorithms: { cipher: "tripledes-cbc", transport: "rsa-1_5" } },
  });
  for (const method of [keyring.getForEncrypting, keyring.get])
    expect(method).toHaveBeenCalledExactlyOnceWith("Farm", { user: false });
});

test("a plaintext that is not UTF-8 is refused, not repaired", () => {
  const [element] = parse(foreignSection(Buffer.from('<s a="é" />', "latin1"))).children;
  expect(failure(() => rsa(keyringOf(key)).decrypt(element, (text) => text)).code).toBe("DECRYPTION_FAILED");
});

test("a section whose provider is not declared keeps its key's name", () => {
  const [element] = parse(foreignSection("<s />").replace("Rsa Key", "rsaKey")).children;
  expect(textOf(undeclaredProvider("P", element, keyringOf(key)).encrypt("<s />"))).toContain(">rsaKey<");
});
