import { inspect } from "node:util";
import { expect, test } from "vitest";
import { parseConfig } from "../../src/index.js";
import {
  configuration,
  CONNECTIONS,
  decrypted,
  encrypted,
  failure,
  key,
  publicKey,
  SECRET,
  settings,
  SITE,
} from "../support/samples.js";

const XDT = 'xmlns:xdt="http://schemas.microsoft.com/XML-Document-Transform"';
const transform = (...children) => configuration(...children).replace("<configuration>", `<configuration ${XDT}>`);
const DECLARATIONS = `<configSections>
    <section name="custom" type="Missing.Handler, Missing" />
    <section name="fixed" type="X" allowLocation="false" />
    <sectionGroup name="applicationSettings"><section name="App.Settings" type="X" /></sectionGroup>
    <sectionGroup name="userSettings"><section name="App.Settings" type="X" /></sectionGroup>
  </configSections>`;

function noticesFrom(xml, path) {
  const notices = [];
  parseConfig(xml, { key, onNotice: (notice) => notices.push(notice) })
    .section(path)
    .protect();
  return notices;
}

test("the output has .NET's shape, with the file's indentation and line ends", () => {
  const xml = "<configuration>\r\n\t<connectionStrings>\r\n\t\t<clear/>\r\n\t</connectionStrings>\r\n</configuration>";
  expect(
    encrypted(xml, "connectionStrings", {}, publicKey)
      .replace(/(?<=<CipherValue>)[^<]+/g, "…")
      .split("\r\n"),
  ).toEqual([
    "<configuration>",
    '\t<connectionStrings configProtectionProvider="RsaProtectedConfigurationProvider">',
    '\t\t<EncryptedData Type="http://www.w3.org/2001/04/xmlenc#Element"',
    '\t\t\txmlns="http://www.w3.org/2001/04/xmlenc#">',
    '\t\t\t<EncryptionMethod Algorithm="http://www.w3.org/2001/04/xmlenc#tripledes-cbc" />',
    '\t\t\t<KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">',
    '\t\t\t\t<EncryptedKey xmlns="http://www.w3.org/2001/04/xmlenc#">',
    '\t\t\t\t\t<EncryptionMethod Algorithm="http://www.w3.org/2001/04/xmlenc#rsa-1_5" />',
    '\t\t\t\t\t<KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">',
    "\t\t\t\t\t\t<KeyName>Rsa Key</KeyName>",
    "\t\t\t\t\t</KeyInfo>",
    "\t\t\t\t\t<CipherData>",
    "\t\t\t\t\t\t<CipherValue>…</CipherValue>",
    "\t\t\t\t\t</CipherData>",
    "\t\t\t\t</EncryptedKey>",
    "\t\t\t</KeyInfo>",
    "\t\t\t<CipherData>",
    "\t\t\t\t<CipherValue>…</CipherValue>",
    "\t\t\t</CipherData>",
    "\t\t</EncryptedData>",
    "\t</connectionStrings>",
    "</configuration>",
  ]);
});

test.each([
  [
    "custom",
    configuration(DECLARATIONS, `<custom xmlns:p="urn:p"><p:a><![CDATA[${SECRET} </custom>]]></p:a></custom>`),
  ],
  [
    "applicationSettings/App.Settings",
    configuration(DECLARATIONS, `<applicationSettings><App.Settings a="${SECRET}"/></applicationSettings>`),
  ],
  [
    "userSettings/App.Settings",
    configuration(DECLARATIONS, `<userSettings><App.Settings a="${SECRET}"/></userSettings>`),
  ],
  [
    "system.net/mailSettings/smtp",
    configuration(`<system.net><mailSettings><smtp><network password='${SECRET}'/></smtp></mailSettings></system.net>`),
  ],
  ["connectionStrings", configuration("<!-- <connectionStrings><clear/></connectionStrings> -->", CONNECTIONS)],
  ["connectionStrings", configuration(`<location path=".">${CONNECTIONS}</location>`)],
  [
    "connectionStrings",
    SITE.replace("<configuration>", '<configuration xmlns="http://schemas.microsoft.com/.NetConfiguration/v2.0">'),
  ],
  ["connectionStrings", SITE.replace("<configuration>", `<configuration ${XDT}>`)],
  ["appSettings", configuration(settings({ A: SECRET }, ' lockItem="true"'))],
  ["appSettings", configuration(settings({ A: `${SECRET}\r\n\t&#x000A;&#x0000D;&#xA;` }))],
])("%s is hidden, and comes back (%#)", (path, xml) => {
  const sealed = encrypted(xml, path);
  expect(sealed).not.toMatch(new RegExp(`${SECRET}|lockItem`));
  expect(decrypted(sealed)).toBe(xml);
});

