import { expect, test } from "vitest";
import { applyMachineKey, compareMachineKeys, encryptFiles, generateMachineKey } from "../../src/index.js";
import { farm, KEYS } from "../support/farm.js";
import { configuration } from "../support/samples.js";

const EMPTY = configuration();
const withKey = (attributes) =>
  configuration(
    `<system.web><machineKey ${Object.entries(attributes)
      .map(([name, value]) => `${name}="${value}"`)
      .join(" ")} /></system.web>`,
  );
const apply = (box, more = {}) => box.call(applyMachineKey, "t", { recursive: true, ...more });
const isOneKey = async (box) => (await box.call(compareMachineKeys, "t", { recursive: true })).ok;
const warningsOf = ({ files }) => files.flatMap(({ warnings }) => warnings).join("\n");

test.each([{}, { encrypt: true, container: "A" }, { force: true }])(
  "a stopped run with %j, run again, ends with one key",
  async (options) => {
    const box = farm({ "t/a/web.config": EMPTY, "t/b/web.config": EMPTY, "t/c/web.config": EMPTY });
    const controller = new AbortController();
    expect(
      await apply(box, { ...options, signal: controller.signal, onResult: () => controller.abort() }),
    ).toMatchObject({ remaining: 2 });
    expect([(await apply(box, options)).ok, await isOneKey(box)]).toEqual([true, true]);
  },
);

test.each([
  ["two keys", [withKey(generateMachineKey()), withKey(generateMachineKey())], {}, "MACHINE_KEY_EXISTS"],
  ["a broken file that has a key", [EMPTY, withKey({ validationKey: "a & b" })], undefined, "XML_MALFORMED"],
  [
    "an algorithm that another's framework forbids",
    [withKey({ validation: "AES" }), configuration('<system.web><httpRuntime targetFramework="4.8" /></system.web>')],
    {},
    "MACHINE_KEY_INVALID",
  ],
  ["two algorithms", [withKey({ validation: "SHA1" }), withKey({ validation: "MD5" })], {}, "MACHINE_KEY_EXISTS"],
  [
    "another algorithm than the one asked for",
    [EMPTY, withKey({ decryption: "3DES" })],
    { decryption: "AES" },
    "MACHINE_KEY_EXISTS",
  ],
])("with %s among the targets, none is written", async (_, [b, c], options, code) => {
  const box = farm({ "t/a/web.config": EMPTY, "t/b/web.config": b, "t/c/web.config": c });
  const result = await apply(box, options);
  expect([result.changed, result.files[2].error.code, box.read("t/a/web.config")]).toEqual([false, code, EMPTY]);
  if (options) expect([(await apply(box, { ...options, force: true })).ok, await isOneKey(box)]).toEqual([true, true]);
});

test("nor is any while one holds a key that cannot be read here", async () => {
  const box = farm({ "t/a/web.config": EMPTY, "t/b/web.config": withKey(generateMachineKey()) });
  await box.call(encryptFiles, "t/b", { container: "Elsewhere", key: KEYS.A });
  expect(await apply(box)).toMatchObject({ changed: false, files: [{}, { error: { code: "KEY_NOT_FOUND" } }] });
});

test("an algorithm that is set stays, unless forced, which warns about passwords", async () => {
  const box = farm({ "t/web.config": withKey({ validation: "SHA1", decryption: "Auto" }) });
  expect(warningsOf(await apply(box))).toBe("");
  expect(box.read("t/web.config")).toMatch(/validation="SHA1" decryption="Auto" validationKey="[\dA-F]{128}"/);
  expect(warningsOf(await apply(box, { force: true, validation: "HMACSHA512" }))).toMatch(
    /from SHA1 to HMACSHA512, so hashed/,
  );
});

test("modules are no applications, whatever they hold, but a Global.asax is evidence", async () => {
  const files = {
    "t/bin/x": "",
    "t/Modules/Blog/bin/x": "",
    "t/Modules/Blog/Blog.csproj": "",
    "t/api/Global.asax": "",
  };
  const box = farm({
    ...files,
    ...Object.fromEntries(["t", "t/Modules/Blog", "t/Views", "t/api"].map((folder) => [`${folder}/web.config`, EMPTY])),
  });
  expect(await box.call(applyMachineKey, "t/Modules", { recursive: true })).toMatchObject({ changed: false });
  const result = await apply(box);
  expect(result.files.map(({ changed, skipped }) => changed || skipped.slice(0, 14))).toEqual([
    true,
    "it lies inside",
    "it lies inside",
    true,
  ]);
  expect(warningsOf(result)).toMatch(/^.*Blog.web.config: skipped.*$/);
  expect(await isOneKey(box)).toBe(true);
});

test("a key that was encrypted does not become readable in silence", async () => {
  const box = farm({ "site/web.config": withKey(generateMachineKey()), "t/web.config": EMPTY });
  await box.call(encryptFiles, "site", { container: "A" });
  const from = box.path("site");
  expect(warningsOf(await apply(box, { from, dryRun: true }))).toContain("add --encrypt");
  expect(warningsOf(await apply(box, { from, encrypt: true, container: "A" }))).toBe("");
});

test("the key of a file that is not .NET's is compared, and not called AutoGenerate", async () => {
  const key = generateMachineKey();
  const box = farm({
    "web.config": withKey(key),
    "rsreportserver.config": `<Configuration><MachineKey ValidationKey="${key.validationKey}" DecryptionKey="${key.decryptionKey}" Validation="HMACSHA256" Decryption="AES" /></Configuration>`,
  });
  const result = await box.call(compareMachineKeys, [".", "rsreportserver.config"]);
  expect([result.same, warningsOf(result)]).toEqual([true, expect.stringContaining("does not cover this file")]);
});
