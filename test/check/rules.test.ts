import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { sampleKey } from "../../src/check/sample-key.js";
import { generateKey, generateMachineKey } from "../../src/index.js";
import { foreignSection } from "../support/foreign.js";
import { findingsFor } from "../support/model.js";
import {
  configuration,
  CONNECTIONS,
  encrypted,
  key,
  otherKey,
  providers,
  SECRET,
  settings,
  SITE,
} from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

function rulesFor(xml, options = {}, withKey = undefined) {
  const findings = findingsFor(xml, { ...options, key: withKey });
  expect(JSON.stringify(findings)).not.toContain(SECRET);
  return findings.map(({ rule }) => rule);
}

const connection = (text) => `<connectionStrings><add name="A" connectionString="${text}" /></connectionStrings>`;
const web = (xml) => `<system.web>${xml}</system.web>`;
const MACHINE_KEY = generateMachineKey();
const machineKey = (changes = {}) =>
  configuration(
    web(
      `<machineKey ${Object.entries({ ...MACHINE_KEY, ...changes })
        .map(([name, value]) => `${name}="${value}"`)
        .join(" ")} />`,
    ),
  );
const sealed = (xml, path = "connectionStrings") => encrypted(xml, path, { cipher: "aes256" }, otherKey);

test.each([
  [connection(`Server=a; PWD = '${SECRET}'`), "connection-string-secret"],
  [
    connection(`metadata=res://*;provider connection string=&quot;data source=a;password=${SECRET}&quot;`),
    "connection-string-secret",
  ],
  [connection(`AccountName=a;AccountKey=${SECRET}==`), "connection-string-secret"],
  [connection(`cache:6380,password=${SECRET},ssl=True`), "connection-string-secret"],
  [settings({ Blob: `https://a/b?sv=1&amp;sig=${SECRET}` }), "connection-string-secret"],
  [settings({ Pem: "-----BEGIN RSA PRIVATE KEY-----" }), "app-setting-secret"],
  ...["$ecret123$", "MySuperSecret", "4815"].map((value) => [settings({ Password: value }), "app-setting-secret"]),
  [`<!-- <setting name="DbPassword"><value>${SECRET}</value></setting> -->`, "app-setting-secret"],
  [settings({ Queue: `amqp://app:${SECRET}@host/` }), "connection-string-secret"],
  [web(`<sessionState sqlConnectionString="server=a;password=${SECRET}" />`), "connection-string-secret"],
  [`<!-- ${connection(`Password=${SECRET}`)} -->`, "connection-string-secret"],
  [`<!-- was: Server=a;Password=${SECRET} -->`, "connection-string-secret"],
  ...[
    "SmtpPassword",
    "ida:ClientSecret",
    "STRIPE_API_KEY",
    "AWSSecretKey",
    "auth.token",
    "DbPwd2",
    "Password_Prod",
    "dbpwd",
    "smtppass",
    "AWSSECRETKEY",
    "ApiKey_Google",
    "PasswordForSmtp",
    "SendGridKey",
    "EncryptKey",
    "SignKey",
    "EmailPassword",
  ].map((name) => [settings({ [name]: SECRET }), "app-setting-secret"]),
  [
    `<configSections><sectionGroup name="applicationSettings"><section name="S" type="X" /></sectionGroup></configSections><applicationSettings><S><setting name="FtpPassword"><value>${SECRET}</value></setting></S></applicationSettings>`,
    "app-setting-secret",
  ],
  [
    `<system.net><mailSettings><smtp><network userName="a" password="${SECRET}" /></smtp></mailSettings></system.net>`,
    "readable-credential",
  ],
  [web(`<identity userName="a" password="${SECRET}" />`), "readable-credential"],
  [
    web(
      `<authentication><forms><credentials><user name="a" password="${SECRET}" /></credentials></forms></authentication>`,
    ),
    "readable-credential",
  ],
])("finds %s", (xml, rule) => {
  expect(rulesFor(configuration(xml))).toEqual([rule]);
});

