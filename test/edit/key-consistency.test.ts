import { expect, test, vi } from "vitest";
import { encryptFiles, rotateFiles } from "../../src/index.js";
import { farm, KEYS } from "../support/farm.js";
import { configuration, CONNECTIONS, damage, encrypted, providers, SITE } from "../support/samples.js";

const UNDER_A = encrypted(SITE, "connectionStrings", { container: "A" });
const SETTINGS = { sections: ["appSettings"] };

async function outcomeOf(xml, options, operation = encryptFiles) {
  const box = farm({ "web.config": xml });
  const [{ error, warnings }] = (await box.call(operation, ".", options)).files;
  expect(box.read("web.config") === xml).toBe(error !== undefined);
  return error ? `${error.code} ${error.hint}` : warnings.join();
}

test.each([
  ["another private key", UNDER_A, { ...SETTINGS, key: KEYS.B }],
  ["another public key, where the store's opens the file", UNDER_A, { ...SETTINGS, key: KEYS.B.export() }],
  [
    "the store's key, where the file has another",
    encrypted(SITE, "connectionStrings", { container: "A" }, KEYS.B),
    SETTINGS,
  ],
])("%s is refused for a container that is in use", async (_, xml, options) => {
  expect(await outcomeOf(xml, options)).toMatch(/^KEY_MISMATCH/);
});

test.each([{}, SETTINGS])("one container's key is not labelled as another's", async (more) => {
  expect(await outcomeOf(UNDER_A, { container: "B", key: KEYS.A, ...more })).toMatch(
    /^KEY_MISMATCH.*rotate .* --to B$/,
  );
});

test("where the other container is not at hand, that is only a warning", async () => {
  expect(await outcomeOf(UNDER_A, { container: "Elsewhere", key: KEYS.A })).toContain("must hold the same one");
});

test("a production public key is allowed beside this machine's own container, with a warning", async () => {
  const production = encrypted(SITE, "connectionStrings", { container: "A" }, KEYS.B);
  for (const xml of [SITE, production]) {
    expect(await outcomeOf(xml, { ...SETTINGS, container: "A", key: KEYS.B.export() })).toContain("holds another key");
  }
});

test("a new key under the old name moves all sections or none, while a new cipher moves what it can", async () => {
  const both = damage(encrypted(UNDER_A, "appSettings"), 0);
  expect(await outcomeOf(both, { toKey: KEYS.B }, rotateFiles)).toMatch(/^KEY_MISMATCH/);
  const box = farm({ "web.config": both });
  expect(await box.call(rotateFiles, ".", { cipher: "aes256" })).toMatchObject({ ok: false, changed: true });
});

test.each([
  ['keyContainerName="A" useOAEP="false"', undefined, "aes256-cbc"],
  ['keyContainerName="A" useOAEP="true"', undefined, "tripledes-cbc"],
  ['keyContainerName="A"', "3des", "tripledes-cbc"],
])("CONFIGSEAL_CIPHER with %s and the option %s gives %s", (attributes, cipher, expected) => {
  vi.stubEnv("CONFIGSEAL_CIPHER", "aes256");
  const xml = encrypted(configuration(providers(attributes), CONNECTIONS), "connectionStrings", { cipher });
  vi.unstubAllEnvs();
  expect(xml).toContain(expected);
});

test("nor where only the store shows whose key it is", async () => {
  expect(await outcomeOf(SITE, { container: "B", key: KEYS.A })).toMatch(/^KEY_MISMATCH/);
  expect(await outcomeOf(UNDER_A, { to: "B", toKey: KEYS.C }, rotateFiles)).toMatch(/^KEY_MISMATCH/);
});

test("a folder gets no second key for a container that its parent uses", async () => {
  const box = farm({ "web.config": UNDER_A, "sub/web.config": configuration(CONNECTIONS.replace("Main", "Sub")) });
  const { files } = await box.call(encryptFiles, "sub", { key: KEYS.B.export() });
  expect(files[0].error).toMatchObject({ code: "KEY_MISMATCH", file: box.path("web.config") });
});
