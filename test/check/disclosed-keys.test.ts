import { createHash } from "node:crypto";
import { dirname, relative } from "node:path";
import { expect, test } from "vitest";
import { checkFiles, encryptFiles, generateMachineKey } from "../../src/index.js";
import { farm, KEYS } from "../support/farm.js";
import { application, applicationHost, simpleSite, site } from "../support/iis.js";
import { FRAMEWORK_48, keyGroup, membership, reportServer, withKey } from "../support/machine-keys.js";
import { configuration } from "../support/samples.js";

const KNOWN = generateMachineKey();
const LIST = { "list.csv": createHash("sha256").update(KNOWN.validationKey).digest("hex") };
const EMPTY = configuration();

async function findings(box, paths, more = {}, rules = /^(?:disclosed|uncompared)/) {
  const result = await box.call(checkFiles, paths, { disclosedKeys: box.path("list.csv"), ...more });
  expect(JSON.stringify(result)).not.toContain(KNOWN.validationKey);
  return result.findings
    .filter(({ rule }) => rules.test(rule))
    .map((one) => ({ ...one, file: relative(box.dir, one.file).replaceAll("\\", "/") }));
}

test.each([
  ["a parent", "t/app", { "t/web.config": withKey(KNOWN), "t/app/web.config": EMPTY }],
  [
    "the parent of an application",
    "t/app",
    { "t/web.config": withKey(KNOWN), "t/app/web.config": EMPTY, "t/app/Global.asax": "" },
  ],
  ["a location", "t", { "t/web.config": configuration(`<location path="a">${keyGroup(KNOWN)}</location>`) }],
  ["Reporting Services' file", "t/rsreportserver.config", { "t/rsreportserver.config": reportServer(KNOWN) }],
])("a disclosed key in %s is found, and the remedy names that file", async (_, path, files) => {
  const box = farm({ ...files, ...LIST });
  const [file] = Object.keys(files);
  const found = await findings(box, path);
  expect(found).toMatchObject([{ rule: "disclosed-machine-key", file }]);
  expect(found[0].remedy).toContain(`machinekey rotate ${box.path(file)} --backup FOLDER`);
});

test.each([
  ["a backup copy", "t/web.config.bak", withKey(KNOWN)],
  ["a comment", "t/app/web.config", configuration(`<!-- ${keyGroup(KNOWN)} -->`)],
  ["a file that is not well-formed", "t/other.config", `<a>&\n${keyGroup(KNOWN)}`],
  ["another program's section", "t/other.config", configuration(`<sitecore>${keyGroup(KNOWN)}</sitecore>`)],
])("a disclosed key in %s is found by a search", async (_, file, content) => {
  const box = farm({ "t/web.config": EMPTY, [file]: content, ...LIST });
  expect(await findings(box, "t", { recursive: true })).toMatchObject([
    { file, remedy: expect.stringMatching(/^remove the key/) },
  ]);
});

const MACHINE_FILES = ["Framework64", "Framework"].flatMap((bits) =>
  ["v4.0.30319", "v2.0.50727"].flatMap((version) =>
    ["machine", "web"].map((name) => `net/${bits}/${version}/Config/${name}.config`),
  ),
);

test.each(MACHINE_FILES)("a disclosed key in %s is found once", async (file) => {
  const others = Object.fromEntries(MACHINE_FILES.map((name) => [name, EMPTY]));
  const box = farm({ ...others, [file]: withKey(KNOWN), "t/web.config": EMPTY, ...LIST });
  const host = box.write("host.config", applicationHost([site("Shop", application("/", { "/": box.path("t") }))]));
  const machineConfig = box.path(MACHINE_FILES[0]);
  expect(await findings(box, "t", { machineConfig })).toMatchObject([{ file }]);
  expect(await findings(box, [], { machineConfig, applicationHost: host, iis: true })).toMatchObject([{ file }]);
});

test.each([
  ["is not well-formed", `${withKey(KNOWN)}<`],
  ["has a configSource that cannot be read", withKey({ configSource: "key.config" })],
])("a root web.config that %s is named, and its machine.config is still compared", async (_, content) => {
  const [machine, root] = MACHINE_FILES.slice(-2);
  const box = farm({
    [MACHINE_FILES[0]]: EMPTY,
    [machine]: withKey(KNOWN),
    [root]: content,
    "t/web.config": EMPTY,
    ...LIST,
  });
  const found = await findings(box, "t", { machineConfig: box.path(MACHINE_FILES[0]) });
  expect(found.map(({ rule, file }) => [rule, dirname(file)]).sort()).toEqual([
    ["disclosed-machine-key", dirname(machine)],
    ["uncompared-machine-key", dirname(root)],
  ]);
});

