import { expect, onTestFinished, test, vi } from "vitest";
import { parseConfig, registerProvider, setValues } from "../../src/index.js";
import { withFault } from "../support/faults.js";
import {
  configuration,
  CONNECTION,
  CONNECTIONS,
  encrypted,
  key,
  providers,
  publicKey,
  SECRET,
  settings,
  SITE,
} from "../support/samples.js";
import { PRIVATE_KEY, sandbox } from "../support/sandbox.js";

const PROTECTED = encrypted(encrypted(SITE), "appSettings");

function valuesOf(box, path = ".") {
  return JSON.parse(box.ok(["values", path, "--key", PRIVATE_KEY]));
}

async function set(xml, values, options = {}) {
  const box = sandbox({ "web.config": xml });
  const [file] = (await setValues(box.dir, values, { key, ...options })).files;
  const config = parseConfig(box.read("web.config"), { key });
  return {
    ...file,
    box,
    setting: (name) => config.appSettings.get(name),
    db: (name) => config.connectionStrings.get(name),
  };
}

function fromEnv(xml, variables, prefix = "CSTEST_") {
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  return set(xml, {}, { fromEnv: prefix });
}

test.each(["ConnectionStrings:Main", "ConnectionStrings__Main", "CONNECTIONSTRINGS__main"])(
  "%s in JSON sets the connection string",
  async (name) => {
    const { box, warnings } = await set(PROTECTED, JSON.stringify({ [name]: "new", "ConnectionStrings:Added": "b" }));
    expect(valuesOf(box)).toEqual({ Theme: "dark", ConnectionStrings: { Main: "new", Added: "b" } });
    expect(warnings).toEqual([]);
  },
);

test.each([
  ["ConnectionStrings__Shop_Db", "Shop.Db"],
  ["ConnectionStrings__Shop__Db", "Shop:Db"],
])("%s in JSON sets %s, as the variable of that name does", async (flat, name) => {
  const { box } = await set(SITE.replace('name="Main"', `name="${name}"`), { [flat]: "new" });
  expect(valuesOf(box).ConnectionStrings).toEqual({ [name]: "new" });
});

test("an app setting that has a flat name stays one, unless the connection string exists too", async () => {
  const xml = configuration(settings({ "ConnectionStrings:Redis": "a", "ConnectionStrings:Main": "b" }), CONNECTIONS);
  const flat = await set(xml, { "ConnectionStrings:Redis": "c", "ConnectionStrings:Main": "d" });
  expect(valuesOf(flat.box)).toEqual({
    "ConnectionStrings:Redis": "c",
    "ConnectionStrings:Main": "b",
    ConnectionStrings: { Main: "d" },
  });
  expect(flat.warnings).toEqual([expect.stringContaining("keeps its value")]);
  expect(await set(xml, valuesOf(sandbox({ "web.config": xml })))).toMatchObject({ changed: false, warnings: [] });
});

test("a flat and a nested name with two values change nothing", async () => {
  const { error, changed } = await set(SITE, { ConnectionStrings__Main: SECRET, ConnectionStrings: { main: "b" } });
  expect([error.code, changed]).toEqual(["VALUE_INVALID", false]);
  expect(error.message).not.toContain(SECRET);
});

test("a flat name needs no key for the app settings", async () => {
  const options = { key: publicKey, encrypt: true };
  expect((await set(encrypted(SITE, "appSettings"), { ConnectionStrings__Main: "new" }, options)).db("Main")).toBe(
    "new",
  );
});

