import { chmodSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { decryptFiles, encryptFiles, listFiles, rotateFiles, setValues } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { configuration, CONNECTIONS, providers, SITE } from "../support/samples.js";
import { isPosix } from "../support/sandbox.js";

const NOTE = ' description="configseal cipher: aes256"';
const [AES, DES] = ["aes256-cbc", "tripledes-cbc"];
const SETTINGS = { sections: ["appSettings"] };
const LINKED = {
  "web.config": configuration('<connectionStrings configSource="cs.config" />'),
  "cs.config": CONNECTIONS,
};

function site(files = { "web.config": SITE }) {
  const box = farm(files);
  const step =
    (operation) =>
    async (options = {}, path = ".") => {
      const { files: done } = await box.call(operation, path, options);
      expect(done.flatMap(({ error }) => error ?? [])).toEqual([]);
      return done.flatMap(({ warnings }) => warnings).join("\n");
    };
  return {
    ...box,
    encrypt: step(encryptFiles),
    decrypt: step(decryptFiles),
    rotate: step(rotateFiles),
    ciphers: async (path = ".") =>
      (await box.call(listFiles, path)).files[0].sections.flatMap(({ cipher }) => cipher ?? []),
    /** Gives the file the form that 08045f2 wrote. */
    dropNote: () => box.write("web.config", box.read("web.config").replace(NOTE, "")),
  };
}

test("a new provider has TripleDES and no description", async () => {
  const box = site();
  await box.encrypt({ container: "A" });
  expect(await box.ciphers()).toEqual([DES]);
  expect(box.read("web.config")).not.toContain("description");
});

test.each([
  ["inline", undefined, false],
  ["in a configSource target", LINKED, false],
  ["inline, under a declaration without a description", undefined, true],
  ["in a configSource target, under a declaration without a description", LINKED, true],
])("AES stays through decrypt and encrypt: %s", async (_, files, isOld) => {
  const box = site(files);
  await box.encrypt({ container: "A", cipher: "aes256" });
  if (isOld) box.dropNote();
  expect(await box.decrypt()).toBe("");
  expect(box.read("web.config")).toContain(`useMachineContainer="true"${NOTE} />`);
  await box.encrypt();
  expect(await box.ciphers()).toEqual([AES]);
});

test.each(["", 'useOAEP="true"'])("someone else's provider '%s' keeps its bytes, and decrypt warns", async (more) => {
  const xml = SITE.replace("<appSettings", `${providers(`keyContainerName="A" ${more}`)}<appSettings`);
  const box = site({ "web.config": xml, "sub/web.config": configuration("<appSettings />") });
  await box.encrypt({ cipher: "aes256" });
  await box.encrypt(SETTINGS, "sub");
  await box.encrypt(SETTINGS);
  expect([await box.ciphers(), await box.ciphers("sub")]).toEqual([[AES, AES], [AES]]);
  expect(await box.decrypt(SETTINGS)).toBe("");
  expect(await box.decrypt()).toContain("--cipher aes256");
  expect(box.read("web.config")).toBe(xml);
});

test("another provider does not get AES, and CONFIGSEAL_CIPHER does not take it away", async () => {
  const box = site();
  await box.encrypt({ container: "A", cipher: "aes256" });
  await box.encrypt({ ...SETTINGS, container: "B" });
  expect(await box.ciphers()).toEqual([DES, AES]);
  await box.decrypt();
  vi.stubEnv("CONFIGSEAL_CIPHER", "3des");
  onTestFinished(() => void vi.unstubAllEnvs());
  await box.encrypt();
  expect(await box.ciphers()).toEqual([AES]);
});

test.each([
  ["to another container", "aes256", { to: "B" }, AES],
  ["to AES", "3des", { cipher: "aes256" }, AES],
  ["to another container and AES", "3des", { to: "B", cipher: "aes256" }, AES],
  ["to TripleDES", "aes256", { cipher: "3des" }, DES],
  ["to another container and TripleDES", "aes256", { to: "B", cipher: "3des" }, DES],
])("after a rotation %s, the provider has the cipher of its sections", async (_, cipher, rotation, expected) => {
  const box = site();
  await box.encrypt({ container: "A", cipher });
  await box.rotate(rotation);
  await box.decrypt();
  await box.encrypt();
  await box.encrypt(SETTINGS);
  expect(await box.ciphers()).toEqual([expected, expected]);
});

test.each([false, true])(
  "AES outlives a rotation while it is decrypted, with TripleDES beside it: %s",
  async (mixed) => {
    const box = site();
    await box.encrypt({ container: "A", cipher: "aes256" });
    if (mixed) await box.encrypt({ ...SETTINGS, cipher: "3des" });
    await box.decrypt({ sections: ["connectionStrings"] });
    await box.rotate({ to: "B" });
    await box.encrypt();
    expect(await box.ciphers()).toEqual(mixed ? [DES, AES] : [AES]);
    expect(box.read("web.config")).not.toContain("AProvider");
  },
);

test.each([false, true])("a retired provider has both marks, and still goes; note added later: %s", async (isOld) => {
  const box = site({ "web.config": SITE, "sub/web.config": configuration("<appSettings />") });
  await box.encrypt({ container: "A", cipher: "aes256" });
  await box.encrypt(SETTINGS, "sub");
  if (isOld) box.dropNote();
  await box.rotate({ to: "B" });
  if (isOld) await box.encrypt({ ...SETTINGS, provider: "AProvider", cipher: "aes256" });
  expect(box.read("web.config")).toContain('description="configseal cipher: aes256 (retired by configseal rotate)"');
  await box.rotate({ to: "B", recursive: true });
  expect(box.read("web.config")).not.toContain("AProvider");
});

test.runIf(isPosix && process.getuid() !== 0)("a read-only web.config does not stop decrypt", async () => {
  const box = site(LINKED);
  await box.encrypt({ container: "A", cipher: "aes256" });
  chmodSync(box.dropNote(), 0o444);
  expect(await box.decrypt()).toContain("--cipher aes256");
});

test("decrypt -o leaves a linked list of providers alone", async () => {
  const box = site({
    "web.config": configuration('<configProtectedData configSource="p.config" />', CONNECTIONS),
    "p.config": "<configProtectedData />",
  });
  await box.encrypt({ container: "A", cipher: "aes256" });
  box.write("p.config", box.read("p.config").replace(NOTE, ""));
  expect(await box.decrypt({ output: box.path("out.config") })).toBe("");
});

test("each write that drops a second EncryptedKey warns, and no other does", async () => {
  const box = site();
  await box.encrypt({ container: "A" });
  const twoKeys = box.read("web.config").replace(/<EncryptedKey[^]*<\/EncryptedKey>/, "$&$&");
  const set = async (values) => (await setValues(box.dir, values, box.options)).files[0].warnings.join();
  for (const [write, warns] of [
    [() => box.rotate({ to: "B" }), true],
    [() => box.encrypt({ cipher: "aes256" }), true],
    [() => box.decrypt(), true],
    [() => set({ connectionStrings: { Main: "new" } }), true],
    [() => set({ Theme: "light" }), false],
    [() => box.encrypt(), false],
  ]) {
    box.write("web.config", twoKeys);
    expect((await write()).includes("connectionStrings has 2 EncryptedKey elements"), String(write)).toBe(warns);
  }
});
