import { linkSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { applyMachineKey, encryptFiles, generateMachineKey, rotateMachineKeys } from "../../src/index.js";
import { farm, KEYS } from "../support/farm.js";
import { application, applicationHost, simpleSite, site } from "../support/iis.js";
import { intercept, throwErrno } from "../support/intercept.js";
import { FRAMEWORK_48, keyGroup, membership, putBack, reportServer, withKey } from "../support/machine-keys.js";
import { configuration } from "../support/samples.js";
import { isPosix } from "../support/sandbox.js";

const [SHOP, HR] = [generateMachineKey(), generateMachineKey({ validation: "SHA1", decryption: "3DES" })];
const TWO_GROUPS = {
  "t/hr/web.config": withKey(HR),
  "t/shop1/web.config": withKey(SHOP),
  "t/shop2/web.config": withKey(SHOP),
};
const ENCRYPTED_PASSWORDS = membership('passwordFormat="Encrypted"');

const rotate = (box, more = {}, paths = "t") =>
  box.call(rotateMachineKeys, paths, { recursive: true, backup: box.path("backup"), ...more });
const contents = (box, files) => Object.fromEntries(Object.keys(files).map((name) => [name, box.read(name)]));
const withoutKeys = (files) => JSON.stringify(files).replace(/[\dA-F]{16,}/g, "KEY");
const keyOf = async (box, path, location = "") =>
  Object.fromEntries((await box.open(path)).section("system.web/machineKey", { location }).entries());

test("each group gets one new key, with the algorithms that it had, and a dry run says the same", async () => {
  const box = farm(TWO_GROUPS);
  const preview = await rotate(box, { dryRun: true });
  expect([contents(box, TWO_GROUPS), box.names()]).toEqual([TWO_GROUPS, ["store", "t"]]);
  const atFirstNotice = [];
  const result = await rotate(box, { onNotice: () => atFirstNotice.push([contents(box, TWO_GROUPS), box.names()]) });
  expect(new Set(atFirstNotice.map((state) => JSON.stringify(state)))).toEqual(
    new Set([JSON.stringify([TWO_GROUPS, ["store", "t"]])]),
  );
  expect(result.warnings).toEqual(preview.warnings);
  expect(result.warnings[1]).toMatch(/shop1.*shop2.*share a machineKey.*everyone is signed out$/);
  expect(result.groups.map(({ applications, rotated }) => [applications.length, rotated])).toEqual([
    [1, true],
    [2, true],
  ]);
  const [hr, shop1, shop2] = await Promise.all(["hr", "shop1", "shop2"].map((name) => keyOf(box, `t/${name}`)));
  expect(shop1).toEqual(shop2);
  for (const name of ["validationKey", "decryptionKey"]) {
    expect(new Set([hr, shop1, HR, SHOP].map((key) => key[name])).size).toBe(4);
    for (const key of [hr, shop1, HR, SHOP]) expect(JSON.stringify(result)).not.toContain(key[name]);
  }
  expect(withoutKeys(contents(box, TWO_GROUPS))).toBe(withoutKeys(TWO_GROUPS));
});

test("a second run rotates again, and each backup puts back the very bytes", async () => {
  const box = farm(TWO_GROUPS);
  const first = await rotate(box);
  const between = contents(box, TWO_GROUPS);
  const second = await rotate(box);
  for (const name of Object.keys(TWO_GROUPS)) expect(box.read(name)).not.toBe(between[name]);
  await putBack(box, second);
  expect(contents(box, TWO_GROUPS)).toEqual(between);
  await putBack(box, first);
  expect(contents(box, TWO_GROUPS)).toEqual(TWO_GROUPS);
});

const { validationKey, decryptionKey } = SHOP;
const XDT = 'xmlns:xdt="http://schemas.microsoft.com/XML-Document-Transform"';
test.each([
  ["a parent", { "t/a/web.config": withKey(SHOP), "t/a/app/web.config": configuration(), "t/a/app/bin/x": "" }],
  [
    "a location",
    { "t/a/web.config": configuration(keyGroup(HR), `<location path="my app">${keyGroup(SHOP)}</location>`) },
  ],
  [
    "a configSource target",
    {
      "t/a/web.config": withKey({ configSource: "key.config" }),
      "t/a/key.config": `<machineKey validationKey='${validationKey}' decryptionKey='${decryptionKey}' />`,
    },
  ],
  ["Reporting Services' file", { "t/a/rsreportserver.config": reportServer(SHOP) }],
  [
    "a transform",
    {
      "t/a/web.config": configuration("<system.web />"),
      "t/a/Web.Release.config": `<configuration ${XDT}>${keyGroup({ ...SHOP, "xdt:Transform": "Insert" })}</configuration>`,
    },
  ],
  ["two files", { "t/a/web.config": withKey({ validationKey }), "t/a/app/web.config": withKey({ decryptionKey }) }],
  [
    "an element with AutoGenerate",
    { "t/a/web.config": withKey({ validationKey, decryptionKey: "AutoGenerate,IsolateApps" }) },
  ],
  [
    "an element with IsolateApps",
    { "t/a/web.config": withKey({ validationKey: `${validationKey},IsolateApps`, decryptionKey }) },
  ],
])("a key in %s is replaced there, together with its copy in another site, and can be put back", async (_, own) => {
  const files = { ...own, "t/b/web.config": withKey(SHOP) };
  const box = farm(files);
  const result = await rotate(box);
  expect(result.ok).toBe(true);
  const now = await keyOf(box, "t/b");
  const text = JSON.stringify(contents(box, own));
  expect([text.includes(now.validationKey), text.includes(validationKey), text.includes(decryptionKey)]).toEqual([
    true,
    false,
    false,
  ]);
  expect(withoutKeys(contents(box, files))).toBe(withoutKeys(files));
  await putBack(box, result);
  expect(contents(box, files)).toEqual(files);
});

test("two hard links to one file are written once", async () => {
  const box = farm({ "t/a/web.config": withKey(SHOP), "t/b/default.aspx": "" });
  linkSync(box.path("t/a/web.config"), box.path("t/b/web.config"));
  expect(await rotate(box)).toMatchObject({ ok: true, files: [{ changed: true }, { changed: false }] });
  expect(box.read("t/b/web.config")).not.toContain(validationKey);
});

test("AutoGenerate and placeholders stay, and need no backup", async () => {
  const files = { "t/a/web.config": configuration(), "t/b/web.config": withKey({ validationKey: "#{Key}" }) };
  const box = farm(files);
  expect(await rotate(box)).toMatchObject({ ok: true, changed: false, groups: [] });
  expect([contents(box, files), box.names()]).toEqual([files, ["store", "t"]]);
});

test("applications that share only half a key still do not share sign-ins", async () => {
  const box = farm({
    "t/a/web.config": withKey(SHOP),
    "t/b/web.config": withKey({ ...SHOP, decryptionKey: HR.decryptionKey }),
  });
  await rotate(box);
  const [a, b] = [await keyOf(box, "t/a"), await keyOf(box, "t/b")];
  expect([a.validationKey === b.validationKey, a.decryptionKey === b.decryptionKey]).toEqual([true, false]);
});

test.each([
  [
    "Auto, which means DES for a short key",
    [{ decryptionKey: generateMachineKey({ decryption: "DES" }).decryptionKey }],
    16,
  ],
  ["3DES beside AES", [{ ...HR, decryption: "AES" }, HR], 48],
  ["a custom cipher", [{ decryptionKey: "0123456789ABCDEF0123", decryption: "alg:Custom" }], 20],
])("the new decryption key fits %s", async (_, keys, digits) => {
  const box = farm(Object.fromEntries(keys.map((key, index) => [`t/${index}/web.config`, withKey(key)])));
  expect(await rotate(box)).toMatchObject({ ok: true, changed: true });
  expect((await keyOf(box, "t/0")).decryptionKey).toHaveLength(digits);
});

test("the flags change the algorithms wherever they are set, and the backup changes them back", async () => {
  const files = {
    "t/a/web.config": withKey(HR),
    "t/a/app/web.config": withKey({ validation: "AES" }),
    "t/b/web.config": withKey({ validationKey, decryptionKey }),
  };
  const box = farm(files);
  const result = await rotate(box, { validation: "hmacsha512", decryption: "AES" });
  for (const name of Object.keys(files)) expect(box.read(name)).toContain('validation="HMACSHA512"');
  expect(await keyOf(box, "t/a")).toMatchObject({
    decryption: "AES",
    validationKey: expect.stringMatching(/^\w{256}$/),
  });
  await putBack(box, result);
  expect(contents(box, files)).toEqual(files);
});

test.each([[["t/a", "t/a/app"]], [["t/a/app", "t/a"]]])(
  "a cipher that a child application sets is changed, and changed back, in the order %j",
  async (paths) => {
    const files = {
      "t/a/web.config": withKey({ ...HR, decryption: "AES" }),
      "t/a/app/web.config": withKey({ decryption: "3DES" }),
    };
    const box = farm(files);
    const result = await rotate(box, { decryption: "AES", recursive: false }, paths);
    expect([result.ok, (await keyOf(box, "t/a/app")).decryption]).toEqual([true, "AES"]);
    await putBack(box, result);
    expect(contents(box, files)).toEqual(files);
  },
);

test.each([false, true])(
  "a transform that replaces the element takes no algorithm from its base file (%s)",
  async (encrypt) => {
    const release = "t/Web.Release.config";
    const group = keyGroup({ validationKey, decryptionKey, "xdt:Transform": "Replace" });
    const box = farm({ "t/web.config": withKey(HR), [release]: `<configuration ${XDT}>${group}</configuration>` });
    if (encrypt) await box.call(encryptFiles, release, { container: "A" });
    const result = await rotate(box, { validation: "SHA1" });
    expect(await keyOf(box, release)).toMatchObject({
      validation: "SHA1",
      decryptionKey: expect.stringMatching(/^\w{64}$/),
    });
    await putBack(box, result);
    expect(await keyOf(box, release)).toMatchObject({ validationKey, decryptionKey });
  },
);

test("a validation key of a few digits is replaced where ASP.NET accepts it", async () => {
  const box = farm({ "t/web.config": withKey({ validationKey: "ABCD1234", decryptionKey }, FRAMEWORK_48) });
  await rotate(box);
  expect((await keyOf(box, "t")).validationKey).toHaveLength(128);
});

test.each([
  [
    "encrypted passwords",
    { "t/shop2/web.config": withKey(SHOP, ENCRYPTED_PASSWORDS) },
    {},
    /stored as Encrypted.*shop2/,
  ],
  [
    "encrypted passwords in a child application",
    { "t/shop2/app/web.config": configuration(`<system.web>${ENCRYPTED_PASSWORDS}</system.web>`) },
    {},
    /stored as Encrypted.*shop2.app/,
  ],
  [
    "hashes that follow validation",
    { "t/shop2/web.config": withKey(SHOP, membership("", "A.B, A")) },
    { validation: "SHA1" },
    /hashed/,
  ],
  ["SharePoint", { "t/shop2/web.config": configuration("<SharePoint />", keyGroup(SHOP)) }, {}, /Set-SPMachineKey/],
])("a group with %s is refused without force, and the other group is not", async (_, more, options, reason) => {
  const box = farm({ ...TWO_GROUPS, ...more });
  const result = await rotate(box, { recursive: false, ...options }, ["t/hr", "t/shop1", "t/shop2"]);
  expect(result.files.map(({ changed, error }) => error?.code ?? changed)).toEqual([
    true,
    "MACHINE_KEY_EXISTS",
    "MACHINE_KEY_EXISTS",
  ]);
  expect(result.groups[1]).toMatchObject({
    rotated: false,
    backups: [],
    error: { reason: expect.stringMatching(reason) },
  });
  expect(await keyOf(box, "t/shop1")).toEqual(SHOP);
  const forced = await rotate(box, { ...options, force: true });
  expect([forced.ok, forced.warnings.join()]).toEqual([true, expect.stringMatching(reason)]);
  expect((await keyOf(box, "t/shop1")).validationKey).not.toBe(validationKey);
});

test("a new algorithm does not reach a child application whose own key was refused", async () => {
  const files = {
    "t/web.config": withKey(HR),
    "t/app/web.config": withKey(
      { validationKey, decryptionKey: generateMachineKey({ decryption: "3DES" }).decryptionKey },
      ENCRYPTED_PASSWORDS,
    ),
  };
  const box = farm(files);
  expect((await rotate(box, { decryption: "AES" })).ok).toBe(false);
  expect(contents(box, files)).toEqual(files);
});

test.each([
  ["a folder", {}],
  ["an application", { "t/shop2/app/Global.asax": "" }],
])("a key that %s inherits from outside the given files is named, and its group is left whole", async (_, more) => {
  const box = farm({ ...TWO_GROUPS, "t/shop2/app/web.config": configuration(), ...more });
  const result = await rotate(box, { recursive: false, force: true }, ["t/shop1", "t/shop2/app"]);
  expect(result).toMatchObject({ ok: false, changed: false });
  expect(result.files[1].error).toMatchObject({
    code: "MACHINE_KEY_INHERITED",
    reason: expect.stringContaining(box.path("t/shop2/web.config")),
  });
});

test("a key in the machine's files is replaced when that file is named", async () => {
  const box = farm({
    "net/machine.config": configuration(),
    "net/web.config": withKey(SHOP),
    "t/web.config": configuration(),
  });
  const options = { recursive: false, machineConfig: box.path("net/machine.config") };
  expect((await rotate(box, options)).files[0].error.code).toBe("MACHINE_KEY_INHERITED");
  expect((await rotate(box, options, ["t", "net/web.config"])).ok).toBe(true);
  expect([box.read("net/web.config").includes(validationKey), box.read("t/web.config")]).toEqual([
    false,
    configuration(),
  ]);
});

test("the machine's key counts as not done for a site that has no web.config", async () => {
  const box = farm({
    "net/machine.config": configuration(),
    "net/web.config": withKey(SHOP),
    "bare/default.aspx": "",
    "hr/web.config": withKey(HR),
  });
  const host = box.write(
    "host.config",
    applicationHost(["bare", "hr"].map((name) => simpleSite(name, box.path(name)))),
  );
  const options = { recursive: false, machineConfig: box.path("net/machine.config"), applicationHost: host };
  expect((await rotate(box, { ...options, sites: ["hr"] }, [])).ok).toBe(true);
  expect(await rotate(box, { ...options, iis: true }, [])).toMatchObject({
    ok: false,
    error: { code: "MACHINE_KEY_INHERITED", reason: expect.stringContaining(box.path("net/web.config")) },
    groups: [{ rotated: true }, { rotated: false, applications: ['site "bare"'] }],
  });
});

test("a child application that keeps the same key is named", async () => {
  const box = farm({ "t/web.config": withKey(SHOP), "t/app/web.config": withKey(SHOP) });
  expect((await rotate(box, { recursive: false })).warnings[1]).toMatch(
    /app.web.config has the machineKey \w+ too, and keeps it/,
  );
});

test("so is another site of IIS that keeps the same key", async () => {
  const box = farm(TWO_GROUPS);
  const sites = ["hr", "shop1", "shop2"].map((name) => site(name, application("/", { "/": box.path(`t/${name}`) })));
  const options = { applicationHost: box.write("host.config", applicationHost(sites)), recursive: false };
  const { ok, warnings } = await rotate(box, { ...options, sites: ["shop1"] }, []);
  expect([ok, warnings.slice(1)]).toEqual([
    true,
    [expect.stringMatching(/shop2.web.config has the machineKey \w+ too/)],
  ]);
});

test("a key under the default provider is put back, with the key that was supplied", async () => {
  const box = farm({ "t/web.config": withKey(SHOP) });
  await box.call(encryptFiles, "t", { key: KEYS.A });
  const [{ file, backup }] = (await rotate(box, { key: KEYS.A })).groups[0].backups;
  expect((await box.call(applyMachineKey, file, { from: backup, force: true, key: KEYS.A })).changed).toBe(true);
  expect((await box.open("t", { key: KEYS.A })).section("system.web/machineKey").get("validationKey")).toBe(
    validationKey,
  );
});

test("an encrypted key stays encrypted, in the site and in its backup", async () => {
  const box = farm(TWO_GROUPS);
  await box.call(encryptFiles, "t/shop1", { container: "A", cipher: "aes256" });
  const result = await rotate(box);
  expect((await box.open("t/shop1")).section("system.web/machineKey")).toMatchObject({
    container: "A",
    cipher: "aes256-cbc",
  });
  expect(await keyOf(box, "t/shop1")).toEqual(await keyOf(box, "t/shop2"));
  expect(result.groups[1].backups.map(({ backup }) => box.read(backup).includes(validationKey))).toEqual([false, true]);
  await putBack(box, result);
  expect([await keyOf(box, "t/shop1"), box.read("t/shop1/web.config").includes(validationKey)]).toEqual([SHOP, false]);
});

test("encrypt protects the new keys in the same write", async () => {
  const box = farm(TWO_GROUPS);
  const { files } = await rotate(box, { encrypt: true, container: "B" });
  expect(files.flatMap(({ warnings }) => warnings)).toEqual([]);
  for (const name of Object.keys(TWO_GROUPS))
    expect((await box.open(name)).section("system.web/machineKey").container).toBe("B");
});

test("while a key cannot be read, no group is changed without force", async () => {
  const box = farm(TWO_GROUPS);
  await box.call(encryptFiles, "t/shop2", { container: "Elsewhere", key: KEYS.A });
  expect(await rotate(box)).toMatchObject({
    changed: false,
    files: [{ error: {} }, { error: {} }, { error: { code: "KEY_NOT_FOUND" } }],
  });
  expect((await rotate(box, { force: true })).files.map(({ changed }) => changed)).toEqual([true, true, false]);
});

test.each([
  ["an algorithm that it rejects", withKey(SHOP, FRAMEWORK_48), { validation: "AES" }, undefined],
  ["a file that cannot be written", withKey(SHOP), {}, ["accessSync", "web.config"]],
  ["a folder that cannot be locked", withKey(SHOP), {}, ["openSync", "lock.config"]],
])("a group is left whole if one application has %s", async (_, shop2, options, fault) => {
  const box = farm({ ...TWO_GROUPS, "t/shop2/web.config": shop2 });
  const isFaulty = (path) => String(path).includes("shop2") && String(path).endsWith(fault[1]);
  if (fault)
    intercept(fault[0], (real, path, ...rest) => (isFaulty(path) ? throwErrno("EACCES") : real(path, ...rest)));
  const result = await rotate(box, options);
  expect(result.files.map(({ changed, error }) => [changed, error !== undefined])).toEqual([
    [true, false],
    [false, true],
    [false, true],
  ]);
  expect(result.groups.map(({ rotated }) => rotated)).toEqual([true, false]);
  expect((await rotate(box, options)).files[0].changed).toBe(true);
});

test("a signal waits for the group that has begun, and the next run does only the rest", async () => {
  const box = farm({ "t/a/web.config": withKey(SHOP), "t/b/web.config": withKey(HR), "t/c/web.config": withKey(SHOP) });
  const controller = new AbortController();
  const stopped = await rotate(box, { signal: controller.signal, onResult: () => controller.abort() });
  expect([stopped.remaining, await keyOf(box, "t/b"), await keyOf(box, "t/a")]).toEqual([
    1,
    HR,
    await keyOf(box, "t/c"),
  ]);
  expect((await rotate(box)).files.map(({ changed }) => changed)).toEqual([false, true, false]);
});

test("a write that fails leaves a record, with which only the same files can finish the run", async () => {
  const box = farm(TWO_GROUPS);
  let isFull = true;
  intercept("renameSync", (real, from, to) =>
    isFull && to === box.path("t/shop2/web.config") ? throwErrno("ENOSPC") : real(from, to),
  );
  expect((await rotate(box, { validation: "HMACSHA384" })).warnings.at(-1)).toContain("run the same command again");
  isFull = false;
  await expect(rotate(box, {}, "t/shop2")).rejects.toMatchObject({
    code: "USAGE",
    reason: expect.stringContaining("did not finish"),
  });
  const result = await rotate(box);
  expect(result.files.map(({ changed }) => changed)).toEqual([false, false, true]);
  expect(await keyOf(box, "t/shop2")).toEqual(await keyOf(box, "t/shop1"));
  await putBack(box, result);
  expect(contents(box, TWO_GROUPS)).toEqual(TWO_GROUPS);
});

test("two runs at once leave each group with one key", async () => {
  const box = farm(TWO_GROUPS);
  const paths = ["t/hr", "t/shop1", "t/shop2"];
  const results = await Promise.all([rotate(box, {}, paths), rotate(box, {}, paths.toReversed())]);
  expect([results.map(({ ok }) => ok), await keyOf(box, "t/shop1")]).toEqual([
    [true, true],
    await keyOf(box, "t/shop2"),
  ]);
});

test("nothing is written unless the backup is", async () => {
  const box = farm(TWO_GROUPS);
  intercept("mkdirSync", () => throwErrno("EACCES"));
  await expect(rotate(box)).rejects.toMatchObject({ code: "FILE_ACCESS_DENIED" });
  expect(contents(box, TWO_GROUPS)).toEqual(TWO_GROUPS);
});

test.runIf(isPosix)("the backup is private, and never in a folder that is served", async () => {
  const box = farm({ ...TWO_GROUPS, "other/web.config": configuration(), "static/a.html": "" });
  const host = box.write(
    "host.config",
    applicationHost([site("Static", application("/", { "/": box.path("static") }))]),
  );
  symlinkSync(box.path("t/hr"), box.path("link"));
  for (const backup of ["t/hr", "t/hr/App_Data/keys", "other/keys", "link/keys", "static/keys", "host.config"]) {
    await expect(rotate(box, { backup: box.path(backup), applicationHost: host }), backup).rejects.toMatchObject({
      code: "USAGE",
    });
  }
  await expect(rotate(box, { backup: undefined })).rejects.toMatchObject({ code: "USAGE" });
  expect(contents(box, TWO_GROUPS)).toEqual(TWO_GROUPS);
  await rotate(box);
  const folder = `backup/${box.names("backup")[0]}`;
  expect([box.mode(folder), ...box.names(folder).map((name) => box.mode(`${folder}/${name}`))]).toEqual([
    0o700, 0o600, 0o600, 0o600, 0o600,
  ]);
});

function serverWithClr2(files) {
  const box = farm(files);
  const sites = [
    site("Legacy", application("/", { "/": box.path("legacy") }, 'applicationPool="Old"')),
    site(
      "Mixed",
      application("/", { "/": box.path("mixed") }),
      application("/old", { "/": box.path("old") }, 'applicationPool="Old"'),
    ),
  ];
  const pools = ['<add name="DefaultAppPool" />', '<add name="Old" managedRuntimeVersion="v2.0" />'];
  return {
    box,
    options: { applicationHost: box.write("host.config", applicationHost(sites, pools)), recursive: false },
  };
}

test.each([
  ["Legacy", "legacy"],
  ["Mixed", "mixed"],
])("the key of site %s fits its pool on CLR 2", async (name, folder) => {
  const { box, options } = serverWithClr2({
    "legacy/web.config": configuration(),
    "mixed/web.config": configuration(),
    "old/a.aspx": "",
  });
  const given = { ...options, sites: [name] };
  expect(await box.call(applyMachineKey, [], { ...given, validation: "HMACSHA256" })).toMatchObject({
    changed: false,
    files: [{ error: { code: "MACHINE_KEY_INVALID" } }],
  });
  expect((await box.call(applyMachineKey, [], given)).warnings).toEqual([
    expect.stringContaining("CLR 2.0"),
    'validation="SHA1" is weak; a strong algorithm needs an application pool on .NET CLR 4.0',
  ]);
  expect((await rotate(box, { ...given, validation: "HMACSHA256" }, [])).groups[0].error.code).toBe(
    "MACHINE_KEY_INVALID",
  );
  expect(await rotate(box, given, [])).toMatchObject({ ok: true, changed: true });
  expect((await keyOf(box, folder)).validation).toBe("SHA1");
});