test("what values --format env prints goes back to the same names, in any letter case", () => {
  const names = { "Mail:Host": "a", "api.url-2": "b", "3d": "c", Größe: "d" };
  const connections = '<connectionStrings><add name="1st.Db" connectionString="e" /></connectionStrings>';
  const box = sandbox({ "web.config": configuration(settings(names), connections) });
  const lines = [...box.ok(["values", ".", "--format", "env"]).matchAll(/^(\w+)='(.)'$/gm)];
  const env = Object.fromEntries(lines.map(([, name, value]) => [`APP_${name.toUpperCase()}`, `${value}2`]));
  expect(box.run(["set", ".", "--from-env", "app_"], { env })).toMatchObject({
    code: 0,
    err: expect.not.stringContaining("warning"),
  });
  expect(valuesOf(box)).toEqual({
    ...Object.fromEntries(Object.entries(names).map(([name, value]) => [name, `${value}2`])),
    ConnectionStrings: { "1st.Db": "e2" },
  });
});

test("the closest name wins, and a variable that matches none is added with a warning", async () => {
  const xml = configuration(settings({ a_b: "1", "a.b": "2", "c:d": "3", "c..d": "4" }));
  const { box, warnings } = await fromEnv(xml, {
    CSTEST_A_B: "5",
    CSTEST_c__d: "6",
    CSTEST_New__Name: "7",
    CSTEST_ConnectionStrings__Db: "8",
    CSTEST_: "no name",
    CSTESTOTHER: "another prefix",
  });
  expect(valuesOf(box)).toEqual({
    a_b: "5",
    "a.b": "2",
    "c:d": "6",
    "c..d": "4",
    "New:Name": "7",
    ConnectionStrings: { Db: "8" },
  });
  expect(warnings).toEqual([expect.stringContaining('"Db" is added'), expect.stringContaining('"New:Name" is added')]);
});

test.each([
  ["could mean both", { "a.b": "1", "a-b": "2" }, { CSTEST_a_b: "3" }],
  ["with two values", { "a.b": "1" }, { CSTEST_a_b: "2", "CSTEST_a.b": "3" }],
])("variables are refused: %s", async (reason, existing, variables) => {
  const { error, changed } = await fromEnv(configuration(settings(existing)), variables);
  expect([error.message, changed]).toEqual([expect.stringContaining(reason), false]);
});

test("no matching variable is a failure, and configseal's own secrets never match", () => {
  const box = sandbox({ "web.config": SITE });
  const env = { CONFIGSEAL_KEY: key.export({ private: true }), CONFIGSEAL_PASSPHRASE: SECRET };
  const run = (...args) => box.run(["set", ".", "--from-env", ...args], { env });
  expect(run("CSTEST_")).toMatchObject({ code: 1, err: expect.stringContaining('starts with "CSTEST_"') });
  expect(run("CONFIGSEAL_P").code).toBe(1);
  for (const args of [[""], ["PATH", "--from", "-"], ["PATH", "appSettings", "A"]]) expect(run(...args).code).toBe(2);
  expect(box.read("web.config")).toBe(SITE);
  run("CONFIGSEAL_K");
  expect(box.read("web.config")).not.toContain("RSAKeyValue");
});

test.each([
  "$(Db)",
  "#{Db}",
  "#{Db}#",
  "${Db}",
  "__Db__",
  "%DB%",
  "{{ db }}",
  "$env:DB",
  "",
  " ",
  "null",
  "Server=db;Password=$(DbPassword)",
  "Server=db;Password=;User Id=app",
])("%j over an encrypted value is set, with a warning", async (value) => {
  const { warnings, db } = await set(PROTECTED, { ConnectionStrings: { Main: value } });
  expect(warnings).toEqual([expect.stringContaining('the new value of "Main"')]);
  expect(db("Main")).toBe(value);
});

test("there is no such warning for a plain section, a new empty value or a random password", async () => {
  expect((await set(SITE, { Theme: "", ConnectionStrings: { Main: "$(Db)" } })).warnings).toEqual([]);
  const values = { Empty: "", Password: "x$(ab)9%cd%#{ef}", ConnectionStrings: { Main: `${CONNECTION}$(ab)` } };
  expect((await set(PROTECTED, values)).warnings).toEqual([]);
});

test.each(["$(Db)", "#{Db}"])("%s in a section that is being encrypted gets one warning", async (Theme) => {
  expect((await set(SITE, { Theme }, { encrypt: true })).warnings).toHaveLength(1);
});

