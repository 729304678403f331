import { expect, test } from "vitest";
import {
  applyMachineKey,
  checkFiles,
  decryptFiles,
  encryptFiles,
  listFiles,
  rotateFiles,
  rotateMachineKeys,
  secureFiles,
  setValues,
} from "../../src/index.js";
import { farm } from "../support/farm.js";
import { applicationHost, simpleSite } from "../support/iis.js";
import { configuration, CONNECTIONS, encrypted, providers, SECRET, settings, SITE } from "../support/samples.js";
import { PRIVATE_KEY } from "../support/sandbox.js";

const UNDER_A = encrypted(configuration(providers('keyContainerName="A"'), CONNECTIONS));
const MACHINE_KEY = configuration(
  `<system.web><machineKey validationKey="${"A1".repeat(64)}" decryptionKey="${"B2".repeat(32)}" /></system.web>`,
);
const namesIn = (box, { files }) => files.map(({ file }) => file.slice(box.dir.length + 1).replaceAll("\\", "/"));

test.each([
  [["old"], ["a/old", "a", "b (1)"]],
  [["OLD/"], ["a/old", "a", "b (1)"]],
  [["**/old"], ["a", "b (1)"]],
  [
    ["a\\old", "b (1)"],
    ["a", "old"],
  ],
  [["a/web.config"], ["a/old", "b (1)", "old"]],
  [["[ab]*"], ["old"]],
])("--exclude %j leaves %j", async (exclude, left) => {
  const box = farm(Object.fromEntries(["a", "a/old", "b (1)", "old"].map((name) => [`t/${name}/web.config`, SITE])));
  const result = await box.call(listFiles, "t", { recursive: true, exclude });
  expect(namesIn(box, result).sort()).toEqual(left.map((name) => `t/${name}/web.config`));
});

test.each([["Gallery"], ["photos"], ["gal*"]])(
  "with IIS, --exclude %s leaves a site out, and so do the names of sites that are broken",
  async (pattern) => {
    const box = farm({
      "applicationHost.config": applicationHost([
        simpleSite("Gallery", "photos"),
        simpleSite("Gallery2", "absent"),
        simpleSite("Gallery3", "%UNSET%/x"),
        simpleSite("Shop", "shop"),
      ]),
      "photos/web.config": "<broken",
      "shop/web.config": SITE,
    });
    const options = { iis: true, applicationHost: box.path("applicationHost.config"), container: "A" };
    const result = await box.call(encryptFiles, [], { ...options, exclude: [pattern, "Gallery2", "Gallery3"] });
    expect([result.ok, namesIn(box, result)]).toEqual([true, ["shop/web.config"]]);
  },
);

test("an exclusion that misses its target is never quiet", async () => {
  const box = farm({ "a/web.config": SITE, "b/web.config": SITE, "empty/x.txt": "" });
  const encrypt = (...exclude) => box.call(encryptFiles, ".", { recursive: true, container: "A", exclude });
  await expect(encrypt("c")).rejects.toMatchObject({ code: "FILE_NOT_FOUND" });
  await expect(encrypt("a", "b")).rejects.toMatchObject({ reason: expect.stringContaining("leaves no file") });
  expect(box.read("a/web.config")).toBe(SITE);
  expect((await encrypt("c*", "empty")).warnings).toEqual([expect.stringContaining("c* matches no")]);
});

test("--exclude also takes a path from the working folder", () => {
  const box = farm({ "t/a/web.config": SITE, "t/b/web.config": SITE });
  expect(box.ok(["list", "-r", "t", "--exclude", "t/a"])).not.toMatch(/t.a/);
});

test("a rotation names the excluded files that keep the old key", async () => {
  const box = farm({ "a/web.config": UNDER_A, "b/web.config": UNDER_A });
  const { stillNeedOldKey } = await box.call(rotateFiles, ".", { recursive: true, to: "B", exclude: ["b"] });
  expect(stillNeedOldKey).toEqual([box.path("b/web.config")]);
});

const LEAKS = configuration(CONNECTIONS, settings({ ApiKey: SECRET }));

test.each([
  ["encrypt, for its last file", { "a/web.config": SITE, "z/web.config": LEAKS }, encryptFiles, { container: "A" }],
  [
    "decrypt, for a name that no file has",
    { "a/web.config": UNDER_A },
    decryptFiles,
    { sections: ["connectionStrings", "appSettings"] },
  ],
  [
    "rotate, for a file that it would leave",
    { "a/web.config": UNDER_A, "obj/web.config": UNDER_A },
    rotateFiles,
    { to: "B" },
  ],
  [
    "secure, for a finding",
    { "a/web.config": SITE },
    secureFiles,
    { container: "New", cipher: "3des", backup: "new.pfx", passphrase: "x" },
  ],
  ["machinekey apply", { "a/web.config": SITE }, applyMachineKey, { validation: "MD5" }],
  ["machinekey rotate", { "a/web.config": MACHINE_KEY }, rotateMachineKeys, { backup: "keys" }],
])("--strict fails before the first write: %s", async (_, files, operation, options) => {
  const box = farm(Object.fromEntries(Object.entries(files).map(([name, xml]) => [`t/${name}`, xml])));
  const notices = [];
  const backup = options.backup && box.path(options.backup);
  const result = await box.call(operation, "t", {
    ...options,
    backup,
    recursive: true,
    strict: true,
    onNotice: (one) => notices.push(one),
  });
  expect(result).toMatchObject({
    ok: false,
    changed: false,
    stopped: false,
    warnings: notices,
    error: { code: "STRICT_WARNING" },
  });
  expect(notices).not.toEqual([]);
  for (const [name, xml] of Object.entries(files)) expect(box.read(`t/${name}`)).toBe(xml);
  expect([box.names(), box.keyStore.list().length]).toEqual([["store", "t"], 3]);
});

test("--strict lets a correct run through, also on standard input", async () => {
  const box = farm({ "web.config": SITE });
  const options = { ...box.options, encrypt: true, container: "A", strict: true };
  expect(await setValues(box.dir, { Theme: "light" }, options)).toMatchObject({ ok: true, changed: true });
  expect(box.ok(["encrypt", "-", "--key", PRIVATE_KEY, "--strict"], { input: SITE })).toContain("CipherValue");
  expect(box.run(["encrypt", "-", "--key", PRIVATE_KEY, "--strict"], { input: LEAKS })).toMatchObject({
    code: 1,
    out: "",
  });
});

test("--strict counts a warning about the arguments", () => {
  const box = farm({ "web.config": SITE });
  expect(box.refused(["set", ".", "appSettings", "Theme", "-", "--strict"], ["web.config"])).toContain("--strict");
});

test("check --strict exits with 3 for a warning", async () => {
  const box = farm({ "web.config": UNDER_A, "clean/web.config": configuration() });
  expect(
    [["."], [".", "--strict"], ["clean/web.config", "--strict"]].map((words) => box.run(["check", ...words]).code),
  ).toEqual([0, 3, 0]);
  expect((await box.call(checkFiles, ".", { strict: true })).ok).toBe(false);
});
