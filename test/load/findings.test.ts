import { expect, test } from "vitest";
import { generateMachineKey } from "../../src/index.js";
import { foreignSection } from "../support/foreign.js";
import { findingsFor } from "../support/model.js";
import { configuration, CONNECTIONS, encrypted, key, otherKey, settings } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

const LOAD_RULES = /^(?:unloadable-section|invalid-machine-key|transform-inside-ciphertext)$/;
const loadSeverities = (source, options) =>
  [
    ...new Set(
      findingsFor(source, options)
        .filter(({ rule }) => LOAD_RULES.test(rule))
        .map(({ severity }) => severity),
    ),
  ].sort();
/** The severities without and with --can-decrypt. */
const severities = (source, options = {}) =>
  [false, true].map((canDecrypt) => loadSeverities(source, { canDecrypt, key, ...options }).join());
const DUPLICATE_OF_DEFAULT =
  '<connectionStrings><add name="LocalSqlServer" connectionString="1" /></connectionStrings>';

test.each([
  ['<appSettings><add key="a" Value="1" /></appSettings>', ["warning", "error"]],
  ['<connectionStrings><add name="a" /></connectionStrings>', ["warning", "error"]],
  ["<appSettings /><appSettings />", ["warning", "error"]],
  ["<appSettings /><configSections />", ["warning", "error"]],
  ['<location path="/a" />', ["warning", "error"]],
  ["stray text", ["warning", "error"]],
  ["<system.web><deployment /></system.web>", ["warning", "error"]],
  [
    '<location path="a" allowOverride="false"><appSettings /></location><location path="a/b"><appSettings /></location>',
    ["", ""],
  ],
  ['<runtime p:a="1" />', ["error", "error"]],
  [foreignSection('<appSettings><add key="a" Value="1" /></appSettings>'), ["", "error"]],
  [foreignSection('<appSettings configBuilders="Env" />'), ["", "error"]],
  [DUPLICATE_OF_DEFAULT, ["warning", "warning"]],
  ["<stranger />", ["warning", "warning"]],
  ['<location path="app"><system.web><authentication /></system.web></location>', ["warning", "warning"]],
  ['<appSettings configBuilders="Absent" />', ["warning", "warning"]],
  [
    '<configBuilders><builders><add name="Env" /></builders></configBuilders><appSettings configBuilders="Env" />',
    ["", ""],
  ],
  ["<runtime /><runtime />", ["", ""]],
])("%s is reported as %j", (xml, expected) => {
  expect(severities(sandbox({ "web.config": configuration(xml) }).dir)).toEqual(expected);
});

test("a conflict with machine.config is an error only if that file was read", () => {
  const box = sandbox({
    "site/web.config": configuration(DUPLICATE_OF_DEFAULT),
    "machine.config": configuration(DUPLICATE_OF_DEFAULT.replace('"1"', '"2"')),
  });
  expect(severities(box.path("site"), { machineConfig: box.path("machine.config") })).toEqual(["warning", "error"]);
});

test("a configSource with a forward slash is rejected, as in .NET Framework", () => {
  const box = sandbox({
    "web.config": configuration('<appSettings configSource="a/b.config" />'),
    "a/b.config": settings({}),
  });
  expect(severities(box.dir)).toEqual(["warning", "error"]);
});

const ADD = '<add name="a" connectionString="1" />';
const LOCKED_ADD = '<add name="a" connectionString="1" lockAttributes="providerName" />';
const REMOVE = '<remove name="a" />';
const connections = (entries, lock = "") => `<connectionStrings ${lock}>${entries.join("\n")}</connectionStrings>`;

