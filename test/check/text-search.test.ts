import { expect, test } from "vitest";
import { findSecretsInText } from "../../src/check/secrets/text-search.js";
import { decodeText } from "../../src/xml/encoding.js";
import { findingsFor } from "../support/model.js";
import { configuration, CONNECTIONS, otherKey, SECRET, settings } from "../support/samples.js";

const GENERATED = "q7Zk29fLx0Pa83Vd51mNc4";
const found = (text) => findSecretsInText(text, "a.config").map(({ line, rule }) => `${line} ${rule}`);

test("well-formed XML gives the same findings as the parser's tree does", () => {
  const xml = configuration(
    CONNECTIONS,
    settings({ Title: "Shop", ApiKey: GENERATED, MailUser: "username", MailPassword: "password" }),
    `<system.web><machineKey\n validationKey="${"AB".repeat(32)}" /></system.web>`,
    `<uri><setting name="FtpPassword">\n<value>${SECRET}</value></setting><Pwd><![CDATA[a<${SECRET}]]></Pwd></uri>`,
    `<!-- <add key="OldPassword" value="${SECRET}" /> -->`,
    `<runtime>${otherKey.export({ private: true })}</runtime>`,
  );
  const places = (findings) => findings.map(({ line, rule, message }) => ({ line, rule, message }));
  const expected = findingsFor(xml).filter(({ message }) => message.includes("is readable"));
  expect(expected.length).toBeGreaterThanOrEqual(7);
  expect(places(findSecretsInText(xml, "a.config"))).toEqual(places(expected));
});

test.each([
  ["a bare &", `<add key="Password" value="a&${SECRET}" />`, "app-setting-secret"],
  ["a < in a value", `<add name="A" connectionString="Server=a;Pwd=<${SECRET}" />`, "connection-string-secret"],
  ["a tag that is cut off", `<add key="Password" value="${SECRET}"`, "app-setting-secret"],
  ["no space between attributes", `<add key="Password"value="${SECRET}" />`, "app-setting-secret"],
  ["curly quotes", `<add key=“Password” value=“${SECRET}” />`, "app-setting-secret"],
  ["a missing quote", `<add name="A connectionString="Server=a;Pwd=${SECRET}" />`, "connection-string-secret"],
  ["a wrong end tag", `</b><network password="${SECRET}"></c>`, "readable-credential"],
  ["a comment without an end", `<!-- <add key="Password" value="${SECRET}" />`, "app-setting-secret"],
  ["INI", `smtp.password = ${SECRET}`, "app-setting-secret"],
  ["YAML", `  apiKey: ${GENERATED}`, "app-setting-secret"],
  ["JSON", `{"Title": "Shop", "ClientSecret": "${GENERATED}"}`, "app-setting-secret"],
  ["a connection string in JSON", `"Main": "Server=a;Password=${SECRET}",`, "connection-string-secret"],
  ["a bare connection string", `Server=a;User Id=shop;Password=${SECRET}`, "connection-string-secret"],
  ["PEM", "-----BEGIN RSA PRIVATE KEY-----", "readable-credential"],
])("a secret is found, and not shown, in %s", (_, text, rule) => {
  const findings = findSecretsInText(`<!DOCTYPE a>\r\n<a1>\n${text}\n`, "a.config");
  expect(findings).toMatchObject([{ file: "a.config", line: 3, rule, severity: "error" }]);
  expect(JSON.stringify(findings)).not.toMatch(new RegExp(`${SECRET}|${GENERATED}`));
});

test.each(["utf8", "utf16le", "latin1"])("a file in %s is searched, whatever it declares", (encoding) => {
  const xml = `<?xml version="1.0" encoding="utf-32"?>\n<Queue é="é"><PrivateKey>${"C0F7".repeat(8)}</PrivateKey></Queue>`;
  expect(found(decodeText(Buffer.from(xml, encoding)))).toEqual(["2 app-setting-secret"]);
});

test.each([
  '<h2>Password</h2>\n<p>Your password is case-sensitive.<br>Password: 8to12 letters\n<a name="password">Help</a>',
  '<!DOCTYPE html><HTML><form><input type=password name="password" value="Sign in"><button name="token">Go</button>',
  "<p>For example:</p>\n<pre>\nServer=db1;User Id=shop;Password=Tulip77\n</pre>",
  "Password: required\nToken: the value that the portal shows\nThe password is 8characters or longer.",
  "Run tool <user> <password> to sign in.\nA key file starts with -----BEGIN PRIVATE KEY----- and is text.",
  "user=username\npassword=password\napiKey=${API_KEY}\npasswordLength=12",
  '"Main": "Server=a;Password=#{Password}",',
  "",
])("help texts and templates give no finding (%#)", (text) => expect(found(text)).toEqual([]));

test("a comment suppresses a finding", () => {
  const entry = `<add key="Password" value="${SECRET}" />`;
  expect(found(`<a1>&\n<!-- configseal-ignore -->\n${entry}\n${entry}`)).toEqual(["4 app-setting-secret"]);
  expect(found(`<!-- configseal-ignore-file -->\n${entry}\npassword=${SECRET}`)).toEqual([]);
});

test("the caller's remedy and remark are used", () => {
  expect(
    findSecretsInText(`pwd=${SECRET}`, "a.bak", { remedy: { kind: "delete-comment" }, remark: " in a copy" }),
  ).toMatchObject([{ message: 'the value of "pwd" is readable in a copy', remedy: { kind: "delete-comment" } }]);
});

test.each(["<", "<x ", '<x a="', "<x a='<x b=\"", "<x>", "</x>", "<![CDATA[", '="', '"a":', " ", "a", "pwd= "])(
  "a secret is still found before very many of %j",
  (piece) => expect(found(`pwd=${SECRET}\n${piece.repeat(50_000)}`)).toEqual(["1 app-setting-secret"]),
);
