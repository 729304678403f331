// Microsoft's System.Configuration and XDT judge the shared samples, and what the command line makes of them.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { attempt } from "../../src/errors.js";
import { openConfig, openKeyStore, parseConfig } from "../../src/index.js";
import { findingsFor } from "../support/model.js";
import { configuration, CONNECTION, key, otherKey, SITE } from "../support/samples.js";
import { PRIVATE_KEY, sandbox } from "../support/sandbox.js";
import { MACHINE_CONFIG, useJudge } from "./support/judge.js";
import { namesIn, SHARED, testThatNeeds } from "./support/outside-data.js";

const judge = useJudge();
const WRITTEN = join(SHARED, "dotnet-written");
const sampleTest = testThatNeeds("dotnet-written", "cases/load", "corpus");

/** A copy of a shared folder as `site`, with the keys in its store. */
function copyOf(folder) {
  const keys = {
    NetFrameworkConfigurationKey: readFileSync(join(WRITTEN, "key.xml"), "utf8"),
    Next: otherKey.export({ private: true }),
    Farm: readFileSync(join(SHARED, "cases/load/provider-in-location/farm.xml"), "utf8"),
  };
  const box = sandbox();
  cpSync(folder, box.path("site"), { recursive: true });
  execFileSync("chmod", ["-R", "u+w", box.path("site")]);
  for (const [name, xml] of Object.entries(keys)) openKeyStore({ directory: box.path("store") }).import(name, xml);
  const cs = (command) => box.run(command.split(" "), { cwd: box.path("site") });
  const read = (section, options) => judge.read(box.path("site"), section, { keys, ...options });
  return { ...box, keys, cs, judged: read };
}
const sample = (name) => copyOf(join(SHARED, "cases/load", name));
const own = ({ LocalSqlServer, ...values }) => (LocalSqlServer === "stock" ? values : { LocalSqlServer, ...values });

sampleTest.each(namesIn(WRITTEN).filter((name) => existsSync(join(WRITTEN, name, "expected.json"))))(
  "dotnet-written/%s reads as expected, and keeps its values through a rotation and a decryption",
  async (name) => {
    const { section, location, values } = JSON.parse(readFileSync(join(WRITTEN, name, "expected.json"), "utf8"));
    const box = copyOf(join(WRITTEN, name, "written"));
    const keyStore = openKeyStore({ directory: box.path("store") });
    const ours = async () =>
      Object.fromEntries((await openConfig(box.path("site"), { keyStore })).section(section, { location }).entries());
    const first = await box.judged(section, { path: location });
    expect(await ours()).toEqual(values);
    expect(first.error).toBeNull();
    for (const command of ["rotate . --to Next", "decrypt ."]) {
      expect(box.cs(command).code).toBe(0);
      expect([await ours(), await box.judged(section, { path: location })]).toEqual([values, first]);
    }
  },
);

sampleTest.each([
  ["config-builders", "encrypt .", /web.config:8: .*configBuilders/],
  ["provider-noinherit", "encrypt . --container Next", /web.config:3: .*child application/],
  ["provider-locked", "encrypt sub --container Next", /site\/web.config:3: .*locked/],
  [
    "provider-sibling",
    "encrypt . --container Next",
    /web.config:3: .*"RsaProtectedConfigurationProvider" is already declared/,
  ],
  ["surrogate-references", "encrypt . -s appSettings", /web.config:3: .*surrogate/],
  ["set-machine-only", "set . system.web/deployment retail true", /web.config:2: .*only in machine.config/],
  ["set-clash-below", "set . connectionStrings a 2", /web.config:3: .*added twice/],
  ["lock-true", "set sub appSettings a 2", /site\/web.config:3: .*locked/],
])("%s: %s is refused, and nothing is written", (name, command, message) => {
  const box = sample(name);
  expect(box.cs(command)).toMatchObject({ code: 1, err: expect.stringMatching(message) });
  box.must("diff", ["-r", "site", join(SHARED, "cases/load", name)]);
});

