import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { shellWord } from "../../src/hints.js";
import { generateKey, generateMachineKey } from "../../src/index.js";
import type { Finding } from "../../src/results.js";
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
import { BIN, isPosix, sandbox } from "../support/sandbox.js";

const XDT = 'xmlns:xdt="http://schemas.microsoft.com/XML-Document-Transform"';
const { validationKey, decryptionKey } = generateMachineKey();
const DISCLOSED = "AB".repeat(64);
const disclosed = new Set([createHash("sha256").update(DISCLOSED).digest("hex")]);
const shortKey = generateKey({ bits: 1024 });
const SETTINGS = settings({ ApiKey: SECRET });

const machineKey = (more = "", validation = validationKey): string =>
  `<system.web><machineKey validationKey="${validation}" decryptionKey="${decryptionKey}" ${more}/></system.web>`;
const transform = (xml: string): string => `<configuration ${XDT}>${xml}</configuration>`;
const web = (...xml: string[]): Record<string, string> => ({ "web.config": configuration(...xml) });
const commandIn = ({ remedy }: Finding): string | undefined => /: (configseal [^;]+)/.exec(remedy)?.[1];
const identityOf = ({ file, message }: Finding): string => `${file}: ${message}`;

/** The first file is the one checked. The key is the one in the default container. */
const RUNNABLE: [string, Record<string, string>, string, typeof key?][] = [
  ["a section beside another", web(SETTINGS, CONNECTIONS), "connection-string-secret"],
  ["a name that needs quotes", { "it's a $dir/entlib.config": configuration(SETTINGS) }, "app-setting-secret"],
  ["a location", web(`<location path="my admin">${SETTINGS}</location>`, CONNECTIONS), "app-setting-secret"],
  ["a configSource", { ...web('<appSettings configSource="a.config" />'), "a.config": SETTINGS }, "app-setting-secret"],
  ["its target", { "a.config": SETTINGS, ...web('<appSettings configSource="a.config" />') }, "app-setting-secret"],
  [
    "a transform",
    { "web.Release.config": transform(settings({ ApiKey: SECRET }, ' xdt:Transform="Replace"')), ...web() },
    "app-setting-secret",
  ],
  ["a machineKey", web(machineKey(), SETTINGS), "readable-machine-key"],
  ["a disclosed key that is readable", web(machineKey("", DISCLOSED)), "readable-machine-key"],
  ["a disclosed key", web(machineKey("", DISCLOSED)), "disclosed-machine-key"],
  [
    "a disclosed key in a location",
    web(`<location path="a">${machineKey("", DISCLOSED)}</location>`),
    "disclosed-machine-key",
  ],
  ["a short machineKey", web(machineKey("", "AB".repeat(10))), "invalid-machine-key"],
  ["a weak machineKey", web(machineKey('validation="SHA1"')), "legacy-algorithm"],
  ["a legacy cipher", { "web.config": encrypted(SITE, "connectionStrings", {}, otherKey) }, "legacy-algorithm"],
  ["a short key", { "web.config": encrypted(SITE, "connectionStrings", {}, shortKey) }, "short-key", shortKey],
  ["the sample key", { "web.config": encrypted(SITE) }, "sample-key", key],
];

test.runIf(isPosix).each(RUNNABLE)("the command for %s works, and hides nothing", (_, files, rule, own = otherKey) => {
  const box = sandbox({ ...files, "own.xml": own.export({ private: true }) });
  const path = box.path(Object.keys(files)[0] ?? "");
  box.ok(["key", "import", "NetFrameworkConfigurationKey", "own.xml"]);
  const before = findingsFor(path, { disclosed });
  const [mended] = before.filter((finding) => finding.rule === rule);
  const command = (mended && commandIn(mended)) ?? "false";
  if (command.includes("NEW")) box.ok(["key", "create", "NEW"]);
  const program = `configseal() { ${shellWord(process.execPath)} ${shellWord(BIN)} "$@"; }`;
  box.must("sh", ["-c", `${program}; ${command.replace("FOLDER", sandbox().dir)}`], {
    env: { CONFIGSEAL_CIPHER: "aes256" },
  });

  const after = findingsFor(path, { disclosed });
  expect(after.map((finding) => finding.rule)).not.toContain(rule);
  const others = before.filter(({ line, file }) => line !== mended?.line || file !== mended.file);
  expect(after.map(identityOf)).toEqual(expect.arrayContaining(others.map(identityOf)));
  // With the key, nothing shows that does not show without it.
  box.write("keys.csv", [...disclosed].join("\n"));
  const opened = box.run(["check", path, "--can-decrypt", "--disclosed-keys", "keys.csv", "--json"]);
  expect((JSON.parse(opened.out) as Finding[]).map(({ message }) => message)).toEqual(
    after.filter((finding) => finding.rule !== "uncompared-machine-key").map(({ message }) => message),
  );
});

test.each([
  ["configBuilders", web(settings({ ApiKey: SECRET }, ' configBuilders="B"')), /let a builder supply/],
  ["no declaration", web(`<mail password="${SECRET}" />`), /declare it in configSections/],
  ["a section of IIS", web(`<system.webServer><a password="${SECRET}" /></system.webServer>`), /move the secret out/],
  ["a broken provider", web(providers('container="A"'), SETTINGS), /repair the providers/],
  ["no default provider", web('<configProtectedData defaultProvider="X" />', SETTINGS), /default provider "X"/],
  ["a duplicate section", web(SETTINGS, settings({})), /unloadable-section/],
  ["an invalid key", web(machineKey("", "AB".repeat(10))), /would hide the invalid-machine-key/],
  ["a token", web(settings({ ApiKey: SECRET, Url: "#{Url}" })), /after that step/],
  ["nothing that points to it", { "a.config": SETTINGS }, /point to this file with configSource/],
  [
    "a transform of its entries",
    {
      ...web(SETTINGS),
      "web.Release.config": transform('<appSettings><add key="A" xdt:Transform="Insert" /></appSettings>'),
    },
    /changes part of appSettings/,
  ],
  [
    "instructions inside",
    { "web.Release.config": transform(SETTINGS.replace("/>", 'xdt:Transform="Insert" />')), ...web() },
    /xdt:Transform="Replace"/,
  ],
])("a secret in a section with %s gets the step that comes first, and no command", (_, files, remedy) => {
  const findings = findingsFor(sandbox(files).path(Object.keys(files)[0] ?? ""));
  const secrets = findings.filter(({ message }) => message.endsWith("is readable"));
  expect(secrets).toMatchObject([{ remedy: expect.stringMatching(remedy) }]);
  expect(secrets.map(commandIn)).toEqual([undefined]);
});

test("a finding that was silenced does not hold the command back", () => {
  const xml = configuration("<!-- configseal-ignore invalid-machine-key -->", machineKey("", "AB".repeat(10)));
  expect(findingsFor(xml).map(commandIn)).toEqual(["configseal encrypt PATH -s system.web/machineKey"]);
});

test("an invalid key in a location is not sent to machinekey apply, which would leave it", () => {
  const findings = findingsFor(configuration(`<location path="a">${machineKey("", "AB".repeat(10))}</location>`));
  expect(findings.filter(({ rule }) => rule === "invalid-machine-key").map(commandIn)).toEqual([
    "configseal machinekey generate",
  ]);
});

test("a wrong compatibilityMode is not sent to machinekey apply either", () => {
  const findings = findingsFor(configuration('<system.web><machineKey compatibilityMode="Framework4" /></system.web>'));
  expect(findings).toMatchObject([{ rule: "invalid-machine-key", remedy: "correct that attribute, or remove it" }]);
});
