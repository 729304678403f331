// Changes that .NET would reject or read otherwise. test/interop/judge.test.ts has Microsoft's code confirm the same kinds.
import { expect, test } from "vitest";
import { generateMachineKey, openConfig, openKeyStore, parseConfig, updateConfig } from "../../src/index.js";
import { foreignSection } from "../support/foreign.js";
import {
  configuration,
  CONNECTION,
  CONNECTIONS,
  decrypted,
  encrypted,
  failure,
  key,
  otherKey,
  providers,
  RSA_TYPE,
  SECRET,
  settings,
} from "../support/samples.js";
import { PRIVATE_KEY, sandbox } from "../support/sandbox.js";

const connection = (value, extra = "") =>
  `<connectionStrings><add name="a" connectionString="${value}"${extra} /></connectionStrings>`;
const at = (path, content, rules = "") => `<location path="${path}"${rules}>${content}</location>`;
const SETTINGS =
  '<configSections><sectionGroup name="applicationSettings"><section name="S" type="System.Configuration.ClientSettingsSection" /></sectionGroup></configSections>';
const setting = (name, value) => `<setting name="${name}" serializeAs="String"><value>${value}</value></setting>`;
const withSettings = (...entries) =>
  configuration(SETTINGS, `<applicationSettings><S>${entries.join("")}</S></applicationSettings>`);
const protect = (options) => (config) => config.section("connectionStrings").protect(options);
const set =
  (path, name, value = "2") =>
  (config) =>
    config.section(path).set(name, value);
const NEW = protect({ container: "New" });

test.each([
  [
    "configBuilders",
    [connection(1).replace(">", ' configBuilders="Env">')],
    undefined,
    protect(),
    "SECTION_NOT_PROTECTABLE",
    "web.config:3",
  ],
  [
    "a reference that only the plain reader takes",
    [connection("&#x1;")],
    undefined,
    protect(),
    "SECTION_NOT_PROTECTABLE",
    "web.config:3",
  ],
  [
    "a provider that a child would not inherit",
    [at(".", providers(), ' inheritInChildApplications="false"'), connection(1)],
    [],
    NEW,
    "PROVIDER_NOT_FOUND",
    "web.config:3",
  ],
  [
    "a broken sibling in the provider list",
    [providers().replaceAll('"P"', '"RsaProtectedConfigurationProvider"'), connection(1)],
    undefined,
    NEW,
    "PROVIDER_INVALID",
    "web.config:3",
  ],
  [
    "a provider type without its namespace",
    [providers("", "RsaProtectedConfigurationProvider"), connection(1)],
    undefined,
    protect(),
    "PROVIDER_INVALID",
    "web.config:3",
  ],
  [
    "a provider type in another assembly",
    [providers("", RSA_TYPE.replace(", System.Configuration", ", System.Web")), connection(1)],
    undefined,
    protect(),
    "PROVIDER_INVALID",
    "web.config:3",
  ],
  [
    "a section for the machine alone",
    [],
    undefined,
    set("system.web/deployment", "retail"),
    "CONFIG_INVALID",
    "web.config:2",
  ],
  [
    "a clash in a location",
    [at("admin", connection(1))],
    undefined,
    set("connectionStrings", "a"),
    "CONFIG_INVALID",
    "web.config:3",
  ],
  [
    "a clash in a folder below",
    [],
    [connection(1)],
    set("connectionStrings", "a"),
    "CONFIG_INVALID",
    "sub/web.config:3",
  ],
  [
    "a clash inside ciphertext below",
    [],
    [foreignSection(connection(1))],
    set("connectionStrings", "a"),
    "CONFIG_INVALID",
    "sub/web.config:3",
  ],
  [
    "a new lock on what a folder below sets",
    ["<system.web><trace /></system.web>"],
    ['<system.web><trace enabled="true" /></system.web>'],
    set("system.web/trace", "lockAttributes", "enabled"),
    "SECTION_LOCKED",
    "web.config:3",
  ],
  [
    "an attribute that machineKey lacks",
    [],
    undefined,
    set("system.web/machineKey", "size"),
    "CONFIG_INVALID",
    "web.config:2",
  ],
  [
    "a target that turns a machineKey invalid",
    ['<system.web><machineKey validation="AES" /></system.web>'],
    undefined,
    set("system.web/httpRuntime", "targetFramework", "4.8"),
    "MACHINE_KEY_INVALID",
    "web.config:3",
  ],
  [
    "an entry that .NET would not reach",
    ["<appSettings><clear></clear></appSettings>"],
    undefined,
    set("appSettings", "a"),
    "VALUE_INVALID",
    "web.config:3",
  ],
  [
    "an entry that .NET would reach only once it is encrypted",
    [CONNECTIONS.replace("<add", "<clear></clear><add").replace(/\n/g, "")],
    undefined,
    protect({}),
    "VALUE_INVALID",
    "web.config:3",
  ],
])("%s is refused with its place, and nothing is written", async (_, root, below, change, code, place) => {
  const files = { "web.config": configuration(...root), ...(below && { "sub/web.config": configuration(...below) }) };
  const box = sandbox(files);
  const [file, line] = place.split(":");
  await expect(updateConfig(box.dir, change, { key })).rejects.toMatchObject({
    code,
    file: box.path(file),
    line: Number(line),
  });
  for (const [name, content] of Object.entries(files)) expect(box.read(name)).toBe(content);
});