test.each([
  [
    "<clear> below a lock on <remove>",
    [connections([], 'lockElements="remove"'), connections(["", "<clear />"])],
    [[2, "<remove>, and therefore <clear>, is locked"]],
  ],
  [
    "an entry that replaces one with the same lockAttributes",
    [connections([LOCKED_ADD]), connections([REMOVE, LOCKED_ADD])],
    [[2, "the same lockAttributes applies to both entries"]],
  ],
  [
    "an entry without locks that replaces one with lockAttributes",
    [connections([LOCKED_ADD]), connections([REMOVE, ADD])],
    [],
  ],
  [
    "an entry that is added twice below lockElements",
    [connections([], 'lockElements="clear"'), connections([ADD, REMOVE, ADD])],
    [[3, "the same lockElements applies to both entries"]],
  ],
  [
    "an entry that replaces one from the file that has lockElements",
    [connections([ADD], 'lockElements="clear"'), connections([REMOVE, ADD])],
    [],
  ],
])("the line and reason for %s are those of .NET", (_, [parent, child], expected) => {
  const box = sandbox({
    "web.config": `<configuration>${parent}</configuration>`,
    "sub/web.config": `<configuration>${child}</configuration>`,
  });
  const findings = findingsFor(box.path("sub")).filter(({ rule }) => rule === "unloadable-section");
  expect(findings.map(({ line, message }) => [line, message])).toEqual(
    expected.map(([line, reason]) => [line, expect.stringContaining(reason)]),
  );
});

const KEY = generateMachineKey();
const hex = (bytes) => KEY.decryptionKey.slice(0, 2 * bytes);

test.each([
  [{ validation: "3DES" }, undefined, ["error", "error"]],
  [{ validation: "3DES", decryptionKey: hex(24) }, undefined, ["", ""]],
  [{ validation: "AES" }, "4.0", ["", ""]],
  [{ validation: "AES" }, "4.8", ["warning", "error"]],
  [{ validation: "AES", compatibilityMode: "Framework20SP2" }, "4.8", ["", ""]],
  [{ decryptionKey: `${hex(32)},IsolateApps` }, "4.5.2", ["warning", "error"]],
  [{ decryption: "Auto", decryptionKey: hex(8) }, undefined, ["", ""]],
  [{ decryption: "Auto", decryptionKey: hex(8) }, "4.5", ["warning", "error"]],
  [{ decryption: "3DES", decryptionKey: hex(8).repeat(3) }, undefined, ["error", "error"]],
  [{ validationKey: "IsolateApps,AutoGenerate" }, "4.5", ["", ""]],
  [{ compatibilityMode: "framework45" }, undefined, ["error", "error"]],
  [{ validationKey: "[your key here]" }, undefined, ["", "error"]],
])("a machineKey with %j under targetFramework %s is reported as %j", (changes, target, expected) => {
  const attributes = Object.entries({ ...KEY, ...changes }).map(([name, value]) => `${name}="${value}"`);
  const runtime = target ? `<httpRuntime targetFramework="${target}" />` : "";
  expect(
    severities(configuration(`<system.web>${runtime}<machineKey ${attributes.join(" ")} /></system.web>`)),
  ).toEqual(expected);
});

test("a placeholder does not count as a machineKey: compare fails, and apply needs no --force", () => {
  const box = sandbox({
    "web.config": configuration('<system.web><machineKey validationKey="[key]" decryptionKey="[key]" /></system.web>'),
  });
  expect(["compare", "apply", "compare"].map((command) => box.run(["machinekey", command, "."]).code)).toEqual([
    3, 0, 0,
  ]);
});

test.each([
  ['<connectionStrings><add xdt:Transform="SetAttributes" /></connectionStrings>', "warning"],
  ['<connectionStrings xdt:Transform="SetAttributes" lockItem="true" />', "warning"],
  ['<connectionStrings xdt:Transform="Replace" />', ""],
  ['<appSettings><add xdt:Transform="Insert" /></appSettings>', ""],
])("a transform with %s for an encrypted section is reported as '%s', from either file", (section, expected) => {
  const box = sandbox({
    "Web.config": encrypted(configuration(CONNECTIONS), "connectionStrings", {}, otherKey),
    "Web.Release.config": `<configuration xmlns:xdt="http://schemas.microsoft.com/XML-Document-Transform">${section}</configuration>`,
  });
  for (const name of ["Web.config", "Web.Release.config"]) expect(loadSeverities(box.path(name)).join()).toBe(expected);
});