test("--encrypt says so when the values are inherited, and there is nothing to encrypt", () => {
  const box = sandbox({ "web.config": SITE, "sub/web.config": configuration() });
  const { code, err } = box.run(["set", "sub", "--from", "-", "--encrypt"], { input: '{ "Theme": "dark" }' });
  expect([code, err]).toEqual([0, expect.stringContaining("appSettings was not encrypted")]);
});

test("each section is encrypted once, however many values it gets", async () => {
  const encryptions = [];
  registerProvider("Counting", () => ({
    encrypt(xml) {
      encryptions.push(/^<(\w+)/.exec(xml)[1]);
      return `<EncryptedData>${Buffer.from(xml).toString("hex")}</EncryptedData>`;
    },
    decrypt: (xml) => Buffer.from(xml.replace(/<[^>]*>/g, ""), "hex").toString(),
  }));
  const box = sandbox({ "web.config": configuration(providers("", "Counting"), settings({}), CONNECTIONS) });
  for (const [value, encrypt] of [
    ["into plain sections", true],
    ["into encrypted ones", false],
    ["with encrypt again", true],
  ]) {
    const many = (prefix) => Object.fromEntries(Array.from({ length: 20 }, (_, n) => [`${prefix}${n}`, value]));
    const values = { ...many("A"), ...many("ConnectionStrings__B"), ...many("C"), ConnectionStrings: many("D") };
    const { files } = await setValues(box.dir, values, { encrypt });
    expect(files[0].values.filter(({ changed }) => changed)).toHaveLength(80);
    expect(encryptions.splice(0), value).toEqual(["appSettings", "connectionStrings"]);
  }
});

test("a kill between linked files leaves each one whole, old or new, and a second run finishes", () => {
  const args = ["set", ".", "--from", "new.json", "--encrypt", "--container", "Farm", "--key", PRIVATE_KEY];
  const states = [1, 2, 3].map((nth) => {
    const box = sandbox({
      "web.config": configuration(
        '<appSettings configSource="a.config" />',
        '<connectionStrings configSource="c.config" />',
      ),
      "a.config": settings({ Theme: "old" }),
      "c.config": CONNECTIONS.replace(CONNECTION, "old"),
      "new.json": '{ "Theme": "new", "ConnectionStrings": { "Main": "new" } }',
    });
    expect(box.run(args, withFault({ FAULT_CALL: "renameSync", FAULT: `${nth} KILL` })).code).not.toBe(0);
    const { Theme, ConnectionStrings } = valuesOf(box);
    const state = [box.read("web.config").includes("FarmProvider"), Theme, ConnectionStrings.Main];
    box.ok(args);
    expect(valuesOf(box)).toEqual({ Theme: "new", ConnectionStrings: { Main: "new" } });
    expect(box.names()).toEqual(["a.config", "c.config", "new.json", "web.config"]);
    return state;
  });
  expect(states).toEqual([
    [false, "old", "old"],
    [true, "old", "old"],
    [true, "new", "old"],
  ]);
});

test("a variable that is empty, or nearly matches a name, gets a warning", async () => {
  const xml = SITE.replace('key="Theme"', 'key="Site:Theme"');
  const { warnings } = await fromEnv(xml, { CSTEST_SiteTheme: "light", CSTEST_ConnectionStrings__Main: "" });
  expect(warnings).toEqual([
    expect.stringContaining("end the variable's name in Site__Theme"),
    expect.stringContaining('"Main" is empty'),
  ]);
});

test("an empty CONFIGSEAL_KEY is named when the container is missing", () => {
  const { code, err } = sandbox({ "web.config": SITE }).run(["encrypt", ".", "--container", "Farm"], {
    env: { CONFIGSEAL_KEY: "" },
  });
  expect([code, err]).toEqual([1, expect.stringContaining("CONFIGSEAL_KEY is empty")]);
});