test("the remedy for a key in the 32-bit framework says what its applications lose", async () => {
  const box = farm({
    ...Object.fromEntries(MACHINE_FILES.map((name) => [name, EMPTY])),
    "net/Framework/v4.0.30319/Config/web.config": withKey(KNOWN),
    "a/web.config": EMPTY,
    "b/web.config": configuration(`<system.web>${membership('passwordFormat="Encrypted"')}</system.web>`),
    ...LIST,
  });
  const sites = ["a", "b"].map((name) => simpleSite(name, box.path(name), name));
  const pools = ['<add name="a" />', '<add name="b" enable32BitAppOnWin64="true" />'];
  const host = box.write("host.config", applicationHost(sites, pools));
  const options = { machineConfig: box.path(MACHINE_FILES[0]), applicationHost: host, iis: true };
  expect(await findings(box, [], options)).toMatchObject([{ remedy: expect.stringContaining("stored as Encrypted") }]);
});

test("an encrypted key is compared if its key is at hand, and named if not", async () => {
  const box = farm({ "t/a/web.config": withKey(KNOWN), "t/b/web.config": withKey(KNOWN), ...LIST });
  await box.call(encryptFiles, "t/a", { container: "A" });
  await box.call(encryptFiles, "t/b", { container: "Elsewhere", key: KEYS.B });
  expect(await findings(box, "t", { recursive: true })).toMatchObject([
    { file: "t/a/web.config", rule: "disclosed-machine-key", severity: "error" },
    { file: "t/b/web.config", rule: "uncompared-machine-key", severity: "warning" },
  ]);
  const { code, out } = box.run(["check", "t/b", "--disclosed-keys", "list.csv", "--key", box.keyFile("B")]);
  expect([code, out]).toEqual([3, expect.stringContaining("[disclosed-machine-key]")]);
});

test("a finding that the parent suppresses is not reported for its child", async () => {
  const parent = configuration("<!-- configseal-ignore disclosed-machine-key -->", keyGroup(KNOWN));
  expect(await findings(farm({ "t/web.config": parent, "t/app/web.config": EMPTY, ...LIST }), "t/app")).toEqual([]);
});

test("a remedy says what is at stake for that site, and for no other", async () => {
  const passwords = membership('passwordFormat="Encrypted"');
  const box = farm({
    "a/web.config": withKey({ ...KNOWN, validation: "SHA1" }, passwords),
    "b/web.config": withKey(KNOWN),
    "b/own/web.config": withKey(generateMachineKey(), passwords),
    "c/web.config": withKey(KNOWN),
    "c/child/web.config": configuration(`<system.web>${passwords}</system.web>`),
    ...LIST,
  });
  const stakes = async (path) =>
    (await findings(box, path, {}, /disclosed|legacy/)).map(({ remedy }) => remedy.split("with a new key, ")[1]);
  const lasting =
    "everyone is signed out, and membership passwords stored as Encrypted become unreadable, so it needs --force";
  expect([await stakes("a"), await stakes("b"), await stakes("c")]).toEqual([
    [lasting, lasting],
    ["everyone is signed out"],
    [lasting],
  ]);
});

test.each([
  [FRAMEWORK_48, [{ rule: "legacy-algorithm", severity: "warning", message: expect.stringContaining("short") }]],
  ["", [{ rule: "invalid-machine-key", severity: "error" }]],
])("a short validation key is invalid only outside Framework45 mode (%#)", async (more, expected) => {
  const box = farm({ "web.config": withKey({ ...KNOWN, validationKey: "9F3A1C77B2E04D58".repeat(2) }, more), ...LIST });
  expect(await findings(box, ".", { canDecrypt: true }, /invalid|legacy/)).toMatchObject(expected);
});

test("HMACSHA256 is invalid in a pool on CLR 2", async () => {
  const box = farm({ "t/web.config": withKey(KNOWN), ...LIST });
  const pools = ['<add name="DefaultAppPool" managedRuntimeVersion="v2.0" />'];
  const host = box.write(
    "host.config",
    applicationHost([site("Old", application("/", { "/": box.path("t") }))], pools),
  );
  expect(await findings(box, "t", { applicationHost: host }, /invalid/)).toMatchObject([
    {
      severity: "error",
      message: expect.stringContaining("CLR 2.0"),
      remedy: expect.stringMatching(/machinekey rotate .*web.config.* --validation SHA1/),
    },
  ]);
});

test("the remedy for an invalid key says so if stored passwords need the old one", async () => {
  const invalid = withKey({ ...KNOWN, validation: "AES" }, FRAMEWORK_48 + membership('passwordFormat="Encrypted"'));
  const [{ remedy }] = await findings(farm({ "web.config": invalid, ...LIST }), ".", {}, /invalid/);
  expect(remedy).toMatch(/--force; keep a copy of the old key, .*stored as Encrypted/);
});
