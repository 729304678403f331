// The release's NuGet package, in a new console program and a new ASP.NET Core site. They are built once, for .NET 8.
// They run on the SDK's later runtime on Linux, and on Microsoft's .NET 9 for Windows under Wine.
import { execFileSync } from "node:child_process";
import { constants, createCipheriv, publicEncrypt, randomBytes } from "node:crypto";
import { chmodSync, cpSync, readdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { createCertificate, exportKey, readKey } from "../../src/index.js";
import { writePrivateBlob } from "../../src/keys/formats/key-blob.js";
import { PACKAGE_RSA_TYPE } from "../../src/providers/declaration.js";
import { keyFilePrefix } from "../../src/windows/cryptoapi.js";
import { blocksOf, docsSandbox } from "../support/docs.js";
import {
  configuration,
  CONNECTION,
  CONNECTIONS,
  damage,
  encrypted,
  key,
  otherKey,
  providers,
  publicKey,
  RSA_TYPE,
  SECRET,
  settings,
} from "../support/samples.js";
import { PRIVATE_KEY, PUBLIC_KEY, sandbox, scratchFolder } from "../support/sandbox.js";
import { SHARED, testThatNeeds } from "./support/outside-data.js";
import { release } from "./support/package.js";
import { useWindowsRuntime } from "./support/windows-dotnet.js";
import { useWine } from "./support/wine.js";

const PAGE = "docs/guides/modern-dotnet.md";
const NOBODY = 65534;
const KEY_XML = readFileSync(PRIVATE_KEY, "utf8");
const CONFIG = "Reader.dll.config";
const VALUES = { Theme: "dark", "ConnectionStrings:Main": CONNECTION };

const folder = scratchFolder();
const DOTNET = {
  // The shared cache would keep an earlier build of the package, which has the same version.
  NUGET_PACKAGES: join(folder, "cache"),
  MSBUILDDISABLENODEREUSE: "1",
  UseSharedCompilation: "false",
};

beforeAll(() => {
  chmodSync(folder, 0o755);
  symlinkSync(release(), join(folder, "packages"));
  writeFileSync(join(folder, "nuget.config"), blocksOf(PAGE, "xml nuget.config")[0]);
  const env = {
    ...process.env,
    ...DOTNET,
    DefaultAppHostRuntimeIdentifier: "win-x64",
    RollForward: "Major",
    InvariantGlobalization: "true",
    DisableTransitiveFrameworkReferenceDownloads: "true",
  };
  const dotnet = (...words) => execFileSync("dotnet", words, { cwd: folder, env, encoding: "utf8" });
  for (const [template, name] of [
    ["console", "Reader"],
    ["web", "Site"],
  ]) {
    dotnet("new", template, "--output", name, "--no-restore", "--no-update-check");
    const project = join(folder, name, `${name}.csproj`);
    writeFileSync(project, readFileSync(project, "utf8").replace(/(?<=<TargetFramework>)[^<]+/, "net8.0"));
    cpSync(join(__dirname, "support/modern-dotnet", `${name}.cs`), join(folder, name, "Program.cs"));
    dotnet("add", name, "package", "ConfigSeal.Configuration");
    dotnet("build", name, "--no-restore", "-warnaserror", "--output", "bin");
  }
});
afterAll(() => rmSync(folder, { recursive: true }));

const plainFile = (attributes = undefined, type = RSA_TYPE) =>
  configuration(providers(attributes, type), settings({ Theme: "dark" }), CONNECTIONS);
const encryptedFile = (...args) => encrypted(plainFile(...args));

/** Both programs, with a file for ConfigurationManager, and a web.config that names the provider of .NET Framework. */
function programs(attributes = undefined) {
  const box = sandbox({ [CONFIG]: plainFile(attributes, PACKAGE_RSA_TYPE), "web.config": plainFile(attributes) });
  cpSync(join(folder, "bin"), box.dir, { recursive: true });
  return box;
}

/** A file in which connectionStrings decrypts to these bytes, which configseal itself would refuse to encrypt. */
function fileThatDecryptsTo(plaintext, type = RSA_TYPE) {
  const [sessionKey, iv] = [randomBytes(24), randomBytes(8)];
  const cipher = createCipheriv("des-ede3-cbc", sessionKey, iv);
  const values = [
    publicEncrypt({ key: key.keyObject(), padding: constants.RSA_PKCS1_PADDING }, sessionKey),
    Buffer.concat([iv, cipher.update(plaintext), cipher.final()]),
  ];
  return encryptedFile(undefined, type).replace(/(?<=<CipherValue>)[^<]+/g, () => values.shift().toString("base64"));
}

/**
 * The lines that the console program printed. No error may show a value or a key, or carry the exception of a
 * parser, which can quote them.
 */
function resultsIn(output) {
  const lines = output.trim().split("\n");
  return lines.map((line) => {
    const { details = "", ...result } = JSON.parse(line);
    for (const secret of [SECRET, /<D>(.{20})/.exec(KEY_XML)[1]]) expect(details).not.toContain(secret);
    expect(details).not.toMatch(/---> System\.(?:Xml|Text|Format|Argument)/);
    return result;
  });
}

/** Reads files with AddProtectedConfig on Linux. */
const read = (box, files, options) =>
  resultsIn(box.must("dotnet", [join(folder, "bin/Reader.dll"), ...files], options));

/** Reads the program's own file through ConfigurationManager, which keeps inner exceptions, and AddProtectedConfig. */
function readBothWays(box, xml, env) {
  box.write(CONFIG, xml);
  return [[], [CONFIG]].flatMap((files) => resultsIn(box.must("dotnet", ["Reader.dll", ...files], { env })));
}

const base64 = (bytes) => Buffer.from(bytes).toString("base64");
const exported = (type, format, cipher = undefined) =>
  key.keyObject().export({ type, format, cipher, passphrase: cipher && "example" });

/** Key files by name. Those that end in .txt are texts for CONFIGSEAL_KEY. The passphrase is "example". */
function keyForms() {
  const pem = exported("pkcs8", "pem");
  const certificate = createCertificate(key, { name: "Farm" }).pem;
  const certificateDer = Buffer.from(certificate.replace(/-----.*/g, ""), "base64");
  const pfx = exportKey(key, { format: "pfx", private: true, passphrase: "example" });
  const signatureBlob = writePrivateBlob(key.keyObject()).fill(0x24, 5, 6);
  const texts = {
    xml: KEY_XML,
    "xml-declared": `\uFEFF<?xml version="1.0" encoding="utf-16"?>\r\n${KEY_XML}`,
    "xml-wrapped": KEY_XML.replace(/.{5}/g, "$&\r\n"),
    "xml-leading-zeros": KEY_XML.replace(/(?<=<\w+>)(?=[\w+/])/g, "AAAA"),
    pkcs8: pem,
    pkcs1: exported("pkcs1", "pem"),
    "pkcs8-encrypted": exported("pkcs8", "pem", "aes-256-cbc"),
    "pkcs1-aes128": exported("pkcs1", "pem", "aes-128-cbc"),
    "pkcs1-aes256": exported("pkcs1", "pem", "aes-256-cbc").replaceAll("\n", "\\n"),
    "pkcs1-3des": exported("pkcs1", "pem", "des-ede3-cbc"),
    "pem-escaped": pem.replaceAll("\n", "\\r\\n"),
    "pem-one-line": pem.replaceAll("\n", " "),
    "pem-quoted": JSON.stringify(pem),
    "pem-indented": pem.replace(/^/gm, "    "),
    "pem-among-others": `Bag Attributes\n${certificate}${pem}${exported("pkcs1", "pem")}`,
    "pfx-by-certutil": `-----BEGIN CERTIFICATE-----\n${base64(pfx)}\n-----END CERTIFICATE-----\n`,
  };
  const files = {
    xml: Buffer.from(KEY_XML),
    "utf-16": Buffer.from(`\uFEFF${KEY_XML}`, "utf16le"),
    pem: Buffer.from(pem),
    pkcs8: exported("pkcs8", "der"),
    pkcs1: exported("pkcs1", "der"),
    encrypted: exported("pkcs8", "der", "aes-256-cbc"),
    joined: Buffer.concat([certificateDer, exported("pkcs8", "der"), Buffer.alloc(3)]),
    pfx,
    snk: signatureBlob,
  };
  return Object.fromEntries([
    ...Object.entries(texts).map(([name, text]) => [`${name}.txt`, text]),
    ...Object.entries(files).flatMap(([name, bytes]) => [
      [`${name}.key`, bytes],
      [`${name}-base64.txt`, base64(bytes).replace(/.{76}/g, "$&\n")],
    ]),
  ]);
}

/** `configseal` runs a command, and `start` runs one of the two programs. */
function testRotation(configseal, start) {
  test.each([
    ["3des", "aes256"],
    ["aes256", "3des"],
  ])("both programs read %s, and %s after a rotation", (before, after) => {
    const box = programs(`keyContainerName="Old-${before}"`);
    const files = [CONFIG, "web.config"];
    function expectBothRead(cipher) {
      for (const file of files) {
        expect(box.read(file)).not.toMatch(new RegExp(`${SECRET}|Theme`));
        expect(box.read(file).match(/\w+(?=-cbc")/g)).toEqual(Array(2).fill(cipher.replace("3des", "tripledes")));
      }
      expect(resultsIn(start(box, "Reader"))).toEqual([{ values: VALUES }]);
      expect(start(box, "Site")).toBe(`dark ${CONNECTION}`);
    }
    // These containers are not exportable.
    for (const name of [`Old-${before}`, `New-${after}`]) configseal(box, ["key", "create", name]);
    configseal(box, ["encrypt", ...files, "-s", "appSettings", "-s", "connectionStrings", "--cipher", before]);
    expectBothRead(before);
    configseal(box, ["rotate", ...files, "--to", `New-${after}`, "--cipher", after]);
    configseal(box, ["key", "delete", `Old-${before}`]);
    expectBothRead(after);
  });
}

test("the manual's example runs", () => {
  const box = docsSandbox();
  symlinkSync(release(), box.path("packages"));
  box.write("nuget.config", blocksOf(PAGE, "xml nuget.config")[0]);
  const [create, run] = blocksOf(PAGE, "sh");
  box.shell(create, DOTNET);
  box.write("Shop/Program.cs", blocksOf(PAGE, "csharp Program.cs")[0]);
  box.write("Shop/App.config", blocksOf(PAGE, "xml App.config")[0]);
  expect(box.shell(run, DOTNET)).toContain(`\n${blocksOf(PAGE, "text output")[0]}`);
  expect(box.read("out/Shop.dll.config")).not.toContain("example-Zq8");
  expect(box.read("out/Shop.dll.config")).toContain(blocksOf(PAGE, "xml declaration")[0]);
});

test("with the manual's lines, variables and arguments replace the file's values", () => {
  const site = readFileSync(join(folder, "Site/Program.cs"), "utf8");
  for (const page of [PAGE, "dotnet/ConfigSeal.Configuration/README.md"]) {
    expect(site).toContain(blocksOf(page, "csharp")[0]);
  }
  const env = { ConnectionStrings__Main: "Server=other" };
  expect(programs().must("dotnet", ["Site.dll", "--Theme=light"], { env })).toBe("light Server=other");
});

describe("on Linux", () => {
  testRotation(
    (box, words) => box.ok(words),
    (box, name) => box.must("dotnet", [`${name}.dll`]),
  );

  test("a container is found in both stores, by any spelling of its name", () => {
    const names = ["Caf\u00e9 stra\u00dfe/\u0131\u017f\u00b5", "Long".repeat(20), "Mine"];
    const box = sandbox();
    for (const name of names) box.ok(["key", "import", name, PRIVATE_KEY, ...(name === "Mine" ? ["--user"] : [])]);
    box.ok(["key", "import", "NetFrameworkConfigurationKey", PRIVATE_KEY]);
    const files = [
      ...names.map((name) => encryptedFile(`keyContainerName="${name.toLowerCase()}"`)),
      encryptedFile('KeyContainerName="Mine" useMachineContainer="false" useOAEP="true" description="Orders"'),
      encrypted(configuration(settings({ Theme: "dark" }), CONNECTIONS)),
    ].map((xml, index) => box.write(`${index}.config`, xml));
    expect(read(box, files)).toEqual(files.map(() => ({ values: VALUES })));
  });

  test("where both stores have a container, the one that the provider names is used", () => {
    const box = sandbox({ "other.xml": otherKey.export({ private: true }) });
    box.ok(["key", "import", "Twin", PRIVATE_KEY]);
    box.ok(["key", "import", "Twin", "other.xml", "--user"]);
    const files = [key, otherKey].flatMap((used, index) =>
      [true, false].map((isMachine) => {
        const xml = plainFile(`keyContainerName="Twin" useMachineContainer="${isMachine}"`);
        return box.write(`${index}-${isMachine}.config`, encrypted(xml, "connectionStrings", {}, used));
      }),
    );
    const wrongKey = (flags) => ({ error: expect.stringContaining(`key import Twin FILE ${flags} (`) });
    expect(read(box, files)).toEqual([
      { values: VALUES },
      wrongKey("--force --user"),
      wrongKey("--force"),
      { values: VALUES },
    ]);
  });

  test("without CONFIGSEAL_KEYSTORE, a user's container is found in the home folder", () => {
    const box = sandbox({ "web.config": encryptedFile('keyContainerName="Home" useMachineContainer="false"') });
    for (const place of [{ HOME: box.dir }, { XDG_DATA_HOME: box.path("data") }]) {
      const env = { CONFIGSEAL_KEYSTORE: undefined, XDG_DATA_HOME: undefined, ...place };
      box.ok(["key", "import", "Home", PRIVATE_KEY, "--user"], { env });
      expect(read(box, ["web.config"], { env })).toEqual([{ values: VALUES }]);
    }
  });

  // Wine 8 lacks functions that .NET needs to import a key, so this cannot run there.
  test("the key variables take each form that configseal takes, and come before the container", () => {
    const forms = keyForms();
    const names = Object.keys(forms);
    const box = sandbox({ ...forms, "web.config": encryptedFile() });
    box.ok(["key", "import", "Farm", box.write("other.xml", otherKey.export({ private: true }))]);
    for (const name of names) {
      expect(readKey(forms[name], { passphrase: "example" }).fingerprint, name).toBe(key.fingerprint);
    }
    const results = read(box, ["--keys", "web.config", ...names], { env: { CONFIGSEAL_PASSPHRASE: "example" } });
    expect(names.map((name, index) => [name, results[index]])).toEqual(names.map((name) => [name, { values: VALUES }]));
  });

  test("CONFIGSEAL_KEY comes before CONFIGSEAL_KEY_FILE, whose problems are explained", () => {
    const box = sandbox({ "web.config": encryptedFile(), "other.xml": otherKey.export({ private: true }) });
    const result = (file, text = "") =>
      read(box, ["web.config"], { env: { CONFIGSEAL_KEY: text, CONFIGSEAL_KEY_FILE: file } })[0];
    expect(result("other.xml", KEY_XML)).toEqual({ values: VALUES });
    expect(result("other.xml").error).toMatch(/The key in CONFIGSEAL_KEY_FILE, .* cannot decrypt this section/);
    expect(result("missing.xml").error).toContain(`names ${box.path("missing.xml")}, which was not found`);
    expect(result(KEY_XML).error).toContain("must be the path of a file");
  });

  test.each([
    ["cannot decrypt this section", otherKey.export({ private: true })],
    ["holds only a public key", publicKey.export()],
    ["holds only a public key", publicKey.export({ format: "pem" })],
    ["CONFIGSEAL_PASSPHRASE does not open", exported("pkcs8", "pem", "aes-256-cbc")],
    ["CONFIGSEAL_PASSPHRASE does not open", exported("pkcs1", "pem", "aes-256-cbc")],
    ["holds several private keys", exported("pkcs8", "pem") + otherKey.export({ private: true, format: "pem" })],
    ["does not hold a valid RSA key", base64(exported("pkcs8", "der")).slice(0, 400)],
    ["does not hold a valid RSA key", KEY_XML.slice(0, -30)],
    ["does not hold a valid RSA key", SECRET],
  ])("a bad CONFIGSEAL_KEY is explained: %s (%#)", (cause, text) => {
    const error = expect.stringMatching(`container "Farm".*${cause}.*: configseal key export Farm --private \\(`);
    const xml = encryptedFile(undefined, PACKAGE_RSA_TYPE);
    expect(readBothWays(programs(), xml, { CONFIGSEAL_KEY: text })).toEqual([{ error }, { error }]);
  });

  test("each problem with a container names the command that fixes it, in both ways of reading", () => {
    const box = programs();
    chmodSync(box.dir, 0o755);
    box.ok(["encrypt", CONFIG, "web.config", "--key", PRIVATE_KEY]);
    const results = () =>
      [[], ["web.config"]].flatMap((files) =>
        resultsIn(box.must("dotnet", ["Reader.dll", ...files], { uid: NOBODY, gid: NOBODY })),
      );
    function expectError(cause, command) {
      const pattern = new RegExp(`ontainer "Farm".* ${cause}.*: configseal ${command} \\(.*config line \\d+\\)$`);
      expect(results()).toEqual(Array(2).fill({ error: expect.stringMatching(pattern) }));
    }
    const folders = `${box.path("store")} and in ${box.path("store/user")}`;
    expectError(`was not found in the machine store. It was looked for in ${folders}`, "key import Farm FILE");
    box.ok(["key", "import", "Farm", PUBLIC_KEY]);
    expectError("is denied to nobody", "key grant Farm nobody");
    box.ok(["key", "grant", "Farm", "nobody"]);
    expectError("holds only a public key", "key import Farm FILE");

    const file = `store/${box.names("store").find((name) => name.endsWith(".json"))}`;
    box.write(file, box.read(file).replace('"version": 1', '"version": 2'));
    expect(results()[0].error).toMatch(/written by a later configseal\. Update the package/);
    box.write(file, `{ "key": ${KEY_XML}`);
    expectError("is damaged", "key import Farm FILE --force");
    box.ok(["key", "import", "Farm", box.write("other.xml", otherKey.export({ private: true })), "--force"]);
    expectError("cannot decrypt this section", "key import Farm FILE --force");
    box.ok(["key", "import", "Farm", PRIVATE_KEY, "--force"]);
    expect(results()).toEqual([{ values: VALUES }, { values: VALUES }]);
  });

  test("decrypted text that is not a valid section looks like a wrong key, in both ways of reading", () => {
    const box = programs();
    const results = (plaintext) =>
      readBothWays(box, fileThatDecryptsTo(plaintext, PACKAGE_RSA_TYPE), { CONFIGSEAL_KEY: KEY_XML });
    expect(results(CONNECTIONS)).toEqual([{ values: VALUES }, { values: VALUES }]);
    for (const plaintext of [
      `<connectionStrings><${SECRET}></connectionStrings>`,
      CONNECTIONS.replace(SECRET, `&${SECRET};`),
      `${CONNECTIONS}<${SECRET} />`,
      "",
      `<!DOCTYPE connectionStrings>${CONNECTIONS}`,
      `<!DOCTYPE connectionStrings [<!ENTITY e "${SECRET}">]>${CONNECTIONS.replace(SECRET, "&e;")}`,
      Buffer.from(CONNECTIONS.replace("db", "caf\u00e9"), "latin1"),
      Buffer.from(`\uFEFF${CONNECTIONS}`, "utf16le"),
    ]) {
      const error = expect.stringContaining("cannot decrypt this section");
      expect(results(plaintext), String(plaintext)).toEqual([{ error }, { error }]);
    }
  });

  test("what AddProtectedConfig cannot read is refused with its cause", () => {
    const good = encryptedFile();
    const list = (entries) => configuration(`<connectionStrings>${entries}</connectionStrings>`);
    const entry = (value) => `<add name="Main" connectionString="${value}" />`;
    const cases = [
      [good.replace(/<CipherValue>.*<\/CipherValue>/, '<CipherReference URI="other.config" />'), "a CipherReference"],
      [good.replace("<KeyName>", '<RetrievalMethod URI="other.config" /><KeyName>'), "a RetrievalMethod"],
      ...["..\\other.config", "\\other.config", "C:\\other.config", "a/../../other.config"].map((path) => [
        configuration(`<connectionStrings configSource="${path}" />`),
        "must be a relative path",
      ]),
      [configuration('<connectionStrings configSource="missing.config" />'), "names a file that does not exist"],
      [configuration('<connectionStrings configSource="other.config"><clear /></connectionStrings>'), "no other attr"],
      [configuration('<appSettings configSource="other.config" />'), "must be <appSettings>. ("],
      [configuration('<appSettings file="other.config" />'), "other.config line 1"],
      [configuration('<appSettings configSource="again.config" />'), "The configSource attribute"],
      [configuration('<appSettings file="again.config" />'), "must have no attributes"],
      [configuration('<appSettings file="no-key.config" />'), "no-key.config line 1"],
      [configuration('<connectionStrings file="other.config" />'), "The file attribute"],
      [configuration('<appSettings configBuilders="Environment" />'), "The configBuilders attribute"],
      ['<!DOCTYPE configuration [<!ENTITY e SYSTEM "other.config">]><configuration>&e;</configuration>', "DOCTYPE"],
      [list(entry(`&${SECRET}`)), "not well-formed"],
      [CONNECTIONS, "The root element must be <configuration>"],
      [configuration(CONNECTIONS, `<location path=".">${CONNECTIONS}</location>`), "appears twice"],
      [list(entry(SECRET) + entry("other")), '"Main" is added twice'],
      [list(`<clear></clear>${entry(SECRET)}`), "Write <clear /> instead"],
      [list(`<add connectionString="${SECRET}" />`), "Each entry must be <add name=...>"],
      [configuration(settings({ "connectionstrings:main": SECRET }), CONNECTIONS), "would both be named"],
      [good.replace("<EncryptedData", `${entry(SECRET)}<EncryptedData`), "one EncryptedData element and nothing else"],
      [
        good.replace(/<appSettings[^]*<\/appSettings>/, "").replaceAll("connectionStrings", "appSettings"),
        "of another section",
      ],
      [good.replace('Provider="P">\n', 'Provider="Q">\n'), 'Provider "Q" is not declared in this file'],
      [good.replace("RsaProtected", "DpapiProtected"), "is not an RSA provider"],
      [good.replace('Provider="P">\n', 'Provider="DataProtectionConfigurationProvider">\n'), "is not an RSA provider"],
      [good.replace("keyContainerName", "container"), "the unknown attribute container"],
      [good.replace("keyContainerName", 'useOAEP="True" keyContainerName'), 'exactly "true" or "false"'],
      [good.replace("tripledes-cbc", "aes256-gcm"), "a cipher other than"],
      [good.replace("<CipherValue>", "<CipherValue>!"), "is not base64"],
      [damage(good, 0, 9), "cannot decrypt this section"],
      [good.replace(/(.*<CipherValue>)[^<]+/s, "$1AAAA"), "cannot decrypt this section"],
      [damage(good, 1), "cannot decrypt this section"],
      [damage(good, 1, -9), "cannot decrypt this section"],
    ];
    const box = sandbox({
      "other.config": CONNECTIONS,
      "again.config": '<appSettings configSource="again.config" />',
      "no-key.config": "<appSettings><add /></appSettings>",
    });
    const files = cases.map(([xml], index) => box.write(`${index}.config`, xml));
    expect(read(box, files, { env: { CONFIGSEAL_KEY: KEY_XML } })).toEqual(
      cases.map(([, cause]) => ({ error: expect.stringContaining(cause) })),
    );
  });
});

describe("AddProtectedConfig", () => {
  test("finds a file in any letter case, and the exact spelling first", () => {
    const theme = (Theme) => configuration(settings({ Theme }));
    const box = sandbox({ "Site/Web.config": theme("a"), "two/Web.config": theme("b"), "two/web.config": theme("c") });
    const files = ["site/web.config", box.path("SITE/WEB.CONFIG"), "two/Web.config", "Two/web.config"];
    expect(read(box, files).map(({ values }) => values.Theme)).toEqual(["a", "a", "b", "c"]);
  });

  test("lets only an optional file itself be missing", () => {
    const box = sandbox({ "web.config": configuration('<appSettings configSource="none.config" />') });
    expect(read(box, ["none.config"])).toEqual([{ error: expect.stringContaining(box.path("none.config")) }]);
    expect(read(box, ["--optional", "none.config", "none/web.config", "web.config"])).toEqual([
      { values: {} },
      { values: {} },
      { error: expect.stringContaining(box.path("none.config")) },
    ]);
  });

  test("gives providerName, unless an entry has that name", () => {
    const entry = (name, more = "") => `<add name="${name}" connectionString="${name}" ${more} />`;
    const entries = [entry("A", 'providerName="Sql"'), entry("B", 'providerName="Sql"'), entry("B_ProviderName")];
    const box = sandbox({ "web.config": configuration(`<connectionStrings>${entries.join("")}</connectionStrings>`) });
    expect(read(box, ["web.config"])[0].values).toEqual({
      "ConnectionStrings:A": "A",
      "ConnectionStrings:A_ProviderName": "Sql",
      "ConnectionStrings:B": "B",
      "ConnectionStrings:B_ProviderName": "B_ProviderName",
    });
  });

  test("reloads when any of its files changes, and keeps the old values if that fails", async () => {
    const box = sandbox({ "site/key.xml": KEY_XML, "other.xml": otherKey.export({ private: true }) });
    const options = { cwd: box.path("site"), env: { CONFIGSEAL_KEY_FILE: "key.xml" } };
    const { child, seen } = box.spawn("dotnet", [join(folder, "bin/Reader.dll"), "--watch", "web.config"], options);
    async function after(change, expected) {
      seen.out = "";
      change();
      await expect.poll(() => seen.out && resultsIn(seen.out), { timeout: 60_000 }).toContainEqual(expected);
    }
    const ask = () => child.stdin.write("\n");
    const failure = (cause) => ({ error: expect.stringContaining(cause) });
    const root = configuration(
      '<appSettings file="..\\outside.config" />',
      '<connectionStrings configSource="cfg\\cs.config" />',
    );
    const main = (value) => ({ values: { "ConnectionStrings:Main": value } });

    await after(() => undefined, { values: {} });
    await after(() => box.write("site/Web.config", root), failure("names a file that does not exist"));
    await after(() => box.write("site/cfg/CS.config", CONNECTIONS), main(CONNECTION));
    const set = ["set", "site", "connectionStrings", "Main", "second", "--encrypt", "--key", PRIVATE_KEY];
    await after(() => box.ok(set), main("second"));
    await after(() => box.write("site/Web.config", "<configuration>"), failure("not well-formed"));
    await after(ask, main("second"));
    await after(() => box.write("site/Web.config", root), main("second"));
    const rotate = ["rotate", "site", "--key", PRIVATE_KEY, "--to", "Next", "--to-key", "other.xml"];
    await after(() => box.ok(rotate), failure("cannot decrypt this section"));
    await after(ask, main("second"));
    await after(() => renameSync(box.path("other.xml"), box.path("site/key.xml")), main("second"));
    await after(() => box.write("outside.config", settings({ Theme: "dark" })), {
      values: { ...main("second").values, Theme: "dark" },
    });
  });
});

describe("AddProtectedConfig gives what `values` gives", () => {
  function valuesOf(box, file, env) {
    const { code, out } = box.run(["values", file], { env });
    if (code !== 0) return undefined;
    const { ConnectionStrings, ...appSettings } = JSON.parse(out);
    const connections = Object.entries(ConnectionStrings).map(([name, value]) => [`ConnectionStrings:${name}`, value]);
    return { ...appSettings, ...Object.fromEntries(connections) };
  }

  const withoutProviderNames = (values) =>
    Object.fromEntries(Object.entries(values).filter(([name]) => !/^ConnectionStrings:.+_ProviderName$/.test(name)));

  /** Compares the files that can be read. Returns the error for each of the others. */
  function compare(box, root, names, keyXml) {
    const env = { CONFIGSEAL_KEY: keyXml };
    const files = names.map((name) => join(root, name));
    const errors = {};
    for (const [index, { values, error }] of read(box, files, { env }).entries()) {
      if (error) errors[names[index]] = error;
      else expect(withoutProviderNames(values), names[index]).toEqual(valuesOf(box, files[index], env));
    }
    return errors;
  }
  const causes = (table) =>
    Object.fromEntries(Object.entries(table).map(([name, cause]) => [name, expect.stringContaining(cause)]));

  testThatNeeds("corpus")("on the corpus, as it is and encrypted", () => {
    const box = sandbox();
    const root = join(SHARED, "corpus");
    const names = readdirSync(root).filter((name) => name.endsWith(".config"));
    cpSync(root, box.dir, { recursive: true });
    const errors = compare(box, box.dir, names, KEY_XML);
    // It does not read a part of a configuration, or run a builder. `values` refuses the other files too.
    const unsupported = {
      "configbuilders-console-app.config": "The configBuilders attribute",
      "identityserver2-connectionstrings.config": "The root element",
      "slowcheetah-connectionstrings.config": "The root element",
      "umbraco7-articulate-log4net.config": "The root element",
      "umbraco7-dashboard-mixed-eol.config": "The root element",
      "umbraco7-settings.config": "The root element",
    };
    const unreadable = {
      "anyconfig-dpapi-encrypted-app.config": "is not an RSA provider",
      "anyconfig-rsa-encrypted-app.config": "cannot decrypt this section",
      "azure-pipelines-varsub-web.config": "not well-formed",
      "identityserver2-web.config": "names a file that does not exist",
      "slowcheetah-wpf-app.config": "names a file that does not exist",
    };
    expect(errors).toEqual(causes({ ...unsupported, ...unreadable }));
    for (const name of Object.keys(unreadable)) {
      expect(valuesOf(box, name, { CONFIGSEAL_KEY: KEY_XML }), name).toBeUndefined();
    }

    // The corpus has these two targets under other names.
    box.write("Configuration/connectionStrings.config", box.bytes("identityserver2-connectionstrings.config"));
    box.write("connectionStrings.config", box.bytes("slowcheetah-connectionstrings.config"));
    const linking = ["identityserver2-web.config", "slowcheetah-wpf-app.config"];
    expect(compare(box, box.dir, linking, KEY_XML)).toEqual({});

    const readable = [...names.filter((name) => !errors[name]), ...linking];
    // This fails for the files that lack the section, and goes on with the others.
    for (const name of ["appSettings", "connectionStrings"])
      box.run(["encrypt", ...readable, "-s", name, "--key", PRIVATE_KEY]);
    const changed = readable.filter((name) => box.read(name).includes("<EncryptedData"));
    expect([names.length, changed.length]).toEqual([25, 13]);
    expect(box.read("connectionStrings.config")).toContain("<EncryptedData");
    expect(compare(box, box.dir, [...changed, ...linking], KEY_XML)).toEqual({});
  });

  testThatNeeds("dotnet-written")("on the files that Microsoft's code encrypted", () => {
    const root = join(SHARED, "dotnet-written");
    const names = readdirSync(root, { recursive: true }).filter((name) => name.endsWith("written/web.config"));
    expect(names).toHaveLength(20);
    expect(compare(sandbox(), root, names, readFileSync(join(root, "key.xml"), "utf8"))).toEqual({});
  });

  test("on linked files, plain and encrypted", () => {
    const own = (file) => settings({ Own: "1", Replaced: "1", Removed: "1" }, ` file="${file}"`);
    const box = sandbox({
      "up.config": '<appSettings><add key="replaced" value="2" /><remove key="Removed" /></appSettings>',
      "site/Cfg/Clear.config": '<appSettings><clear /><add key="Only" value="3" /></appSettings>',
      "site/Cfg/Settings.config": own("clear.config"),
      "site/Cfg/Connections.config": CONNECTIONS,
      "site/Cfg/Providers.config": providers(),
    });
    const files = {
      "up.exe.config": configuration(own("..\\up.config")),
      "absolute.exe.config": configuration(own(box.path("up.config"))),
      "absent.exe.config": configuration(own("none\\none.config")),
      "other-drive.exe.config": configuration(own("D:\\secrets.config")),
      "folder.exe.config": configuration(own("Cfg")),
      "web.config": configuration(
        '<configProtectedData configSource="cfg\\providers.config" />',
        '<appSettings configSource="cfg\\settings.config" />',
        '<location path="."><connectionStrings configSource=".\\cfg\\connections.config" /></location>',
      ),
    };
    const names = Object.entries(files).map(([name, xml]) => relative(box.dir, box.write(`site/${name}`, xml)));
    expect(compare(box, box.dir, names, KEY_XML)).toEqual({});
    box.ok(["encrypt", ...names, "-s", "appSettings", "--key", PRIVATE_KEY]);
    box.ok(["encrypt", "site/web.config", "--key", PRIVATE_KEY]);
    expect(compare(box, box.dir, names, KEY_XML)).toEqual({});
    expect(read(box, ["site/web.config", "site/up.exe.config"], { env: { CONFIGSEAL_KEY: KEY_XML } })).toEqual([
      { values: { Only: "3", "ConnectionStrings:Main": CONNECTION } },
      { values: { Own: "1", replaced: "2" } },
    ]);
  });

  test("on line breaks, repeated entries and locations, plain and encrypted", () => {
    const appSettings = `<appSettings>
      <add key="Gone" value="1" /><clear /><add key="Pem" value="a\r\n\tb&#9;c\n" /><add key="Empty" />
      <add key="Twice" value="1" /><add key="TWICE" value="2" /><add key="Removed" value="1" /><remove key="removed" />
      <add key="Smtp:Host" value="&lt;\u00e9\u{1F511}&gt;" />
    </appSettings>`;
    const xml = configuration(
      appSettings,
      `<location path="." inheritInChildApplications="false">${CONNECTIONS}</location>`,
      `<location path="admin">${settings({ Theme: "light" })}</location>`,
    );
    const files = {
      "plain.config": xml,
      "unknown-entity.config": configuration(settings({ Query: "a&b;c" })),
      "encrypted.config": encrypted(encrypted(xml), "appSettings"),
      "utf-16.config": Buffer.from(`\uFEFF${xml.replace("utf-8", "utf-16")}`, "utf16le"),
    };
    const box = sandbox(files);
    expect(compare(box, box.dir, Object.keys(files), KEY_XML)).toEqual({});
  });
});

describe("under Wine", () => {
  const wine = useWine({ zipOnly: true });
  useWindowsRuntime(wine);
  function start(box, name, ...words) {
    const { code, out, err } = wine.start(box, [`${name}.exe`, ...words]);
    expect(code, out + err).toBe(0);
    return out;
  }
  testRotation(wine.ok, start);

  test("a container is opened by scope and provider, and each problem names its command", () => {
    const csp = "Microsoft Enhanced Cryptographic Provider v1.0";
    const box = programs();
    const [, guid] = /REG_SZ +(\S+)/.exec(
      wine.cmd(box, "reg query HKLM\\Software\\Microsoft\\Cryptography /v MachineGuid").out,
    );
    // Wine denies nothing. On Windows, a forbidden container looks like this: it has a file, and does not open.
    box.write(join(wine.drive, `ProgramData/Microsoft/Crypto/RSA/MachineKeys/${keyFilePrefix("Closed")}_${guid}`), "");
    cpSync(PRIVATE_KEY, box.path("key.xml"));
    wine.ok(box, ["key", "import", "Twin", "key.xml", "--user", "--csp", csp]);
    wine.ok(box, ["key", "create", "Twin"]);
    const error = (pattern) => ({ error: expect.stringMatching(pattern) });
    const missing = error(
      /"No One" was not found in the machine store.*MachineKeys.*: configseal key import "No One" FILE \(/,
    );
    const cases = [
      [`keyContainerName="Twin" useMachineContainer="false" cspProviderName="${csp}"`, { values: VALUES }],
      ['keyContainerName="Twin"', error(/"Twin" cannot decrypt.*: configseal key import Twin FILE --force \(/)],
      ['keyContainerName="No One"', missing],
      // The first attempt must not have created it.
      ['keyContainerName="No One"', missing],
      ['keyContainerName="Closed"', error(/"Closed" is denied to (\S+)\. .*: configseal key grant Closed "\1" \(/)],
      ['keyContainerName="Twin" cspProviderName="None"', error(/0x80090019.*: configseal key show Twin --csp None \(/)],
    ];
    const files = cases.map(([attributes], index) =>
      relative(box.dir, box.write(`${index}.config`, encryptedFile(attributes))),
    );
    expect(resultsIn(start(box, "Reader", ...files))).toEqual(cases.map(([, result]) => result));
  });
});