test.each([
  ['<appSettings><add key="a" value="1" lockItem="True" /></appSettings>', set("appSettings", "a")],
  ['<appSettings lockAllElementsExcept="remove" />', set("appSettings", "a")],
  [connection(1, ' providerName="p" lockAttributes="providerName"'), set("connectionStrings", "a")],
  [at(".", "<appSettings />", ' overrideMode="Deny"'), set("appSettings", "a")],
  ['<configSections><section name="s" type="X" overrideModeDefault="Deny" /></configSections>', set("s", "a")],
  [
    '<system.net><mailSettings><smtp><network lockAllAttributesExcept="host" /></smtp></mailSettings></system.net>',
    set("system.net/mailSettings/smtp", "network/port"),
  ],
  [providers().replace(">", ' lockItem="true">'), NEW],
  [providers().replace("<providers>", '<providers lockElements="add">'), NEW],
])("a parent's %s refuses the change, and is named", async (lock, change) => {
  const box = sandbox({
    "web.config": configuration(lock),
    "sub/web.config": configuration(change === NEW ? CONNECTIONS : ""),
  });
  const config = await openConfig(box.path("sub"), { key });
  expect(failure(() => change(config))).toMatchObject({
    code: "SECTION_LOCKED",
    file: box.path("web.config"),
    line: 3,
  });
  expect(config.toString()).toBe(box.read("sub/web.config"));
});

test("a refusal creates no default key", () => {
  const box = sandbox({ "web.config": configuration(CONNECTIONS.replace(">", ' configBuilders="Env">')) });
  expect([box.run(["encrypt", "."]).code, box.names()]).toEqual([1, ["web.config"]]);
});

test.each([
  ["an unknown section", ["<stranger />", CONNECTIONS]],
  ["an unknown attribute in it", [CONNECTIONS.replace("<add", '<add size="1"')]],
  [
    "a name added twice",
    [CONNECTIONS.replace("</", '<add name="b" connectionString="1" /><add name="b" connectionString="2" /></')],
  ],
  ["a broken target elsewhere", ['<appSettings configSource="..\\x.config" />', CONNECTIONS]],
])("%s, which was there before, blocks no change", (_, children) => {
  const xml = configuration(...children);
  const config = parseConfig(encrypted(xml), { key });
  config.connectionStrings.set("Main", "changed");
  config.section("connectionStrings").unprotect();
  expect(config.toString()).toBe(xml.replace(CONNECTION, "changed"));
});

test("a section that was locked already is encrypted, with a warning", async () => {
  const box = sandbox({
    "web.config": configuration(at(".", "<connectionStrings />", ' allowOverride="false"')),
    "sub/web.config": configuration(CONNECTIONS),
  });
  const notices = [];
  await updateConfig(box.path("sub"), protect(), { key, onNotice: (notice) => notices.push(notice) });
  expect(notices).toEqual([
    expect.stringMatching(/web.config:3: .NET cannot load connectionStrings, and could not before: .*locked/),
  ]);
});

