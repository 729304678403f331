import { expect, test } from "vitest";
import { lockFiles } from "../../src/files/lock.js";
import { applyMachineKey, compareMachineKeys, encryptFiles, generateMachineKey } from "../../src/index.js";
import { farm, KEYS } from "../support/farm.js";
import { withFault } from "../support/faults.js";
import { intercept, throwErrno } from "../support/intercept.js";
import { FRAMEWORK_48, membership, reportServer, withKey } from "../support/machine-keys.js";
import { configuration } from "../support/samples.js";
import { until } from "../support/sandbox.js";

const EMPTY = configuration();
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

test("an algorithm that is set stays", async () => {
  const box = farm({ "t/web.config": withKey({ validation: "SHA1", decryption: "Auto" }) });
  expect(warningsOf(await apply(box))).toMatch(/^.*: the machineKey is readable.*--encrypt$/);
  expect(box.read("t/web.config")).toMatch(/validation="SHA1" decryption="Auto" validationKey="[\dA-F]{128}"/);
});

test.each([
  ["no membership section", "", "SHA1", false],
  ["no membership section", "", "MD5", true],
  ["the SQL provider", membership(), "SHA1", false],
  ["the SQL provider in its newer mode", membership('passwordCompatMode="Framework40"'), "SHA1", true],
  ["another provider", membership("", "Shop.Members, Shop"), "AES", true],
  ["a hashAlgorithmType", membership("", "Shop.Members, Shop", 'hashAlgorithmType="SHA1"'), "SHA1", false],
  ["readable passwords", membership('passwordFormat="Clear"', "Shop.Members, Shop"), "SHA1", false],
  ["Active Directory", membership("", "System.Web.Security.ActiveDirectoryMembershipProvider"), "MD5", false],
])(
  "with %s, a new validation algorithm warns about hashed passwords only if it can be true (%#)",
  async (_, more, validation, warns) => {
    const box = farm({ "t/web.config": withKey({ validation }, more) });
    const warnings = warningsOf(await apply(box, { force: true, validation: "HMACSHA512" }));
    expect(warnings.includes(`from ${validation} to HMACSHA512, so hashed`)).toBe(warns);
  },
);

test("the refusal to replace a key says what that site would lose", async () => {
  const box = farm({ "t/web.config": withKey(generateMachineKey(), membership('passwordFormat="Encrypted"')) });
  expect((await apply(box)).files[0].error.hint).toContain("stored as Encrypted become unreadable");
});

test.each([
  ["a weak algorithm", generateMachineKey({ validation: "SHA1" }), ""],
  ["a short key", { ...generateMachineKey(), validationKey: "9F3A1C77B2E04D58".repeat(2) }, FRAMEWORK_48],
])("%s that was merely found is copied only when it is asked for", async (_, key, more) => {
  const shop = configuration(`<system.web>${more}</system.web>`);
  const box = farm({ "t/shop/web.config": shop, "t/tests/web.config": withKey(key, more) });
  expect(await apply(box)).toMatchObject({
    ok: false,
    changed: false,
    files: [{}, { error: { code: "MACHINE_KEY_EXISTS", hint: expect.stringContaining("--from") } }],
  });
  expect(box.read("t/shop/web.config")).toBe(shop);
  expect([(await apply(box, { from: box.path("t/tests") })).ok, await isOneKey(box)]).toEqual([true, true]);
});

test("an invalid key that was found is not copied", async () => {
  const invalid = withKey({ ...generateMachineKey(), decryptionKey: "0123456789ABCDEF00" });
  const box = farm({ "t/a/web.config": EMPTY, "t/b/web.config": invalid });
  expect([(await apply(box)).ok, box.read("t/a/web.config")]).toEqual([false, EMPTY]);
});

test("force says when it merges keys, and only then", async () => {
  const [shop, hr] = [withKey(generateMachineKey()), withKey(generateMachineKey())];
  const box = farm({ "t/hr/web.config": hr, "t/shop1/web.config": shop, "t/shop2/web.config": shop });
  expect((await apply(box, { force: true })).warnings).toEqual([
    expect.stringMatching(/merges 2 different keys.*hr.*shop1/),
  ]);
  expect((await apply(box, { force: true })).warnings).toEqual([]);
});

test.each([
  ["into a site", "<PropertyGroup><OutputPath>..\\..\\Site\\Plugins\\Pay\\</OutputPath></PropertyGroup>", false],
  [
    "elsewhere, with its web.config",
    `<PropertyGroup><OutDir>$(SolutionDir)\\out</OutDir></PropertyGroup>
     <ItemGroup><Content Include="Web.config"><CopyToOutputDirectory>Always</CopyToOutputDirectory></Content></ItemGroup>`,
    false,
  ],
  ["into its own bin", "<PropertyGroup><OutputPath>bin\\</OutputPath></PropertyGroup>", true],
])("a project that builds %s gets a key only if it is an application", async (_, content, isApplication) => {
  const box = farm({
    "t/Plugins/Pay/Pay.csproj": `<Project>${content}</Project>`,
    "t/Plugins/Pay/web.config": EMPTY,
    "t/Site/Global.asax": "",
    "t/Site/web.config": EMPTY,
  });
  expect((await apply(box)).files.map(({ changed }) => changed)).toEqual([isApplication, true]);
});

