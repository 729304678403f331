import { expect, test } from "vitest";
import { replaceValues } from "../../src/api/values/replace.js";
import { openConfig } from "../../src/index.js";
import { withFault } from "../support/faults.js";
import {
  configuration,
  CONNECTIONS,
  decrypted,
  encrypted,
  key,
  otherKey,
  SECRET,
  settings,
  SITE,
} from "../support/samples.js";
import { PRIVATE_KEY, sandbox } from "../support/sandbox.js";

const NEW = `new; "p@ss" <£7>`;
const VARIABLES = { CONFIGSEAL_OLD_VALUE: SECRET, CONFIGSEAL_NEW_VALUE: NEW };
const MANY = configuration(
  '<configSections><section name="orm" type="Orm" /></configSections>',
  settings({
    MailUser: "alerts",
    MailPassword: SECRET,
    Queue: `amqp://app:${SECRET}@mq/`,
    Longer: `${SECRET}2`,
    Other: `Server=db;Database=${SECRET};Uid=app;Pwd=x${SECRET}`,
  }),
  CONNECTIONS,
  `<orm><property name="db">Driver={SQL Server};Server=odbc;Uid=APP;Pwd=${SECRET}</property></orm>`,
  `<location path="admin"><system.net><mailSettings><smtp><network host="mail" userName="admin" password="${SECRET}" /></smtp></mailSettings></system.net></location>`,
);

async function replace(box, options = {}) {
  const result = await replaceValues(box.dir, { oldValue: SECRET, newValue: NEW, key, recursive: true, ...options });
  expect(JSON.stringify(result)).not.toMatch(new RegExp(`${SECRET}|p@ss`));
  const values = result.files.flatMap((file) => file.values);
  const warnings = [...result.warnings, ...result.files.flatMap((file) => file.warnings)];
  return { ...result, values, warnings, names: values.map(({ name }) => name) };
}

const passwordAt = async (path) => (await openConfig(path, { key })).connectionStrings.get("Main/Password");

test("a dry run needs only the old value, and lists each place with its server and login", async () => {
  const box = sandbox({ "web.config": encrypted(MANY) });
  const before = box.read("web.config");
  const { ok, changed, values, warnings } = await replace(box, { dryRun: true, newValue: undefined });
  expect(values.map(({ name, server, login, protected: isProtected }) => [name, server, login, isProtected])).toEqual([
    ["MailPassword", undefined, "alerts", false],
    ["Queue/Password", "mq", "app", false],
    ["Main/Password", "db", "app", true],
    ["property[db]/Pwd", "odbc", "APP", false],
    ["network/password", "mail", "admin", false],
  ]);
  expect([ok, changed, warnings, box.read("web.config")]).toEqual([true, true, [], before]);
});

test("each place gets the new value, and no part of a word does", async () => {
  const box = sandbox({ "web.config": encrypted(MANY) });
  const { values, warnings } = await replace(box);
  const config = await openConfig(box.dir, { key });
  expect(values.map(({ section, location, name }) => config.section(section, { location }).get(name))).toEqual(
    Array(5).fill(NEW),
  );
  expect([config.appSettings.get("Longer"), config.appSettings.get("Other")]).toEqual([
    `${SECRET}2`,
    `Server=db;Database=${SECRET};Uid=app;Pwd=x${SECRET}`,
  ]);
  expect(config.section("connectionStrings").isProtected).toBe(true);
  expect(warnings.map((text) => /readable in (\S+)/.exec(text)[1])).toEqual([
    "appSettings;",
    "orm;",
    "system.net/mailSettings/smtp",
  ]);
  expect(await replace(box)).toMatchObject({ ok: false, changed: false, error: { code: "VALUE_NOT_FOUND" } });
  expect((await replace(box, { oldValue: NEW, newValue: "third" })).values).toHaveLength(5);
});

test("a login narrows it, in any letter case", async () => {
  const box = sandbox({ "web.config": MANY });
  expect((await replace(box, { login: "app" })).names).toEqual(["Queue/Password", "Main/Password", "property[db]/Pwd"]);
  expect((await replace(box, { login: "app" })).error.code).toBe("VALUE_NOT_FOUND");
});