test.each([
  ["system.web", "<system.web><trace /></system.web>", "SECTION_NOT_PROTECTABLE", /is a section group/],
  [
    "system.web/authentication/forms",
    "<system.web><authentication><forms /></authentication></system.web>",
    "SECTION_NOT_PROTECTABLE",
    /inside a section.*system.web\/authentication/,
  ],
  ["system.webServer", "<system.webServer />", "SECTION_NOT_PROTECTABLE", /IIS reads it natively/],
  [
    "system.webServer/handlers",
    "<system.webServer><handlers /></system.webServer>",
    "SECTION_NOT_PROTECTABLE",
    /IIS reads it natively/,
  ],
  ["configSections", "", "SECTION_NOT_PROTECTABLE", /needs it in order to decrypt/],
  ["configProtectedData", "<configProtectedData />", "SECTION_NOT_PROTECTABLE", /needs it in order to decrypt/],
  ["runtime", "<runtime />", "SECTION_NOT_PROTECTABLE", /runtime reads it/],
  [
    "system.web/processModel",
    "<system.web><processModel /></system.web>",
    "SECTION_NOT_PROTECTABLE",
    /runtime reads it/,
  ],
  ["fixed", "<fixed />", "SECTION_NOT_PROTECTABLE", /allowLocation/],
  ["undeclared", "<undeclared />", "SECTION_NOT_PROTECTABLE", /not declared/],
  ["custom", "<custom><p:a /></custom>", "SECTION_NOT_PROTECTABLE", /prefix p:/],
  ["appSettings", '<appSettings />\n<location path=""><appSettings /></location>', "SECTION_DUPLICATE", /twice/],
  ["machineKey", "<system.web><machineKey /></system.web>", "SECTION_NOT_FOUND", /did you mean system.web\/machineKey/],
  ["conectionStrings", "", "SECTION_NOT_FOUND", /did you mean connectionStrings/],
  [
    "appSettings",
    '<location path="a"><appSettings /></location><location path="b c"><appSettings /></location>',
    "SECTION_NOT_FOUND",
    /only at location "a", "b c".*--location a/,
  ],
])("%s is refused with the reason (%#)", (path, xml, code, message) => {
  const error = failure(() => encrypted(configuration(DECLARATIONS, xml), path));
  expect(`${error.code} ${error.message} ${error.hint}`).toMatch(new RegExp(`^${code} .*${message.source}`));
});

test("locations are compared as Windows does, and protected one at a time", () => {
  const config = parseConfig(configuration(CONNECTIONS, `<location path="Admin/Reports">${CONNECTIONS}</location>`), {
    key,
  });
  expect(config.section("connectionStrings", { location: "admin\\REPORTS/" }).protect()).toBe(true);
  expect(config.sections().map(({ location, isProtected }) => [location, isProtected])).toEqual([
    ["", false],
    ["Admin/Reports", true],
  ]);
});

test("a section that is already as asked is left alone, and one that is not is rewritten", () => {
  const sealed = encrypted(SITE);
  expect(encrypted(sealed, "connectionStrings", { cipher: "3des" }, publicKey)).toBe(sealed);
  expect(encrypted(sealed, "connectionStrings", { cipher: "aes256" })).toContain("#aes256-cbc");
});

