import { expect, test } from "vitest";
import { openConfig, openKeyStore, parseConfig, readKey, updateConfig } from "../../src/index.js";
import { foreignSection } from "../support/foreign.js";
import { configuration, CONNECTIONS, encrypted, failure, key, settings, SITE } from "../support/samples.js";
import { PRIVATE_KEY, sandbox } from "../support/sandbox.js";

test("add, remove and clear apply in order, in any letter case", () => {
  const entries =
    '<add key="Gone" value="1"/><clear/><add key="A" value="1"/><add key="B" value="1"/><remove key="b"/><add key="a" value="2"/><add key="Bare"/>';
  expect(parseConfig(configuration(`<appSettings>${entries}</appSettings>`)).appSettings.entries()).toEqual([
    ["a", "2"],
    ["Bare", ""],
  ]);
});

test("parents, locations, configSource and file= merge in .NET's order", async () => {
  const box = sandbox({
    "site/web.config": configuration(
      settings({ A: "root", B: "root", C: "root", D: "root" }),
      `<location path="sub">${settings({ B: "location", C: "location" })}</location>`,
    ),
    "site/sub/web.config": configuration('<appSettings configSource="parts\\app.config" />'),
    "site/sub/parts/app.config": settings({ C: "own", D: "own" }, ' file="..\\..\\..\\LOCAL.config"'),
    "local.config": settings({ D: "file" }),
  });
  const config = await openConfig(box.path("site/sub"));
  expect(Object.fromEntries(config.appSettings.entries())).toEqual({ A: "root", B: "location", C: "own", D: "file" });
  config.appSettings.set("d", "changed");
  config.appSettings.unset("A");
  await config.save();
  expect(box.read("local.config")).toBe(settings({ D: "changed" }));
  expect(box.read("site/sub/parts/app.config")).toContain('value="own" />\n    <remove key="A" />\n  </appSettings>');
});

test("set and unset touch one entry, and write like their neighbours", () => {
  const around = (lines) =>
    ["<configuration>", "\t<appSettings>", ...lines, "\t</appSettings>", "</configuration>"].join("\r\n");
  const config = parseConfig(around(["\t\t<add  value='1' key='A'/> <!-- why -->", '\t\t<add key="B" value="2" />']));
  config.appSettings.set("a", `it's "x"`);
  config.appSettings.set("C", "a\nb");
  config.appSettings.unset("B");
  expect(config.toString()).toBe(
    around([`\t\t<add  value='it&apos;s "x"' key='A'/> <!-- why -->`, '\t\t<add key="C" value="a&#xA;b" />']),
  );
});

test("an inherited connection string is removed before it is added again", async () => {
  const inherited = '<connectionStrings><add name="Main" connectionString="a" providerName="P" /></connectionStrings>';
  const box = sandbox({ "site/web.config": configuration(inherited), "site/sub/web.config": configuration() });
  await updateConfig(box.path("site/sub"), (config) =>
    ["main", "LocalSqlServer"].map((name) => config.connectionStrings.set(name, "b")),
  );
  expect(box.read("site/sub/web.config").match(/<(add|remove).*/g)).toEqual([
    '<remove name="main" />',
    '<add name="Main" connectionString="b" providerName="P" />',
    '<remove name="LocalSqlServer" />',
    '<add name="LocalSqlServer" connectionString="b" />',
  ]);
});

test("a connection string added twice is an error, as in .NET", () => {
  const xml = configuration(CONNECTIONS.replace("</conn", '<add name="main" connectionString="x" /></conn'));
  expect(failure(() => parseConfig(xml).connectionStrings.get("Main"))).toMatchObject({
    code: "CONFIG_INVALID",
    line: 5,
  });
});

test("applicationSettings entries", () => {
  const declared =
    '<configSections><sectionGroup name="applicationSettings"><section name="S" type="X" /></sectionGroup></configSections>';
  const entries =
    '<setting name="Text"><value>a &amp; <![CDATA[<b>]]></value></setting><setting name="List" serializeAs="Xml"><value><list/></value></setting>';
  const section = parseConfig(
    configuration(declared, `<applicationSettings><S>${entries}</S></applicationSettings>`),
  ).section("applicationSettings/S");
  expect(section.entries()).toEqual([
    ["Text", "a & <b>"],
    ["List", "<list/>"],
  ]);
  expect(failure(() => section.set("List", "<broken")).code).toBe("VALUE_INVALID");
  section.set("New", "x\r\n<y>");
  section.unset("Text");
  expect(section.entries()).toEqual([
    ["List", "<list/>"],
    ["New", "x\r\n<y>"],
  ]);
});