test("a section with configBuilders that is already encrypted is opened", () => {
  const plain = CONNECTIONS.replace(">", ' configBuilders="Env">');
  expect(decrypted(configuration(foreignSection(plain)))).toBe(configuration(plain));
});

test("decrypt does what it can, and fails naming the rest", () => {
  const custom = (name) => `<${name} configProtectionProvider="P"><EncryptedData /></${name}>`;
  const plain = configuration(providers("", "Acme.Vault, Acme"), custom("appSettings"), CONNECTIONS, custom("uri"));
  const box = sandbox({
    "web.config": encrypted(plain, "connectionStrings", { provider: "RsaProtectedConfigurationProvider" }),
  });
  expect(box.run(["decrypt", ".", "--key", PRIVATE_KEY, "-o", "-"])).toMatchObject({ code: 1, out: "" });
  expect(box.run(["decrypt", ".", "--key", PRIVATE_KEY])).toMatchObject({
    code: 1,
    err: expect.stringMatching(
      /decrypted connectionStrings[^]*cannot decrypt appSettings.*also left as they were: uri/,
    ),
  });
  expect(box.read("web.config")).toBe(plain);
});

test("a provider is taken from a location, and declared in one that clears the list", () => {
  const xml = configuration(at("admin", providers().replace("<add", "<clear /><add") + CONNECTIONS));
  const config = parseConfig(xml, { key });
  const section = config.section("connectionStrings", { location: "admin" });
  expect([section.protect(), section.provider]).toEqual([true, "P"]);
  section.protect({ container: "New" });
  expect(config.sections().map(({ path, location }) => [path, location])).toEqual([
    ["configProtectedData", "admin"],
    ["connectionStrings", "admin"],
  ]);
});

test("pointing a provider at another key is refused while a section needs the old one", async () => {
  const box = sandbox({ "web.config": encrypted(configuration(providers(), CONNECTIONS)) });
  const keyStore = openKeyStore({ directory: box.path("store") });
  for (const [name, one] of [
    ["Farm", key],
    ["Copy", key],
    ["Other", otherKey],
  ])
    keyStore.import(name, one);
  const list = (await openConfig(box.dir, { keyStore })).section("configProtectedData");
  expect(failure(() => list.set("providers/P/keyContainerName", "Other")).code).toBe("DECRYPTION_FAILED");
  expect(list.set("providers/P/keyContainerName", "Copy")).toBe(true);
});

test("a program that shares the target gets the declaration in the same run", async () => {
  const program = configuration('<connectionStrings configSource="db.config" />');
  const box = sandbox({ "a.exe.config": program, "b.exe.config": program, "db.config": CONNECTIONS });
  await updateConfig(box.path("a.exe.config"), NEW, { key });
  expect(box.read("b.exe.config")).toBe(box.read("a.exe.config"));
  expect(box.read("b.exe.config")).toContain('keyContainerName="New"');
});

test("another tool's tab, which .NET reads as a space, stays a space through every change", () => {
  const xml = configuration(foreignSection(settings({ A: "x\ty" })));
  for (const change of [
    (section) => section.protect({ cipher: "aes256" }),
    (section) => section.set("B", "1"),
    (section) => section.unprotect(),
  ]) {
    const config = parseConfig(xml, { key });
    change(config.section("appSettings"));
    expect(parseConfig(config.toString(), { key }).appSettings.get("A")).toBe("x y");
  }
});

test("a setting is added after one on a single line, and names are case-sensitive", () => {
  const config = parseConfig(withSettings(setting("Url", 1)));
  const section = config.section("applicationSettings/S");
  section.set("URL", "2");
  expect([section.get("Url"), section.get("URL"), section.get("url")]).toEqual(["1", "2", undefined]);
  expect(config.toString()).toContain("<value>1</value> </setting>");
});

test("a setting whose CDATA would lose its carriage return is not encrypted", () => {
  expect(failure(() => encrypted(withSettings(setting("A", "<![CDATA[a\r\nb]]>")), "applicationSettings/S")).code).toBe(
    "VALUE_INVALID",
  );
});