test.each([
  ...[
    "Server=a;Integrated Security=SSPI",
    "User Id=;Password=;",
    "Password=#{Password};a=b",
    "Password=${token}",
    "Password=$(Db)",
    "Password={0}",
    "Password=__PW__",
    "Password=myPassword",
    "host:6380,password=#{Redis},ssl=True",
  ].map(connection),
  settings({
    PasswordMinLength: "8",
    RequirePassword: "true",
    ApiKey: "",
    ClientSecret: "#{Secret}",
    TokenLifetime: "20",
    CacheKey: "home",
    Compass: "north",
  }),
  settings({
    ReCaptchaPublicKey: "6Lc9",
    TokenEndpoint: "https://a/token",
    ForgotPassword: "forgot.aspx",
    Secret: "@Microsoft.KeyVault(SecretUri=https://a/b)",
  }),
  settings({
    DaysToExpirePassword: "90",
    ApiKeyValidFor: "00:20:00",
    RememberPassword: "Enabled",
    UrlRecoverPassword: "/recover",
    PrivateKey: "certs\\key.pem",
    HeaderApiKey: "X-Api-Key",
  }),
  '<runtime><assemblyIdentity name="A" publicKeyToken="31bf3856ad364e35" /></runtime>',
  web(
    '<membership><providers><add name="A" enablePasswordReset="true" passwordFormat="Hashed" minRequiredPasswordLength="7" /></providers></membership>',
  ),
  web('<identity userName="a" password="registry:HKLM\\Software\\A,password" />'),
  web('<machineKey validationKey="AutoGenerate,IsolateApps" decryptionKey="#{Key}" />'),
  '<system.net><mailSettings><smtp><network userName="username" password="password" /></smtp></mailSettings></system.net>',
  "<!-- Set password=something here; the format is smtps://username:password@host -->",
])("does not cry wolf at %s", (xml) => {
  expect(rulesFor(configuration(xml))).toEqual([]);
});

test.each([
  [{}, []],
  [{ validationKey: `${MACHINE_KEY.validationKey}0` }, ["invalid-machine-key"]],
  [{ validationKey: "AB".repeat(19) }, ["invalid-machine-key"]],
  [{ decryptionKey: "GG".repeat(32) }, ["invalid-machine-key"]],
  [{ decryption: "DES" }, ["legacy-algorithm"]],
  [{ decryption: "DES", compatibilityMode: "Framework45" }, ["invalid-machine-key", "legacy-algorithm"]],
  [{ validation: "MD5", compatibilityMode: "Framework45" }, ["invalid-machine-key", "legacy-algorithm"]],
  [{ validation: "alg:Custom", decryptionKey: `${MACHINE_KEY.decryptionKey},IsolateApps` }, []],
])("a machineKey is judged as .NET judges it, inside ciphertext too (%#)", (changes, rules) => {
  expect(rulesFor(machineKey(changes))).toEqual(["readable-machine-key", ...rules]);
  const hidden = sealed(machineKey(changes), "system.web/machineKey");
  expect([rulesFor(hidden), rulesFor(hidden, { canDecrypt: true }, otherKey)]).toEqual([[], rules]);
});

test("a disclosed key is found in either column, in any letter case, and under a suffix", () => {
  const digest = createHash("sha256").update(MACHINE_KEY.decryptionKey).digest("hex");
  const box = sandbox({
    "web.config": machineKey({ decryptionKey: `${MACHINE_KEY.decryptionKey.toLowerCase()},IsolateApps` }),
    "keys.csv": `validationKey, decryptionKey\r\n${digest}, \r\n`,
  });
  expect(box.run(["check", ".", "--disclosed-keys", "keys.csv"]).out).toMatch(
    /:3: error: the decryptionKey is on Microsoft's list/,
  );
});

