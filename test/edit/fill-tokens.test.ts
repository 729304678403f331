import { expect, onTestFinished, test, vi } from "vitest";
import { openConfig, setValues } from "../../src/index.js";
import { configuration, encrypted, key, publicKey, settings, SITE } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

const PASSWORD = `a;"b" @&}`;

async function fill(files, variables, options = {}) {
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(`CSTEST_${name}`, value);
  const box = sandbox(typeof files === "string" ? { "web.config": files } : files);
  const result = await setValues(box.dir, {}, { tokens: "CSTEST_", key: publicKey, ...options });
  return { ...result, ...result.files[0], box, config: await openConfig(box.dir, { key }) };
}

test.each([
  ["#{Pw}", PASSWORD],
  ["#{ pw }#", PASSWORD],
  ["__Pw__", PASSWORD],
  ["${Pw} ${{ Pw }}", `${PASSWORD} ${PASSWORD}`],
  ["#{Db:Host}#{Db.Port}", "db1433"],
  ["$(ReplacableToken_Main-Web.config Connection String_0)", "Server=main"],
  ["#{Again}", "x #{Pw} $&"],
  ["Server=#{Db:Host};#{Login};Password=#{Pw}", `Server=db;Uid=a;Pooling=no;Password='a;"b" @&}'`],
  ["Server=a;Password='x#{Pw}'", `Server=a;Password='xa;"b" @&}'`],
  ["DSN=a;Pwd={#{Pw}}", 'DSN=a;Pwd={a;"b" @&}}}'],
  [
    "provider connection string='#{Login};Pwd=#{Pw}'",
    `provider connection string='Uid=a;Pooling=no;Pwd=''a;"b" @&}'''`,
  ],
  ["amqp://#{Db:Host}:#{Pw}@#{Db:Host}:#{Db.Port}/", "amqp://db:a%3B%22b%22%20%40%26%7D@db:1433/"],
  ["{&quot;pw&quot;:&quot;#{Pw}&quot;}", JSON.stringify({ pw: PASSWORD })],
  ["user=a password=#{Db:Host}", "user=a password=db"],
  ["CN=#{Pw},OU=Shop", `CN=${PASSWORD},OU=Shop`],
])("%s is filled", async (template, expected) => {
  const variables = {
    Pw: PASSWORD,
    Db__Host: "db",
    DB_PORT: "1433",
    ConnectionStrings__Main: "Server=main",
    Again: "x #{Pw} $&",
    Login: "Uid=a;Pooling=no",
  };
  const { config, error } = await fill(configuration(settings({ Value: template })), variables);
  expect([error, config.appSettings.get("Value")]).toEqual([undefined, expected]);
});

test("every section and linked file is filled and encrypted in one write, with the public key and no warning", async () => {
  const files = {
    "web.config": encrypted(
      configuration(
        '<configSections><section name="orm" type="Orm" /><section name="nlog" type="NLog" /></configSections>',
        '<uri><idn enabled="All" /></uri>',
        '<connectionStrings configSource="db.config" />',
        '<orm><property name="db">Server=a;Password=#{Pw}</property></orm>',
        '<nlog><target layout="${message}" fileName="${Pw}" /></nlog>',
        '<system.web><machineKey validationKey="#{Validation}" decryptionKey="#{Decryption}" /></system.web>',
        '<system.webServer><httpRedirect destination="https://#{Host}/" /></system.webServer>',
        `<location path="admin">${settings({ Key: "__Pw__", Random: "Pwd=x7#{ab}Q" })}</location>`,
      ),
      "uri",
    ),
    "db.config": '<connectionStrings><add name="Main" connectionString="Server=a;Pwd=#{Pw}" /></connectionStrings>',
  };
  const variables = {
    Pw: PASSWORD,
    Validation: "5A".repeat(32),
    Decryption: "6B".repeat(16),
    Host: "shop",
    Unused: "",
  };
  const { config, warnings, sections, box } = await fill(files, variables, { encrypt: true, strict: true });
  expect(warnings).toEqual([]);
  expect(sections.map(({ section, changed }) => [section, changed])).toEqual([
    ["connectionStrings", true],
    ["orm", true],
    ["system.web/machineKey", true],
    ["system.webServer", false],
    ["appSettings", true],
  ]);
  expect([
    config.connectionStrings.get("Main/Password"),
    config.section("orm").get("db/Password"),
    config.section("appSettings", { location: "admin" }).get("Key"),
    config.section("system.web/machineKey").get("decryptionKey"),
  ]).toEqual([PASSWORD, PASSWORD, PASSWORD, variables.Decryption]);
  expect(box.read("web.config")).toMatch(/fileName="\$\{Pw\}"[^]*"https:\/\/shop\/"/);
});

test("a missing or empty variable fails the run before any write, and all are named", async () => {
  const xml = configuration(settings({ A: "#{Fine}", B: "#{Db.Missing}", ApiKey: "Bearer #{Token}", D: "__Empty__" }));
  const { error, box } = await fill(xml, { Fine: "1", Empty: "" });
  expect(error.reason).toBe(
    "cannot fill every token: CSTEST_Db_Missing is not set, CSTEST_Token is not set, CSTEST_Empty is empty",
  );
  expect(box.read("web.config")).toBe(xml);
});

test("a file= target is filled, unless it would have to be encrypted", async () => {
  const files = {
    "web.config": configuration('<appSettings file="more.config" />'),
    "more.config": settings({ A: "#{Name}" }),
  };
  expect((await fill(files, { Name: "x" })).box.read("more.config")).toBe(settings({ A: "x" }));
  expect((await fill(files, { Name: "x" }, { encrypt: true })).error.code).toBe("SECTION_NOT_PROTECTABLE");
});

test.each([
  [SITE, "1", "no deployment token was found"],
  [configuration(settings({ A: "#{Name}" })), "1\n", "the variable CSTEST_Name has a line end"],
  [configuration(settings({ A: "#{Name}" })), "$(Name)", "was not replaced"],
  [configuration(settings({ MailPassword: "#{Name}" })), "Zq8tulip41", '"MailPassword" is written as plain text'],
])("a doubtful run gets one warning (%#)", async (xml, Name, warning) => {
  expect((await fill(xml, { Name })).warnings).toEqual([expect.stringContaining(warning)]);
});

test("${...} is left to a configuration builder, which replaces it at run time", async () => {
  const xml = configuration(
    '<configSections><section name="configBuilders" type="System.Configuration.ConfigurationBuildersSection, System.Configuration" /></configSections>',
    '<configBuilders><builders><add name="Json" jsonFile="${Folder}/a.json" type="J" /></builders></configBuilders>',
    settings({ A: "${WINDIR}", B: "#{Name}" }, ' configBuilders="Json"'),
  );
  const { box, error } = await fill(xml, { Name: "x" });
  expect([error, box.read("web.config")]).toEqual([undefined, xml.replace("#{Name}", "x")]);
});

test.each(["user=a&password=#{Pw}", "host=a password=#{Pw}"])("%s cannot hold its separator", async (template) => {
  const xml = configuration(settings({ A: template.replace("&", "&amp;") }));
  const { error, box } = await fill(xml, { Pw: "a&b c" });
  expect([error.code, box.read("web.config")]).toEqual(["VALUE_INVALID", xml]);
});
