import { posix, win32 } from "node:path";
import { expect, test } from "vitest";
import { relativeUri, toSarif } from "../../src/check/sarif.js";
import { findingsFor } from "../support/model.js";
import { configuration, CONNECTIONS, encrypted, otherKey, SECRET, settings } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

const GENERATED = "q7Zk29fLx0Pa83Vd51mNc4";
const rulesFor = (...xml: string[]): string[] => findingsFor(configuration(...xml)).map(({ rule }) => rule);
const connection = (name: string, text: string): string =>
  `<connectionStrings><add name="${name}" connectionString="${text}" /></connectionStrings>`;

test.each([
  ...["ENTER HERE", "{ PAYMENT_KEY }", "...your password...", "ClientSecret", "Mail_Password", "YOUR_S3_KEY"],
  ...[
    "[Enter the secret, e.g. abc1]",
    "&lt;api-key&gt;",
    "paste-token-here",
    "set in the portal",
    "xxxx-xxxx",
    "PASTEYOURTOKEN",
    "MAIL",
    "Encrypted password for live",
  ],
  ...["00000000-0000-0000-0000-000000000000", "密码", "${a:b=${c}}", "AQAAANCMnd8BFdERjHoAwE/Cl+sBAAAA"],
])("%s stands in for a secret", (value) => {
  expect(rulesFor(settings({ MailPassword: value }))).toEqual([]);
});

test.each([
  "password",
  "Enter2024!",
  "correct horse battery staple",
  "yourStrong(!)Password",
  "pässwörd",
  "MailPassword1",
])("%s is a secret", (value) => expect(rulesFor(settings({ MailPassword: value }))).toEqual(["app-setting-secret"]));

test.each([
  ["MapsKey", 1],
  ["ResetLinkSecret", 1],
  ["encryptionkey", 1],
  ["CaptchaSiteKey", 0],
  ["InstrumentationKey", 0],
  ["PublicKey", 0],
  ["ClientId", 0],
])("a generated value under %s gives %i findings", (name, count) => {
  expect(rulesFor(settings({ [name]: GENERATED }))).toHaveLength(count);
});

test.each([
  ["DbPassword", SECRET, 1],
  ["search.apikey", `${GENERATED}==`, 1],
  ["Vault", `RunAs=App;AppId=1;AppKey=${SECRET}`, 1],
  ["Proxy", `Host=a;ProxyPassword=${SECRET}`, 1],
  ["Passwords", "Server=a;Integrated Security=true", 0],
  ["Secret", "Server=a;UsePassword=true", 0],
  ["Blobs", "AccountName=NAME;AccountKey=KEY", 0],
  ["Main", "Server=a;User Id=username;Password=password", 0],
])("connection string %s, %s, gives %i findings", (name, text, count) => {
  expect(rulesFor(connection(name, text))).toEqual(Array(count).fill("connection-string-secret"));
});

test.each([
  [
    "NLog.config",
    `<nlog><targets><target name="m" smtpPassword="${SECRET}" /></targets></nlog>`,
    "${environment:NAME}",
  ],
  ["log.config", `<log4net><appender name="m"><password value="${SECRET}" /></appender></log4net>`, "${NAME}"],
  ...[
    `<setting name="Mail.Password" s:value="${SECRET}" />`,
    `<setting name="Mail.Password"><s:attribute name="value">${SECRET}</s:attribute></setting>`,
    `<param desc="password">${SECRET}</param>`,
  ].map((xml) => [
    "Include/Mail.config",
    `<configuration xmlns:s="urn:s"><sitecore>${xml}</sitecore></configuration>`,
    "$(env:NAME)",
  ]),
  [
    "NuGet.Config",
    `<configuration><config><add key="http_proxy.password" value="${SECRET}" /></config></configuration>`,
    "%NAME%",
  ],
  [
    "rsreportserver.config",
    `<Configuration><MachineKey ValidationKey="${"AB".repeat(32)}" /></Configuration>`,
    "read the file",
  ],
  [
    "applicationHost.config",
    `<configuration><configSections><section name="a" /></configSections><system.applicationHost><processModel password="${SECRET}" /></system.applicationHost></configuration>`,
    "appcmd",
  ],
  ["tool.config", `<configuration><ftp><Password>${SECRET}</Password></ftp></configuration>`, "read the file"],
])("%s is not covered, and gets a remedy of its own", (name, xml, remedy) => {
  const site = configuration('<configSections><section name="sitecore" type="S" /></configSections>');
  const box = sandbox({ "web.config": site, [name]: xml });
  const findings = findingsFor(box.path(name), { canDecrypt: true });
  expect(findings).toMatchObject([
    {
      severity: "error",
      message: expect.stringContaining("protected configuration does not cover this file"),
      remedy: expect.stringContaining(remedy),
    },
  ]);
  expect(JSON.stringify(findings)).not.toMatch(new RegExp(`${SECRET}|configseal encrypt`));
  if (remedy.includes("NAME")) expect(findingsFor(box.write(name, xml.replace(SECRET, remedy)))).toEqual([]);
});