test("attributes, in a section and location that have to be added", () => {
  const config = parseConfig(configuration());
  const section = config.section("system.web/customErrors", { location: "admin" });
  section.set("error/statusCode", "404");
  section.set("mode", "On");
  section.unset("MODE");
  expect(config.toString()).toBe(
    configuration(
      '<location path="admin">\n    <system.web>\n      <customErrors>\n        <error statusCode="404" />\n      </customErrors>\n    </system.web>\n  </location>',
    ),
  );
});

test.each([
  ["appSettings", "A", "bell\x07", "VALUE_INVALID"],
  ["appSettings", "A", "lone \uD800", "VALUE_INVALID"],
  ["system.web/trace", 'a="1" b', "x", "VALUE_INVALID"],
  ["system.web/trace", "configSource", "x", "VALUE_INVALID"],
  ["configSections", "a", "x", "CONFIG_INVALID"],
  ["appsettings", "A", "x", "SECTION_NOT_FOUND"],
])("set %s %s refuses what .NET could not read, and changes nothing", (path, name, value, code) => {
  const config = parseConfig(configuration());
  expect(failure(() => config.section(path).set(name, value)).code).toBe(code);
  expect(config.toString()).toBe(configuration());
});

test("inherited locks on entries and attributes are respected", () => {
  const config = parseConfig(
    configuration(
      '<appSettings><add key="A" value="1" lockItem="true" /></appSettings>',
      '<system.web><trace enabled="false" lockAttributes="enabled" /></system.web>',
    ),
  );
  expect(failure(() => config.section("appSettings", { location: "sub" }).set("A", "2")).code).toBe("SECTION_LOCKED");
  expect(failure(() => config.section("system.web/trace", { location: "sub" }).set("enabled", "true")).code).toBe(
    "SECTION_LOCKED",
  );
});

test("a protected section keeps its algorithms, and its ciphertext if the value is the same", () => {
  const xml = configuration(foreignSection(settings({ A: "1" }), { cipher: "aes128-cbc" }));
  const config = parseConfig(xml, { key });
  expect([config.appSettings.set("A", "1"), config.toString()]).toEqual([false, xml]);
  config.appSettings.set("A", "2");
  expect(config.toString()).toMatch(/#aes128-cbc[^]*#rsa-1_5/);
  expect(parseConfig(config.toString(), { key }).appSettings.get("A")).toBe("2");
});

test("line breaks in a value survive our encryption, and are read as .NET reads another tool's", () => {
  const section = settings({ Pem: "a\r\n\tb" });
  expect(parseConfig(encrypted(configuration(section), "appSettings"), { key }).appSettings.get("Pem")).toBe(
    "a\r\n\tb",
  );
  expect(parseConfig(configuration(foreignSection(section)), { key }).appSettings.get("Pem")).toBe("a  b");
});

test("save refuses to overwrite somebody else's change, and can be called again after its own", async () => {
  const box = sandbox({ "web.config": SITE });
  const [first, second] = [await openConfig(box.dir), await openConfig(box.dir)];
  for (const value of ["1", "2"]) {
    first.appSettings.set("A", value);
    await first.save();
  }
  second.appSettings.set("B", "1");
  await expect(second.save()).rejects.toMatchObject({ code: "FILE_CHANGED" });
  expect((await openConfig(box.dir)).appSettings.entries()).toEqual([
    ["Theme", "dark"],
    ["A", "2"],
  ]);
});

test("a section is not added where .NET forbids it, nor an entry where a parent has locked them", () => {
  const config = parseConfig(configuration(settings({}, ' lockElements="add"')));
  expect(failure(() => config.section("system.web/authentication", { location: "a" }).set("mode", "None")).code).toBe(
    "CONFIG_INVALID",
  );
  expect(failure(() => config.section("appSettings", { location: "a" }).set("A", "1")).code).toBe("SECTION_LOCKED");
});

test("a value that lands in a file= target is not called protected", () => {
  const box = sandbox({
    "web.config": encrypted(configuration(settings({}, ' file="f.config"')), "appSettings"),
    "f.config": settings({ A: "1" }),
  });
  expect(box.run(["set", ".", "appSettings", "A", "2", "--key", PRIVATE_KEY]).err).toMatch(
    /\nf.config: set A in appSettings, which is not protected\n$/,
  );
  expect(box.run(["encrypt", "f.config", "--key", PRIVATE_KEY]).err).toContain("merged in by file=");
});

test("an argument that is missing is a usage error, not a TypeError", async () => {
  const config = parseConfig(SITE);
  const calls = [
    readKey,
    parseConfig,
    () => openKeyStore().create(),
    () => config.section(),
    () => config.appSettings.get(),
    () => config.appSettings.set("A"),
  ];
  expect(calls.map((call) => failure(call).code)).toEqual(calls.map(() => "USAGE"));
  await expect(openConfig()).rejects.toMatchObject({ code: "USAGE" });
});
