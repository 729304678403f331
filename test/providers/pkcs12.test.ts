// What the real PKCS#12 provider demands of its declaration.
import { describe, expect, test } from "vitest";
import { checkFiles, decryptFiles, encryptFiles, rotateFiles } from "../../src/index.js";
import { selfSignedCertificate, thumbprintOf } from "../../src/keys/certificate.js";
import { farm } from "../support/farm.js";
import { configuration, CONNECTIONS, decrypted, encrypted, key, otherKey, providers } from "../support/samples.js";

const TYPE = "Pkcs12ProtectedConfigurationProvider.Pkcs12ProtectedConfigurationProvider, P";
const [old, next] = [key, otherKey].map((one) => {
  const certificate = selfSignedCertificate("Azure", one);
  const pem = one.export({ format: "pem", private: true }) + certificate.toString();
  return { thumbprint: thumbprintOf(certificate), pem };
});
const RIGHT = `thumbprint="${old.thumbprint}"`;
const pairs = (separator) => old.thumbprint.toLowerCase().match(/../g).join(separator);
const plain = (attributes, type = TYPE) => configuration(providers(attributes, type), CONNECTIONS);

async function findingsOf(box, options = {}) {
  const { findings } = await box.call(checkFiles, ".", options);
  return findings.filter(({ rule }) => rule !== "legacy-algorithm" && rule !== "sample-key");
}

describe.each([
  ["spaces", `thumbprint="${pairs(" ")}"`, `contains spaces, so it matches no certificate; write ${RIGHT}`],
  ["a pasted thumbprint", `thumbprint="\u200E${pairs(" ")}"`, "contains spaces"],
  ["a no-break space", `thumbprint="${old.thumbprint}\u00A0"`, "contains spaces"],
  ["colons", `Thumbprint="${pairs(":")}"`, 'contains the character ":"'],
  ["a mark that was saved as ?", `thumbprint="?${old.thumbprint}"`, 'contains the character "?"'],
  ["a store in lower case", `${RIGHT} storeLocation="currentuser"`, 'storeLocation must be exactly "CurrentUser"'],
  ["an empty store", `${RIGHT} StoreLocation=""`, 'must be exactly "LocalMachine" or "CurrentUser"'],
  ["both stores", `${RIGHT} storeLocation="CurrentUser, LocalMachine"`, "storeLocation must be exactly"],
])("with %s", (_, attributes, reason) => {
  const fromEarlierRelease = () =>
    farm({ "web.config": encrypted(plain(RIGHT), "connectionStrings", {}, old.pem).replace(RIGHT, attributes) });

  test("encrypt refuses", async () => {
    const box = farm({ "web.config": plain(attributes) });
    const { files } = await box.call(encryptFiles, ".", { key: old.pem });
    expect(files[0].error).toMatchObject({ code: "PROVIDER_INVALID", line: 3 });
    expect(files[0].error.message).toContain(reason);
    expect(box.read("web.config")).toBe(plain(attributes));
  });

  test("check reports an encrypted section, with or without the key", async () => {
    const box = fromEarlierRelease();
    for (const options of [{}, { canDecrypt: true, key: old.pem }]) {
      expect(await findingsOf(box, options)).toMatchObject([
        { rule: "unloadable-section", severity: "error", line: 3, message: expect.stringContaining(reason) },
      ]);
    }
  });

  test("an encrypted section still decrypts", async () => {
    const box = fromEarlierRelease();
    expect((await box.call(decryptFiles, ".", { key: old.pem })).ok).toBe(true);
    expect(box.read("web.config")).toBe(plain(attributes));
  });

  test.each([
    ["a container", { to: "B" }, otherKey],
    ["another certificate", { toKey: next.pem }, next.pem],
    ["the same certificate", { toKey: old.pem }, old.pem],
  ])("rotation to %s leaves a file that loads", async (_to, options, newKey) => {
    const box = fromEarlierRelease();
    expect(await box.call(rotateFiles, ".", { key: old.pem, ...options })).toMatchObject({ ok: true, changed: true });
    expect(await findingsOf(box, { canDecrypt: true, key: newKey })).toEqual([]);
    expect(box.read("web.config")).not.toContain(attributes);
    expect(decrypted(box.read("web.config"), newKey)).toContain(CONNECTIONS);
  });
});

test("a thumbprint of the wrong length is reported", async () => {
  const xml = encrypted(plain(RIGHT), "connectionStrings", {}, old.pem);
  const box = farm({ "web.config": xml.replace(old.thumbprint, old.thumbprint.slice(1)) });
  expect(await findingsOf(box)).toMatchObject([{ message: expect.stringContaining("has 39 hexadecimal digits") }]);
});

test("rotation keeps the store that was meant", async () => {
  const xml = encrypted(plain(RIGHT), "connectionStrings", {}, old.pem);
  const box = farm({ "web.config": xml.replace(RIGHT, `${RIGHT} StoreLocation="currentuser"`) });
  await box.call(rotateFiles, ".", { key: old.pem, toKey: next.pem });
  expect(box.read("web.config")).toContain(`thumbprint="${next.thumbprint}" storeLocation="CurrentUser"`);
});

test.each([
  ["an invisible mark", plain(`thumbprint="\u200E${old.thumbprint}"`), "U+200E"],
  [
    "a store that another build may ignore",
    plain(`${RIGHT} storeLocation="localmachine"`, `${TYPE}, PublicKeyToken=0123456789abcdef`),
    'exactly "LocalMachine"',
  ],
])("%s gets only a warning", async (_, xml, reason) => {
  const box = farm({ "web.config": xml });
  expect(await box.call(encryptFiles, ".", { key: old.pem })).toMatchObject({
    ok: true,
    files: [{ changed: true, warnings: [expect.stringContaining(reason)] }],
  });
  expect(await findingsOf(box, { canDecrypt: true, key: old.pem })).toMatchObject([
    { severity: "warning", line: 3, message: expect.stringContaining(reason) },
  ]);
});

test.each([
  `THUMBPRINT="${pairs("")}"`,
  `${RIGHT} storelocation=" CurrentUser "`,
  `${RIGHT} storeLocation="+02"`,
  `thumbprint="x" Thumbprint="${old.thumbprint}"`,
])("the provider accepts %s", async (attributes) => {
  const box = farm({ "web.config": plain(attributes) });
  expect(await box.call(encryptFiles, ".", { key: old.pem })).toMatchObject({ ok: true, files: [{ warnings: [] }] });
  expect(await findingsOf(box, { canDecrypt: true, key: old.pem })).toEqual([]);
});