test.each([false, true])("linked files and programs are reached, each place once (dry run: %s)", async (dryRun) => {
  const linking = configuration('<connectionStrings configSource="db.config" />', '<appSettings file="more.config" />');
  const box = sandbox({
    "a.exe.config": linking,
    "b.exe.config": linking,
    "db.config": CONNECTIONS,
    "more.config": settings({ ApiKey: SECRET }),
    "site/web.config": encrypted(SITE),
  });
  const { values } = await replace(box, { dryRun, newValue: dryRun ? undefined : NEW });
  expect(values.map(({ file }) => file).sort()).toEqual(["db.config", "more.config", "site/web.config"].map(box.path));
  expect(await passwordAt(box.path("b.exe.config"))).toBe(dryRun ? SECRET : NEW);
});

test.each([
  ["another key", encrypted(SITE, "appSettings", {}, otherKey)],
  ["malformed XML", "<configuration>"],
  ["a missing linked file", configuration('<appSettings configSource="gone.config" />')],
  ["a place that cannot hold the value", configuration(settings({ Queue: `mq.shop.test:5672:app:${SECRET}` }))],
])("%s in the last file stops the run before any write", async (_, xml) => {
  const box = sandbox({ "a/web.config": SITE, "z/web.config": xml });
  const { ok, changed, values, files, error } = await replace(box);
  expect([ok, changed, values, error.code, box.read("a/web.config")]).toEqual([
    false,
    false,
    [],
    files[1].error.code,
    SITE,
  ]);
  expect((await replace(box, { exclude: ["z"] })).ok).toBe(true);
});

test("whatever keeps the old value is named, and left as it is", async () => {
  const kept = {
    "web.config.bak": SITE,
    "web.old.config": encrypted(SITE),
    "web.config.1": `<configuration><add value="${SECRET}"`,
    "NLog.config": `<nlog><target password="${SECRET}" /></nlog>`,
  };
  const body = settings({ Json: `{'pw':'${SECRET}'}`, DbUser: SECRET, Fine: "x" }).replace(
    "</",
    `<!-- was ${SECRET} --></`,
  );
  const xml = encrypted(encrypted(configuration(`<!-- ${CONNECTIONS} -->`, CONNECTIONS, body)), "appSettings");
  const box = sandbox({ "web.config": xml, "web.config.2": SITE.replace(SECRET, "older"), ...kept });
  const { ok, names, warnings } = await replace(box);
  expect([ok, names]).toEqual([true, ["Main/Password"]]);
  expect(warnings.map((text) => text.slice(box.dir.length + 1).replace(/(:\d+)?: (\S+ \S+).*/, " $2")).sort()).toEqual([
    "NLog.config this file",
    'web.config "DbUser" in',
    'web.config "Json" in',
    "web.config a comment",
    "web.config a comment",
    "web.config.1 this copy",
    "web.config.bak this copy",
    "web.old.config this copy",
  ]);
  for (const [name, content] of Object.entries(kept)) expect(box.read(name)).toBe(content);
  await replaceValues(box.path("NLog.config"), { oldValue: SECRET, newValue: "x" });
  expect(box.read("NLog.config")).toBe('<nlog><target password="x" /></nlog>');
});

test.each([
  [`{'db':'Server=a;Password=${SECRET}'}`, 1],
  [`host=a user=app password=${SECRET}`, 1],
  [`user=app&amp;password=${SECRET}`, 1],
  [`Data Source=app/${SECRET}@orders;Pooling=true`, 1],
  [`Server=a;Uid=app;${SECRET}`, 1],
  [`Server=a;Credential=${SECRET}`, 1],
  [`https://app:other@a/${SECRET}/`, 1],
  [`Server=${SECRET};Uid=${SECRET};Pwd=${SECRET}!`, 0],
  [`${SECRET}-2`, 0],
])("%s stays as it is, with %i warnings", async (text, count) => {
  const { error, warnings } = await replace(sandbox({ "web.config": configuration(settings({ A: text })) }));
  expect([error.code, warnings.length]).toEqual(["VALUE_NOT_FOUND", count]);
});

test("a user that is called like its password is not shown", async () => {
  const box = sandbox({ "web.config": SITE.replace("Id=app", `Id=${SECRET}`) });
  expect((await replace(box)).values).toMatchObject([{ server: "db" }]);
});

test("strict passes a correct run, and stops one with a doubtful value", async () => {
  const box = sandbox({ "web.config": encrypted(SITE) });
  for (const newValue of ["new\n", "$(NewPassword)", "a&amp;b"]) {
    expect((await replace(box, { strict: true, newValue })).error.code).toBe("STRICT_WARNING");
  }
  expect(await replace(box, { strict: true })).toMatchObject({ ok: true, warnings: [] });
});

