import { expect, test } from "vitest";
import { parseConfig } from "../../src/index.js";
import { configuration, encrypted, failure, key, SECRET, settings } from "../support/samples.js";

const DB = `Server=db;User Id=app;Password=${SECRET}`;
const XML = configuration(
  '<configSections><section name="orm" type="Orm" /><section name="log" type="Log" /></configSections>',
  settings({ Cache: `host:6380,password=${SECRET},ssl=True`, Mail: "on", "a/b": "slash" }),
  `<connectionStrings>
    <add name="Main" connectionString="${DB}" providerName="Sql" />
    <add name="Model" connectionString="metadata=res://*/;provider connection string=&quot;uid=model;pwd=ef-7&quot;" />
  </connectionStrings>`,
  `<orm><factory>
    <property name="dialect">Sql2012</property>
    <property name="connection">
      Server=orm;Password=orm-7 <!-- live -->
    </property>
    <property name="empty" />
  </factory></orm>`,
  '<log><appender name="Mail"><password value="log-7" /><layout type="L" /></appender></log>',
  '<system.net><mailSettings><smtp><network host="mail" password="mail-7" /></smtp></mailSettings></system.net>',
  `<system.web>
    <sessionState sqlConnectionString="Server=state;Password=state-7"><providers><add name="R" timeout="5" /></providers></sessionState>
    <authentication><forms><credentials><user name="a" password="1" /><user name="b" password="2" /></credentials></forms></authentication>
  </system.web>`,
);

test.each([
  ["connectionStrings", "Main/providerName", "Sql", '"Sql"', '"x;y"'],
  ["connectionStrings", "main/PASSWORD", SECRET, `app;Password=${SECRET}`, "app;Password=&quot;x;y&quot;"],
  ["connectionStrings", "Main/uid", "app", "Id=app", "Id=&quot;x;y&quot;"],
  ["connectionStrings", "add[Main]/connectionString", DB, DB, "x;y"],
  ["connectionStrings", "Model/Password", "ef-7", "&quot;uid=model;pwd=ef-7&quot;", "'uid=model;pwd=&quot;x;y&quot;'"],
  ["appSettings", "Cache/password", SECRET, `,password=${SECRET}`, ",password=x;y"],
  ["appSettings", "a/b", "slash", "slash", "x;y"],
  ["orm", "factory/dialect", "Sql2012", "Sql2012", "x;y"],
  ["orm", "factory/property[connection]/Password", "orm-7", "orm-7 <!-- live -->\n", '"x;y"<!-- live --> \n'],
  ["orm", "factory/empty", "", '"empty" />', '"empty" >x;y</property>'],
  ["system.web/sessionState", "sqlConnectionString/Password", "state-7", "state-7", "&quot;x;y&quot;"],
])("%s %s is read and set", (path, name, old, before, after) => {
  const config = parseConfig(XML);
  const section = config.section(path);
  expect([section.get(name), section.set(name, old), section.set(name, "x;y")]).toEqual([old, false, true]);
  expect([section.get(name), config.toString()]).toEqual(["x;y", XML.replace(before, after)]);
});

test.each([
  ["connectionStrings", "Main/providerName", ' providerName="Sql"'],
  ["connectionStrings", "Main/Password", /(?<=app);Password=[^"]*/],
  ["connectionStrings", "Main/Server", "Server=db;"],
  ["orm", "factory/dialect", /\n +<property name="dialect">.*/],
  ["system.web/authentication", "forms/credentials", /<credentials>.*<\/credentials>/],
  ["system.web/authentication", "forms/credentials/b", '<user name="b" password="2" />'],
  ["system.web/sessionState", "providers/R", '<add name="R" timeout="5" />'],
])("%s %s is removed", (path, name, removed) => {
  const config = parseConfig(XML);
  expect([config.section(path).unset(name), config.toString()]).toEqual([true, XML.replace(removed, "")]);
});

test.each([
  ["connectionStrings", "Main/Passwort", "Main/providerName, Main/Server, Main/User Id, Main/Password"],
  ["connectionStrings", "Main/name", "Main/Password"],
  ["connectionStrings", "Main.Password", "Main/Password"],
  ["connectionStrings", "Mian/Password", "Main, Model"],
  ["connectionStrings", "Password", "Main, Model"],
  ["appSettings", "Cache/Passwort", "Cache/password"],
  ["orm", "dialect", "factory/property[dialect]"],
  ["orm", "factory/connection/Passwort", "factory/connection/Password"],
  ["system.net/mailSettings/smtp", "host", "network/host"],
  ["system.web/sessionState", "Password", "sqlConnectionString/Password"],
  ["system.web/sessionState", "sqlConnectionString/Pasword", "sqlConnectionString/Password"],
])("%s %s misses, and is refused with the names that exist", (path, name, names) => {
  const config = parseConfig(XML);
  const section = config.section(path);
  for (const change of [() => section.set(name, "x"), () => section.unset(name)]) {
    expect(failure(change)).toMatchObject({ code: "VALUE_NOT_FOUND", hint: expect.stringContaining(names) });
  }
  expect([section.get(name), config.toString()]).toEqual([undefined, XML]);
});

test.each([
  ["log", "Mail/password", "appender/password/value"],
  ["orm", "factory/dialekt", "factory/property[dialect]"],
])("%s %s does not become an attribute", (path, name, names) => {
  expect(failure(() => parseConfig(XML).section(path).set(name, "x")).hint).toContain(names);
});

test.each([
  ["appSettings", "Mail/Host"],
  ["appSettings", "Mail/Password"],
  ["appSettings", "Cache/Size"],
  ["connectionStrings", "Main2"],
  ["connectionStrings", "Main.Database"],
  ["connectionStrings", "Database"],
  ["connectionStrings", "Model/providerName"],
  ["log", "appender/type"],
  ["orm", "factory/@name"],
  ["orm", "factory/dialect/note"],
  ["system.net/mailSettings/smtp", "@host"],
  ["system.web/sessionState", "timeout"],
])("%s %s is new, and is added", (path, name) => {
  const section = parseConfig(XML).section(path);
  expect([section.unset(name), section.set(name, "x"), section.get(name)]).toEqual([false, true, "x"]);
});

test("a part of an inherited value is changed further down, unless that would make the rest readable", () => {
  const below = (xml) => parseConfig(xml, { key }).section("connectionStrings", { location: "admin" });
  const section = below(XML);
  section.set("Main/Server", "other");
  expect([section.get("Main"), section.get("Main/providerName")]).toEqual([DB.replace("db", "other"), "Sql"]);
  expect(failure(() => below(encrypted(XML)).set("Main/providerName", "x")).reason).toContain("would become readable");
});

test.each([
  ["network/passwort", ['"passwort" may be a misspelling of "password", which stays as it is']],
  ["netwrok/password", ['"netwrok" may be a misspelling of "network", which stays as it is']],
  ["network/@passwort", []],
  ["network/password2", []],
  ["network/port", []],
])("the warnings for %s, which does not exist", (name, expected) => {
  for (const verb of ["set", "unset"]) {
    const warnings = [];
    const config = parseConfig(XML, { onNotice: (text) => warnings.push(text.replace(/^[^"]*/, "")) });
    config.section("system.net/mailSettings/smtp")[verb](name, "x");
    expect(warnings).toEqual(expected);
  }
});