const typed = (...classes) => [
  `<configSections><sectionGroup name="applicationSettings">${classes.map((name) => `<section name="${name}" type="System.Configuration.ClientSettingsSection, System" />`).join("")}</sectionGroup></configSections>`,
  `<applicationSettings>${classes.map((name) => `<${name}><setting name="Url" serializeAs="String"><value>old</value></setting></${name}>`).join("")}</applicationSettings>`,
];

test("a name reaches a typed setting, and no appSettings is invented", async () => {
  const xml = configuration(...typed("Shop.Settings"));
  for (const { box, warnings } of [await set(xml, { Url: "new" }), await fromEnv(xml, { CSTEST_URL: "new" })]) {
    expect([box.read("web.config"), warnings]).toEqual([xml.replace("old", "new"), []]);
  }
});

test("a typed setting that two sections have needs its section's name", async () => {
  const xml = configuration(...typed("Shop.Settings", "Mail.Settings"));
  expect((await set(xml, { Url: "new" })).error.hint).toContain("Shop_Settings__Url");
  const { box } = await fromEnv(xml, { CSTEST_Shop_Settings__Url: "new" });
  expect(box.read("web.config")).toBe(xml.replace("old", "new"));
});

test("a typed setting that keeps its value, or cannot be opened, gets a warning", async () => {
  const both = await set(configuration(...typed("S"), settings({ Url: "old" })), { Url: "new" });
  expect([both.setting("Url"), both.warnings]).toEqual(["new", [expect.stringContaining("keeps its value")]]);
  const closed = encrypted(configuration(...typed("S")), "applicationSettings/S");
  expect((await set(closed, { Url: "new" }, { key: publicKey })).warnings).toEqual([
    expect.stringContaining("cannot be opened"),
  ]);
});

test.each([
  { ConnectionStrings__Main_ProviderName: "P", ConnectionStrings__New: "n", ConnectionStrings__New_ProviderName: "Q" },
  { ConnectionStrings: { "New/providerName": "Q", New: "n", Main_ProviderName: "P" } },
])("%j sets the providers of an old and a new connection string", async (values) => {
  const { db, warnings, box } = await set(PROTECTED, values);
  expect([db("Main/providerName"), db("New/providerName"), warnings]).toEqual(["P", "Q", []]);
  expect(valuesOf(box).ConnectionStrings).toEqual({ Main: CONNECTION, New: "n" });
});

test("a provider without its connection string is refused", async () => {
  const { error, changed } = await fromEnv(SITE, { CSTEST_ConnectionStrings__Mian_ProviderName: "P" });
  expect([error.hint, changed]).toEqual([expect.stringContaining("these names exist: Main"), false]);
});

test("a new connection string without its neighbours' providerName gets a warning", async () => {
  const values = { ConnectionStrings: { Main: "a", New: "b" } };
  const { warnings } = await set(SITE.replace('name="Main"', 'name="Main" providerName="P"'), values);
  expect(warnings).toEqual([expect.stringContaining('"New" has no providerName')]);
  expect((await set(SITE, values)).warnings).toEqual([]);
});

test.each([
  ["light\n", "has a line end"],
  ["li\r\nght", "has a line end"],
  ["a=&quot;b&quot;", "an XML escape"],
  ["$(Theme)", "was not replaced"],
  ["#{Theme}", "still holds a deployment token"],
  ["-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n", undefined],
  ["<b>Fish &amp; chips</b>", undefined],
  ["a&b;c", undefined],
  ["%TEMP%", undefined],
])("the variable %j: %s", async (value, warning) => {
  const { warnings, setting } = await fromEnv(SITE, { CSTEST_Theme: value });
  expect([setting("Theme"), warnings]).toEqual([value, warning ? [expect.stringContaining(warning)] : []]);
});

test("a token that is left in another section gets a warning", async () => {
  const { warnings } = await set(SITE.replace("dark", "#{Theme}"), { ConnectionStrings__Main: "a" }, { encrypt: true });
  expect(warnings).toEqual([expect.stringContaining('appSettings still holds a deployment token (#{...} in "Theme")')]);
});