sampleTest.each([
  [
    "settings-one-line",
    "set . applicationSettings/My.Settings B 2",
    "applicationSettings/My.Settings",
    { A: "1", B: "2" },
  ],
  ["rotate-changes-value", "rotate . --to Next", "appSettings", { a: "x y" }],
  ["big5", "set . appSettings K café", "appSettings", { K: "café" }],
])("%s: after %s, the judge reads the right values", async (name, command, section, values) => {
  const box = sample(name);
  expect(box.cs(command).code).toBe(0);
  expect(await box.judged(section)).toEqual({ values, error: null });
});

sampleTest.each([
  ["provider-in-location", "connectionStrings", "a", "admin", "1"],
  ["settings-case", "applicationSettings/My.Settings", "Url", "", "1"],
  ["surrogate-references", "appSettings", "a", "", "x😀y"],
])("%s: get and the judge agree", async (name, section, entry, path, value) => {
  const box = sample(name);
  expect(box.cs(`get . ${section} ${entry} --location ${path || "."}`).out).toBe(`${value}\n`);
  expect((await box.judged(section, { path })).values[entry]).toBe(value);
});

sampleTest.each([
  ["undeclared-prefix", "check .", 3, /error: the prefix xdt:/],
  ["duplicate-entry", "check . --can-decrypt", 0, /warning: .*"LocalSqlServer" is already declared/],
  ["placeholder-machinekey", "check . --can-decrypt", 3, /error: .*\[invalid-machine-key\]/],
  ["placeholder-machinekey", "machinekey compare .", 3, /would reject/],
  ["placeholder-machinekey", "machinekey apply .", 0, /added system.web\/machineKey/],
  ["machinekey-3des", "check .", 3, /3DES needs .*\[invalid-machine-key\]/],
  ["machinekey-45", "check . --can-decrypt", 3, /error: validation .*\[invalid-machine-key\]/],
  ["set-invents-element", "set . system.web/sessionState providers/S/accessKey new", 0, /set providers/],
])("%s: %s exits %i", (name, command, code, message) => {
  const result = sample(name).cs(command);
  expect([result.code, result.out + result.err]).toEqual([code, expect.stringMatching(message)]);
});

sampleTest("with machine.config in sight, a clash with its entry is an error, as for the judge", async () => {
  const box = sample("duplicate-entry");
  expect((await box.judged("connectionStrings")).error).toMatch(/already been added/);
  expect(box.run(["check", "site", "--can-decrypt"], { env: { CONFIGSEAL_MACHINE_CONFIG: judge.machine } }).code).toBe(
    3,
  );
});

sampleTest("a custom provider's section does not keep the others encrypted", async () => {
  const box = sample("custom-provider-blocks");
  expect([box.cs("encrypt .").code, box.cs("decrypt .").code]).toEqual([0, 1]);
  box.must("diff", ["-r", "site", join(SHARED, "cases/load/custom-provider-blocks")]);
});

sampleTest("the judge reads an encrypted machine.config and user.config", async () => {
  const box = sample("user-config");
  const declaration =
    '<sectionGroup name="userSettings"><section name="App.Properties.Settings" type="System.Configuration.ClientSettingsSection" allowExeDefinition="MachineToLocalUser" /></sectionGroup>';
  const program = box.write("app.exe.config", configuration(`<configSections>${declaration}</configSections>`));
  const machine = box.write("site/machine.config", MACHINE_CONFIG);
  for (const command of [
    "encrypt user.config -s userSettings/App.Properties.Settings",
    "encrypt machine.config --container Next",
  ]) {
    expect(box.cs(command).err).toContain("encrypted");
  }
  const read = (section) =>
    judge.read(program, section, { keys: box.keys, machine, user: box.path("site/user.config") });
  expect((await read("userSettings/App.Properties.Settings")).values).toEqual({ Password: "made-up-6" });
  expect((await read("connectionStrings")).values).toEqual({ LocalSqlServer: "stock" });
  expect(sample("machine-config").cs("encrypt machine.config").code).toBe(0);
});