test.each([[[]], [["--force"]]])(
  "two runs at once with %j, in opposite orders of paths, end with one key",
  async (flags) => {
    const sites = Array.from({ length: 30 }, (_, index) => `t/${index}`);
    const box = farm(Object.fromEntries(sites.map((site) => [`${site}/web.config`, EMPTY])));
    // While this lock is held, both runs choose a key of their own and then wait.
    const locks = await lockFiles([{ realPath: box.path("t/0/web.config"), name: "" }]);
    const runs = [sites, sites.toReversed()].map((paths, index) =>
      box.start(["machinekey", "apply", ...paths, ...flags], withFault({ FAULT_LOG: box.path(`${index}.log`) })),
    );
    await until(() => ["0.log", "1.log"].every((log) => box.names().includes(log) && box.read(log) !== ""));
    expect(box.read("t/29/web.config")).toBe(EMPTY);
    locks.release();
    const codes = (await Promise.all(runs.map(({ done }) => done))).map(({ code }) => code);
    // The second to write finds a key in every file, which it replaces only by force.
    expect(codes.sort()).toEqual([0, flags.length > 0 ? 0 : 1]);
    expect(await isOneKey(box)).toBe(true);
  },
);

test.each([
  ["one mode", [FRAMEWORK_48, {}], ["", { compatibilityMode: "Framework45" }], undefined],
  ["a mode that targetFramework implies", [FRAMEWORK_48, {}], ["", {}], /compatibilityMode.*cannot share sign-ins/],
  [
    "a data protector",
    [FRAMEWORK_48, {}],
    [FRAMEWORK_48, { dataProtectorType: "A.B, A", applicationName: "b" }],
    /dataProtectorType/,
  ],
])("compare says whether sites with one key and %s can share sign-ins", async (_, a, b, warning) => {
  const key = generateMachineKey();
  const site = ([more, attributes]) => withKey({ ...key, ...attributes }, more);
  const box = farm({ "a/web.config": site(a), "b/web.config": site(b) });
  expect(await box.call(compareMachineKeys, ["a", "b"])).toMatchObject({
    same: true,
    canShareSignIns: !warning,
    warnings: warning ? [expect.stringMatching(warning)] : [],
  });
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
  expect(await box.call(applyMachineKey, "t/Modules", { recursive: true })).toMatchObject({
    ok: false,
    changed: false,
    error: { code: "FILE_NOT_FOUND" },
  });
  const result = await apply(box, { encrypt: true, container: "A" });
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
    "rsreportserver.config": reportServer(key),
  });
  const result = await box.call(compareMachineKeys, [".", "rsreportserver.config"]);
  expect([result.same, warningsOf(result)]).toEqual([true, expect.stringContaining("does not cover this file")]);
});

test("a key is copied from Reporting Services' file, and into it", async () => {
  const [key, other] = [generateMachineKey({ validation: "AES" }), generateMachineKey()];
  const box = farm({
    "web.config": EMPTY,
    "rsreportserver.config": reportServer(key),
    "other/web.config": withKey(other),
  });
  await box.call(applyMachineKey, ".", { from: box.path("rsreportserver.config") });
  expect(box.read("web.config")).toContain(
    `validationKey="${key.validationKey}" decryptionKey="${key.decryptionKey}" validation="AES"`,
  );
  await box.call(applyMachineKey, "rsreportserver.config", { from: box.path("other"), force: true });
  expect(box.read("rsreportserver.config")).toBe(reportServer(other));
});

test("force does not split files that share a key when one of them is read-only", async () => {
  const shared = withKey(generateMachineKey());
  const box = farm({ "t/a/web.config": shared, "t/b/web.config": shared, "t/c/web.config": shared });
  intercept("accessSync", (real, path, mode) =>
    path === box.path("t/b/web.config") ? throwErrno("EACCES") : real(path, mode),
  );
  expect(await apply(box, { force: true })).toMatchObject({ ok: false, changed: false });
  expect(await isOneKey(box)).toBe(true);
});

test("an application that may inherit a key from a folder further up is told so", async () => {
  const box = farm({
    "t/web.config": withKey(generateMachineKey()),
    "t/app/web.config": EMPTY,
    "t/app/Global.asax": "",
  });
  const compared = await box.call(compareMachineKeys, "t", { recursive: true });
  const inherited = `the machineKey ${compared.groups.find(({ fingerprint }) => fingerprint).fingerprint} of`;
  expect(warningsOf(compared)).toContain(`further up, it inherits ${inherited}`);
  expect(warningsOf(await box.call(applyMachineKey, "t/app", { dryRun: true }))).toContain(
    `no longer shares ${inherited}`,
  );
  expect(warningsOf(await apply(box))).not.toContain("further up");
});