test.each([
  ["a plain entry beside it", sealed(SITE).replace("</EncryptedData>", "$&<clear />")],
  ["another attribute", sealed(SITE).replace("<connectionStrings ", '$&lockItem="true" ')],
  ["no provider attribute", sealed(SITE).replace(/ configProtectionProvider="\w+"/, "")],
  ["a prefix", sealed(SITE).replace(/(<\/?)(EncryptedData)/g, "$1x:$2")],
  ["another key name", sealed(SITE).replace("Rsa Key", "Mine")],
  ["a cut ciphertext", sealed(SITE).replace(/[^>]{4}(?=<\/CipherValue>\s*<\/CipherData>\s*<\/EncryptedData>)/, "")],
  ["a section that IIS reads", sealed(SITE).replaceAll("connectionStrings", "system.webServer")],
  ["a group", sealed(SITE).replaceAll("connectionStrings", "system.web")],
  ["an element inside a section", sealed(SITE).replace(/<connectionStrings[^]*<\/connectionStrings>/, "<uri>$&</uri>")],
  ["a broken provider", sealed(configuration(providers(), CONNECTIONS)).replace("keyContainerName", "container")],
])("a protected section with %s cannot be loaded", (_, xml) => {
  expect([...new Set(rulesFor(xml))]).toEqual(["unloadable-section"]);
  expect(findingsFor(xml).map(({ severity }) => severity)).toContain("error");
});

test("the warnings need no key", () => {
  expect(rulesFor(sealed(SITE))).toEqual([]);
  expect(rulesFor(encrypted(SITE, "connectionStrings", {}, generateKey({ bits: 1024 })))).toEqual([
    "legacy-algorithm",
    "short-key",
  ]);
  expect(rulesFor(sealed(SITE).replace("RsaProtected", "Other"))).toEqual(["undeclared-provider"]);
  expect(rulesFor(encrypted(SITE, "connectionStrings", { cipher: "aes256" }))).toEqual(["sample-key"]);
  expect(sampleKey().export({ private: true })).toBe(key.export({ private: true }));
});

test("--can-decrypt fails on a wrong key, and on padding that .NET would misread", () => {
  expect(rulesFor(sealed(SITE), { canDecrypt: true }, key)).toEqual(["cannot-decrypt"]);
  const mislabelled = configuration(foreignSection(CONNECTIONS, { transport: "rsa-oaep-mgf1p", label: "rsa-1_5" }));
  expect(rulesFor(mislabelled, { canDecrypt: true }, key)).toContain("unloadable-section");
  const twice = sealed(SITE.replace("</connectionStrings>", '<add name="Main" connectionString="x" />$&'));
  expect(rulesFor(twice, { canDecrypt: true }, otherKey)).toEqual(["unloadable-section"]);
});

test("linked files are checked, with their own lines", () => {
  const box = sandbox({
    "web.config": configuration(
      settings({}, ' file="local.config"'),
      '<connectionStrings configSource="db.config" />',
      '<uri configSource="absent.config" />',
    ),
    "local.config": settings({ A: "1", ApiKey: SECRET }),
    "db.config": CONNECTIONS,
  });
  expect(findingsFor(box.dir).map(({ file, line, rule }) => [file, line, rule])).toEqual([
    [box.path("web.config"), 6, "missing-config-source"],
    [box.path("local.config"), 3, "app-setting-secret"],
    [box.path("db.config"), 2, "connection-string-secret"],
  ]);
});

test.each([
  ["<!-- configseal-ignore app-setting-secret: a test account -->\nA\nB", 1],
  ["A <!-- configseal-ignore -->\nB", 1],
  ["<!-- configseal-ignore short-key -->\nA\nB", 2],
  ["A\nB\n<!-- configseal-ignore-file short-key, app-setting-secret -->", 0],
  ["<!-- configseal-ignore -->\n<!-- A -->\nB", 1],
])("a comment silences what it says and no more: %j", (layout, remaining) => {
  const entries = layout.replace(/\b[AB]\b/g, `<add key="$&Password" value="${SECRET}" />`);
  expect(rulesFor(configuration(`<appSettings>\n${entries}\n</appSettings>`))).toHaveLength(remaining);
});