test("a plain entry beside the ciphertext is named with its line, and neither part is dropped", () => {
  const broken = encrypted(SITE).replace("</EncryptedData>", `$&\n<add name="B" connectionString="${SECRET}" />`);
  for (const work of [decrypted, encrypted]) {
    expect(failure(() => work(broken))).toMatchObject({
      code: "SECTION_MALFORMED",
      line: 25,
      hint: expect.stringContaining("configseal edit"),
    });
  }
});

test("a comment beside the ciphertext survives a rewrite and a decryption", () => {
  const config = parseConfig(encrypted(SITE).replace("<EncryptedData", "<!-- ask Ops -->$&"), { key });
  config.connectionStrings.set("Main", "x");
  config.section("connectionStrings").unprotect();
  expect(config.toString()).toContain("  <!-- ask Ops -->\n  <connectionStrings>");
});

test("file= and iisnode get a warning", () => {
  expect(noticesFrom(configuration(settings({}, ' file="local.config"')), "appSettings")).toEqual([
    expect.stringMatching(/"local.config", which stays readable.*configSource/),
  ]);
  const iisnode = '<system.webServer><handlers><add name="node" modules="iisnode" /></handlers></system.webServer>';
  expect(noticesFrom(configuration(settings({}), iisnode), "appSettings")).toEqual([
    expect.stringContaining("iisnode"),
  ]);
  expect(noticesFrom(configuration(CONNECTIONS, iisnode), "connectionStrings")).toEqual([]);
});

test("logging a section does not show what was decrypted", () => {
  const section = parseConfig(encrypted(SITE), { key }).section("connectionStrings");
  expect(section.getXml()).toBe(CONNECTIONS);
  expect(inspect(section, { depth: 20 })).not.toContain(SECRET);
});

test.each([
  `<machineKey validationKey="${SECRET}" xdt:Transform="Replace" />`,
  `<machineKey xdt:Transform='Replace'\n      validationKey="${SECRET}"\txdt:Locator="Condition(@a)"/>`,
])("a Replace transform keeps its xdt attributes outside the ciphertext (%#)", (element) => {
  const xml = transform(`<system.web>${element}</system.web>`);
  const sealed = encrypted(xml, "system.web/machineKey");
  expect(sealed).toMatch(/<machineKey configProtectionProvider="\w+" xdt:Transform=.Replace./);
  expect(
    parseConfig(sealed.replace(/ xdt:\w+=("[^"]*"|'[^']*')/g, ""), { key })
      .section("system.web/machineKey")
      .getXml(),
  ).not.toContain("xdt:");
  expect(decrypted(sealed)).toBe(xml);
});

test.each([
  ['<appSettings xdt:Transform="SetAttributes(file)" />', /transform is SetAttributes/],
  ['<appSettings><add xdt:Transform="Insert" /></appSettings>', /only a section marked/],
  ['<appSettings xdt:Transform="Replace"><add xdt:Transform="Insert" /></appSettings>', /inside it have xdt/],
  ['<appSettings xdt:Transform="Replace" configSource="live.config" />', /only points to another file/],
  ['<appSettings xdt:Transform="Replace" xdt:Locator="Match(file)" />', /Locator/],
])("other transforms are refused with the reason (%#)", (element, reason) => {
  expect(failure(() => encrypted(transform(element), "appSettings")).reason).toMatch(reason);
});

test("a CRLF in CDATA, which .NET will read as LF, gets a warning", () => {
  const xml = configuration(DECLARATIONS, "<custom><![CDATA[a\r\nb]]></custom>");
  expect(noticesFrom(xml, "custom")).toEqual([expect.stringContaining("CDATA")]);
});

test("a section that .NET ignores, and so never decrypts, gets a warning", () => {
  const declared =
    '<configSections><section name="log4net" type="System.Configuration.IgnoreSectionHandler" /></configSections>';
  expect(noticesFrom(configuration(declared, "<log4net />"), "log4net")).toEqual([
    expect.stringContaining("reads the file by itself"),
  ]);
});