test("a private key in XML is found, and a public one is not", () => {
  const holding = (isPrivate: boolean): string[] => rulesFor(`<uri>${otherKey.export({ private: isPrivate })}</uri>`);
  expect([holding(true), holding(false)]).toEqual([["readable-credential"], []]);
});

test("a malformed tag in a comment is judged by its password alone", () => {
  const comment = (password: string): string =>
    `<!-- <add connectionString="Server=<host>;Password=${password}" a="b" /> -->`;
  expect([rulesFor(comment("***")), rulesFor(comment(SECRET))]).toEqual([[], ["connection-string-secret"]]);
});

test("a public client ID is no secret, whatever it is called", () => {
  expect(rulesFor(settings({ ConsumerKey: "1234.apps.googleusercontent.com" }))).toEqual([]);
});

test("a session key that IIS has wrapped is not readable", () => {
  const xml = (more: string): string => `<uri><add name="Aes" sessionKey="${GENERATED}" ${more}/></uri>`;
  expect([rulesFor(xml('keyContainerName="iis"')), rulesFor(xml(""))]).toEqual([[], ["readable-credential"]]);
});

test("a configuration under another name is covered", () => {
  const box = sandbox({ "entlib.config": configuration(CONNECTIONS) });
  expect(findingsFor(box.path("entlib.config"))).toMatchObject([
    { remedy: expect.stringMatching(/^run: configseal encrypt/) },
  ]);
});

test.each([
  ["secrets.config", {}],
  ["App_Data/secrets.config", {}],
  ["a/b/secrets.xml", { key: otherKey }],
  ["a/b/secrets.xml", { key: otherKey, canDecrypt: true }],
])("the file= target %s is still checked once its section is encrypted (%#)", (name, options) => {
  const plain = configuration(settings({}, ` file="${name}"`));
  const box = sandbox({
    "web.config": encrypted(plain, "appSettings", { cipher: "aes256" }, otherKey),
    [name]: settings({ ApiKey: SECRET }),
  });
  expect(findingsFor(box.dir, options)).toMatchObject([
    { file: box.path(name), severity: "error", remedy: expect.stringContaining("configSource") },
  ]);
});

test("a directive with very many names, over very many lines, silences only the rules that it names", () => {
  const names = Array.from({ length: 20_000 }, (_, index) => `rule-${index}`).join(" ");
  const section = settings({ ApiKey: SECRET }).replace("\n", "\n".repeat(20_000));
  expect(rulesFor(`<!-- configseal-ignore ${names} -->`, section)).toEqual(["app-setting-secret"]);
  expect(rulesFor(`<!-- configseal-ignore ${names} app-setting-secret -->`, section)).toEqual([]);
});

test("SARIF has one URI for a file, however it was named", () => {
  for (const name of ["a b/web.config", ".\\a b\\web.config", "c:\\Repo\\a b/web.config", "x\\..\\a b\\web.config"]) {
    expect(relativeUri(name, "C:\\repo", win32)).toBe("a%20b/web.config");
  }
  for (const name of ["./a/web.config", "a//web.config", "/repo/a/web.config", "../repo/a/web.config"]) {
    expect(relativeUri(name, "/repo", posix)).toBe("a/web.config");
  }
  expect(relativeUri("D:\\web.config", "C:\\repo", win32)).toBeUndefined();
  const outside = findingsFor(sandbox({ "web.config": configuration(CONNECTIONS) }).dir);
  expect(JSON.stringify(toSarif(outside, [], "1"))).toContain('"uri":"file:///');
});