sampleTest("a transform that reaches inside a protected section is warned of, and indeed changes nothing", async () => {
  const box = sample("transform-base");
  expect(box.cs("encrypt .").err).toMatch(/warning: Web.Release.config:3: /);
  expect(box.cs("check .").out).toContain("[transform-inside-ciphertext]");
  box.write("site/Web.config", await judge.transform(box.path("site/Web.config"), box.path("site/Web.Release.config")));
  expect((await box.judged("connectionStrings")).values.Main).toBe("Server=dev");
});

test("an encrypted Replace transform brings its provider into the build's result", async () => {
  const release = SITE.replace(
    "<configuration>",
    '<configuration xmlns:xdt="http://schemas.microsoft.com/XML-Document-Transform">',
  ).replace("<connectionStrings", '$& xdt:Transform="Replace"');
  const box = sandbox({ "Web.config": SITE.replace(CONNECTION, "dev"), "Web.Release.config": release });
  box.ok(["encrypt", "Web.Release.config", "--container", "Live", "--key", PRIVATE_KEY]);
  box.write("built/web.config", await judge.transform(box.path("Web.config"), box.path("Web.Release.config")));
  const { values } = await judge.read(box.path("built"), "connectionStrings", {
    keys: { Live: key.export({ private: true }) },
  });
  expect(own(values)).toEqual({ Main: CONNECTION });
});

const CORPUS = join(SHARED, "corpus");
const WHOLE_FILES = namesIn(CORPUS).filter(
  (name) =>
    name.endsWith(".config") &&
    !/varsub|xdt/.test(name) &&
    readFileSync(join(CORPUS, name), "latin1").includes("<configuration"),
);

sampleTest.each(WHOLE_FILES)(
  "corpus/%s: check reports no load error that the judge does not, and every write keeps the judge's verdicts",
  async (name) => {
    const fileName = /app|console/.test(name) ? "app.exe.config" : "web.config";
    const box = sandbox({ [fileName]: readFileSync(join(CORPUS, name)) });
    const root = fileName === "web.config" ? box.dir : box.path(fileName);
    const config = parseConfig(box.bytes(fileName), { key });
    const sections = config.sections();
    const paths = [...new Set(sections.map(({ location }) => location))];
    const load = () =>
      judge.load(root, [...new Set(sections.map(({ path }) => path))], {
        paths,
        keys: { NetFrameworkConfigurationKey: key.export({ private: true }) },
      });
    const before = await load();

    const verdicts = Object.values(before).flatMap(Object.values);
    const errors = findingsFor(box.path(fileName), { canDecrypt: true, key }).filter(
      ({ rule, severity }) => rule === "unloadable-section" && severity === "error",
    );
    // The port takes the declaration of configBuilders for a reserved name, so it has no verdict on such a file.
    const isRejected = !config.toString().includes("configBuilders") && verdicts.some(({ error }) => error);
    if (!isRejected) expect(errors).toEqual([]);

    for (const section of sections) attempt(() => section.protect({ provider: "RsaProtectedConfigurationProvider" }));
    box.write(fileName, config.toBytes());
    const after = await load();
    const lineEnds = (values) => JSON.stringify(values).replaceAll("\\r\\n", "\\n");
    for (const { location, path } of sections.filter(({ location, path }) => before[location][path].values)) {
      expect(after[location][path].error).toBeNull();
      // Only the CDATA of a custom section may lose carriage returns, which encrypt warns of.
      expect(Object.entries(JSON.parse(lineEnds(after[location][path].values))).sort()).toEqual(
        Object.entries(JSON.parse(lineEnds(before[location][path].values))).sort(),
      );
    }
  },
);