test.each([{ oldValue: "" }, { newValue: "" }, { newValue: undefined }, { newValue: SECRET }, { login: "" }])(
  "%j is a usage error",
  (options) => expect(replace(sandbox({ "web.config": SITE }), options)).rejects.toMatchObject({ code: "USAGE" }),
);

test("the command reads its variables, prints neither, and finishes after it was killed", async () => {
  const box = sandbox({ "a/web.config": encrypted(SITE), "b/web.config": encrypted(SITE) });
  const args = ["replace", "-r", ".", "--key", PRIVATE_KEY];
  const passwords = () => Promise.all(["a", "b"].map((site) => passwordAt(box.path(site))));
  expect(box.run(args)).toMatchObject({ code: 2, err: expect.stringContaining("CONFIGSEAL_OLD_VALUE is not set") });
  box.run(args, withFault({ FAULT_CALL: "renameSync", FAULT: "2 KILL", ...VARIABLES }));
  expect(await passwords()).toEqual([NEW, SECRET]);
  expect(box.run(args, { env: VARIABLES })).toMatchObject({
    code: 0,
    out: "",
    err: expect.stringMatching(
      /^b.web.config:\d+: replaced Main\/Password in connectionStrings \(server db, login app, protected\)\n2 files: 1 changed, 1 unchanged, 0 failed\n$/,
    ),
  });
  expect(await passwords()).toEqual([NEW, NEW]);
});

test("a connection string that a child repeats is changed there first, so that the child always loads", async () => {
  const box = sandbox({ "web.config": SITE, "app/web.config": encrypted(SITE) });
  const { ok, files } = await replace(box);
  expect([ok, files.map(({ file }) => file)]).toEqual([true, ["app/web.config", "web.config"].map(box.path)]);
  expect(decrypted(box.read("app/web.config"))).toMatch(/<remove name="Main" \/>\s*<add name="Main"/);
  expect([await passwordAt(box.dir), await passwordAt(box.path("app"))]).toEqual([NEW, NEW]);
});

test("a file that hundreds of sites link to is changed once, although several threads plan it", async () => {
  const site = configuration('<appSettings file="../shared.config" />');
  const sites = Array.from({ length: 600 }, (_, index) => [`site${index}/web.config`, site]);
  const box = sandbox({ ...Object.fromEntries(sites), "shared.config": settings({ ApiKey: SECRET }) });
  const { ok, files } = JSON.parse(box.ok(["replace", "-r", ".", "--json"], { env: VARIABLES }));
  expect([ok, files.flatMap(({ values }) => values).length]).toEqual([true, 1]);
  expect((await openConfig(box.path("site599"))).appSettings.get("ApiKey")).toBe(NEW);
});

test("a transform gets only the new value", async () => {
  const transform = `<configuration xmlns:xdt="http://schemas.microsoft.com/XML-Document-Transform"><connectionStrings>
    <add name="Main" connectionString="Server=live;Password=${SECRET}" xdt:Transform="SetAttributes" xdt:Locator="Match(name)" />
  </connectionStrings></configuration>`;
  const box = sandbox({ "web.config": SITE, "Web.Release.config": transform });
  expect((await replace(box, { newValue: "other", recursive: false })).ok).toBe(true);
  expect(box.read("Web.Release.config")).toBe(transform.replace(SECRET, "other"));
});

test("a secret that also tells its element from others is not shown in its name", async () => {
  const keys = `<orm><api key="${SECRET}" /><api key="other" /></orm>`;
  const box = sandbox({
    "web.config": configuration('<configSections><section name="orm" type="Orm" /></configSections>', keys),
  });
  expect((await replace(box)).names).toEqual(["api[...]/key"]);
});

test("a file= target of an encrypted section is not called unused, and appsettings.json is not called a copy", async () => {
  const box = sandbox({
    "web.config": encrypted(configuration(settings({ Theme: "dark" }, ' file="more.config"')), "appSettings"),
    "more.config": settings({ Pw: SECRET }),
    "appsettings.json": JSON.stringify({ Pw: SECRET }),
  });
  const { names, warnings } = await replace(box, { dryRun: true, newValue: undefined });
  expect([names, warnings]).toEqual([["Pw"], [expect.stringMatching(/appsettings.json: this file .* text editor$/)]]);
});