test("machine.config and user.config can be named directly", async () => {
  const box = sandbox({
    "machine.config": configuration(providers().replaceAll('"P"', '"RsaProtectedConfigurationProvider"'), CONNECTIONS),
    "user.config": configuration(`<userSettings><App.S>${setting("A", SECRET)}</App.S></userSettings>`),
  });
  expect(await updateConfig(box.path("machine.config"), protect(), { key })).toBe(true);
  const section = (await openConfig(box.path("user.config"), { key })).section("userSettings/App.S");
  expect(failure(() => section.protect({ container: "New" })).reason).toMatch(/only in the program's own file/);
  expect([section.protect(), section.get("A")]).toEqual([true, SECRET]);
});

test("a machineKey may go into a location that IIS knows as an application", async () => {
  const application = (path) =>
    `<application path="/${path}"><virtualDirectory path="/" physicalPath="site/${path}" /></application>`;
  const box = sandbox({
    "site/web.config": configuration(),
    "host.config": configuration(
      `<system.applicationHost><sites><site name="S" id="1">${["", "app"].map(application).join("")}</site></sites></system.applicationHost>`,
    ),
  });
  const config = await openConfig(box.path("site"), { applicationHost: box.path("host.config") });
  const setAt = (location) =>
    config.section("system.web/machineKey", { location }).set("validationKey", generateMachineKey().validationKey);
  expect([setAt("app"), failure(() => setAt("folder")).code]).toEqual([true, "CONFIG_INVALID"]);
});

const LOG = configuration(
  '<configSections><section name="log4net" type="X" /></configSections>',
  '<log4net><appender name="Mail"><password value="old" /></appender><appender name="Db"><param name="a/b" value="1" /></appender><root /></log4net>',
  '<system.web><sessionState><providers><add name="S" accessKey="old" /></providers></sessionState></system.web>',
);

test.each([
  ["system.web/sessionState", "providers/S/accessKey", 'accessKey="old"'],
  ["system.web/sessionState", "providers/add[s]/accessKey", 'accessKey="old"'],
  ["log4net", "Mail/password/value", 'value="old"'],
  ["log4net", "appender[Db]/param[a/b]/value", 'value="1"'],
])("in %s, %s picks one entry", (path, name, attribute) => {
  const config = parseConfig(LOG);
  const section = config.section(path);
  expect(section.get(name)).toBe(/"(.*)"/.exec(attribute)[1]);
  section.set(name, "new");
  expect(config.toString()).toBe(LOG.replace(attribute, attribute.replace(/".*"/, '"new"')));
  section.unset(name);
  expect(config.toString()).toBe(LOG.replace(` ${attribute}`, ""));
});

test.each([
  ["system.web/sessionState", "providers/t/accessKey", "VALUE_NOT_FOUND"],
  ["system.web/membership", "providers/Sql/connectionStringName", "VALUE_NOT_FOUND"],
  ["log4net", "file/password/value", "VALUE_NOT_FOUND"],
  ["log4net", "appender/password/value", "VALUE_INVALID"],
])("in %s, %s invents no element", (path, name, code) => {
  const config = parseConfig(LOG);
  expect([failure(() => config.section(path).set(name, "new")).code, config.toString()]).toEqual([code, LOG]);
});

test("an inherited entry is read unless it is removed, and is not half overridden", () => {
  const list = (entries) => `<system.web><pages><namespaces>${entries}</namespaces></pages></system.web>`;
  const config = parseConfig(configuration(list('<add name="A" x="1" />'), at("gone", list('<remove name="a" />'))));
  const pages = (location) => config.section("system.web/pages", { location });
  expect([pages("sub").get("namespaces/A/x"), pages("gone").get("namespaces/A/x")]).toEqual(["1", undefined]);
  expect(failure(() => pages("sub").set("namespaces/A/x", "2")).reason).toMatch(/inherited/);
});

test("the entries after a clear with an end tag count in a protected section, and still do once it is decrypted", () => {
  const list = (clear) => `<appSettings><!-- <clear></clear> -->${clear}<add key="a" value="1" /></appSettings>`;
  const config = parseConfig(configuration(foreignSection(list("<clear></clear>"))), { key });
  expect(config.appSettings.get("a")).toBe("1");
  config.section("appSettings").unprotect();
  expect(config.toString()).toBe(configuration(list("<clear />")));
});
