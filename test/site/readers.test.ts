import { createHash } from "node:crypto";
import { linkSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { application, applicationHost, pool, simpleSite, site } from "../support/iis.js";
import {
  configuration,
  CONNECTION,
  CONNECTIONS,
  encrypted,
  otherKey,
  RSA_TYPE,
  SECRET,
  settings,
  SITE,
} from "../support/samples.js";
import { isPosix, PRIVATE_KEY, sandbox } from "../support/sandbox.js";

const FRAMEWORK = (folder, version = "v4.0.30319") => `net/${folder}/${version}/Config/machine.config`;
const declaring = (name, container, type = RSA_TYPE) =>
  `<configProtectedData><providers><add name="${name}" type="${type}" keyContainerName="${container}" /></providers></configProtectedData>`;
const list = (name) => `<connectionStrings><add name="${name}" connectionString="${CONNECTION}" /></connectionStrings>`;

/** A server with the containers K and Other. */
function server(files) {
  const box = sandbox({ ...files, "other.xml": otherKey.export({ private: true }) });
  const env = {
    ...(files["applicationHost.config"] && { CONFIGSEAL_APPHOST: box.path("applicationHost.config") }),
    ...(files[FRAMEWORK("Framework64")] && { CONFIGSEAL_MACHINE_CONFIG: box.path(FRAMEWORK("Framework64")) }),
  };
  box.ok(["key", "import", "K", PRIVATE_KEY]);
  if (JSON.stringify(files).includes("Other")) box.ok(["key", "import", "Other", "other.xml"]);
  const cs = (line, more = {}) => box.run(line.split(" "), { env: { ...env, ...more } });
  const findings = (line) =>
    JSON.parse(cs(`check ${line} --json`).out).filter(({ rule }) => !["sample-key", "legacy-algorithm"].includes(rule));
  return { ...box, cs, findings };
}

const LOCKING = configuration('<appSettings><add key="A" value="1" lockItem="true" /></appSettings>');

const SHARED_FOLDER = {
  "applicationHost.config": applicationHost([
    simpleSite("Main", "www", "DefaultAppPool", application("/blog", { "/": "blog" })),
    simpleSite("Blog", "blog"),
  ]),
  "www/web.config": configuration(list("Main")),
  "blog/web.config": configuration(list("Blog")),
};

test.each(["--iis", "--site Main", "www blog"])(
  "encrypt %s declares the provider for a site that shares a folder",
  (where) => {
    const box = server(SHARED_FOLDER);
    expect(box.cs(`encrypt ${where} --container K`).code).toBe(0);
    expect(box.read("blog/web.config")).toContain('<add name="KProvider"');
    expect(box.findings("--iis --can-decrypt")).toEqual([]);
  },
);

test.runIf(isPosix)("a site whose physical path is a link to the folder is a reader too", () => {
  const host = SHARED_FOLDER["applicationHost.config"].replace(
    /(name="Blog".*)physicalPath="blog"/,
    '$1physicalPath="current"',
  );
  const box = server({ ...SHARED_FOLDER, "applicationHost.config": host });
  symlinkSync("blog", box.path("current"));
  box.cs("encrypt www blog --container K");
  expect(box.read("blog/web.config")).toContain('<add name="KProvider"');
});

test("a provider that one place lacks is found by every check, the file still opens, and encrypt repairs it", () => {
  const box = server(SHARED_FOLDER);
  box.cs("encrypt --iis --container K");
  box.write(
    "blog/web.config",
    box.read("blog/web.config").replace(/<configProtectedData[^]*<\/configProtectedData>/, ""),
  );
  const found = box.findings("--iis --can-decrypt");
  expect(found).toContainEqual(
    expect.objectContaining({ severity: "error", message: expect.stringContaining('serves it as "Blog"') }),
  );
  for (const name of ["Main", "Blog"]) expect(box.findings(`--site ${name} --can-decrypt`)).toEqual(found);
  expect(box.cs("decrypt --site Blog --dry-run").code).toBe(0);
  expect(box.cs("encrypt blog").err).toContain("is declared now");
  expect(box.findings("--iis --can-decrypt")).toEqual([]);
});

test("a name that means another key in the second place is not used", () => {
  const box = server({
    ...SHARED_FOLDER,
    "applicationHost.config": applicationHost(
      ["www", "two"].map((name) => simpleSite(name, name, "DefaultAppPool", application("/blog", { "/": "blog" }))),
    ),
    "www/web.config": configuration(declaring("P", "K")),
    "two/web.config": configuration(declaring("P", "Other")),
  });
  expect(box.cs("encrypt blog --container K").err).toContain("provider KProvider");
  expect(box.findings("blog --can-decrypt")).toEqual([]);
});

test("a name that only the second place inherits is removed first, and its lock is a refusal that names the place", () => {
  const box = server({
    ...SHARED_FOLDER,
    "applicationHost.config": applicationHost([
      simpleSite("Blog", "blog"),
      simpleSite("Main", "www", "DefaultAppPool", application("/blog", { "/": "blog" })),
    ]),
  });
  expect(box.cs("set blog connectionStrings Main x").code).toBe(0);
  const blog = box.read("blog/web.config");
  expect(blog).toContain('<remove name="Main" />');
  box.write("www/web.config", LOCKING);
  const { code, err } = box.cs("set blog appSettings A 2");
  expect([code, box.read("blog/web.config")]).toEqual([1, blog]);
  expect(err).toContain('where IIS serves it as "Main/blog"');
});

const TYPE_4 = RSA_TYPE.replace("2.0.0.0", "4.0.0.0");
const frameworks = (sites, pools) => ({
  "applicationHost.config": applicationHost(sites, [pool("DefaultAppPool"), ...pools]),
  [FRAMEWORK("Framework64")]: configuration(declaring("Farm", "K", TYPE_4)),
  [FRAMEWORK("Framework")]: configuration(),
  [FRAMEWORK("Framework64", "v2.0.50727")]: configuration(),
  "shop/web.config": SITE,
});

test.each([
  ["", false],
  ['enable32BitAppOnWin64="true"', true],
  ['managedRuntimeVersion="v2.0"', true],
])("in a pool with [%s], a provider of the 64-bit machine.config is declared again: %s", (attributes, isDeclared) => {
  const own = server(frameworks([simpleSite("Shop", "shop", "P")], [pool("P", "", attributes)]));
  const child = application("/app", { "/": "empty" }, 'applicationPool="P"');
  const inherited = server({
    ...frameworks([simpleSite("Shop", "shop", "DefaultAppPool", child)], [pool("P", "", attributes)]),
    "empty/a.txt": "",
  });
  for (const box of [own, inherited]) {
    expect(box.cs("encrypt --iis --container K").code).toBe(0);
    expect(box.read("shop/web.config").includes("Version=2.0.0.0")).toBe(isDeclared);
    expect(box.findings("--iis --can-decrypt")).toEqual([]);
  }
});

test("check --iis reports what a site inherits from its own framework's files, and only from those", () => {
  const files = frameworks([simpleSite("Shop", "shop", "P")], [pool("P", "", 'enable32BitAppOnWin64="true"')]);
  const box = server({
    ...files,
    "shop/web.config": configuration(),
    [FRAMEWORK("Framework")]: configuration(list("A")),
    [FRAMEWORK("Framework64")]: configuration(list("B")),
  });
  expect(box.findings("--iis")).toMatchObject([
    { rule: "connection-string-secret", file: box.path(FRAMEWORK("Framework")) },
  ]);
});

test("without IIS, what would break below an application further up is a warning", () => {
  const box = server({ "www/web.config": LOCKING, "www/app/web.config": configuration(), "www/app/Global.asax": "" });
  const { code, err } = box.cs("set www/app appSettings A 2");
  expect([code, err]).toEqual([
    0,
    expect.stringMatching(/warning: .*if IIS serves it below the web.config of a folder further up/),
  ]);
  expect(box.findings("www/app --can-decrypt")).toMatchObject([{ rule: "unloadable-section", severity: "warning" }]);
});

test("a parent file in a finding is named like the file that was given", () => {
  const box = server({
    "www/web.config": configuration(settings({}), settings({})),
    "www/sub/web.config": configuration(settings({})),
  });
  expect(box.findings("www/sub").map(({ file }) => file.replaceAll("\\", "/"))).toEqual(["www/web.config"]);
});

test("a folder whose real name has an unset variable in it is served", () => {
  const box = server({
    "applicationHost.config": applicationHost([simpleSite("S", "a%NOT_SET%b")]),
    "a%NOT_SET%b/web.config": SITE,
  });
  expect(box.cs("encrypt --iis --container K").err).toContain("1 changed");
});

const identity = (impersonate, ...more) =>
  configuration(
    `<system.web><identity impersonate="${impersonate}" userName="CORP\\svc" password="${SECRET}" /></system.web>`,
    ...more,
  );
const NO_VALIDATION = '<system.webServer><validation validateIntegratedModeConfiguration="false" /></system.webServer>';
const inPool = (mode, ...more) => ({
  "applicationHost.config": applicationHost(
    [simpleSite("S", "s", "P", ...more)],
    [pool("P", "", `managedPipelineMode="${mode}"`), pool("New")],
  ),
});

test.each([
  ["an Integrated pool", inPool("Integrated"), identity(true), 1, true],
  ["a Classic pool", inPool("Classic"), identity(true), 0, false],
  [
    "an Integrated application below",
    inPool("Classic", application("/a", { "/": "a" }, 'applicationPool="New"')),
    identity(true),
    1,
    true,
  ],
  [
    "a pool without managed code",
    {
      "applicationHost.config": applicationHost(
        [simpleSite("S", "s", "P")],
        [pool("P", "", 'managedRuntimeVersion=""')],
      ),
    },
    identity(true),
    0,
    true,
  ],
  ["validation turned off", inPool("Integrated"), identity(true, NO_VALIDATION), 0, false],
  ["no known pool", {}, identity(true), 0, true],
])("encrypting identity with %s", (_, files, xml, code, isMentioned) => {
  const box = server({ ...files, "s/web.config": xml });
  const [{ remedy }] = box.findings("s");
  expect(remedy.includes("validateIntegratedModeConfiguration")).toBe(isMentioned);
  const run = box.cs("encrypt s -s system.web/identity --container K");
  expect([run.code, run.err.includes("500.19")]).toEqual([code, isMentioned]);
});

test("-pef only warns of that, check then reports it, and validation cannot be turned on again", () => {
  const box = server({ ...inPool("Integrated"), "s/web.config": identity(true) });
  const run = box.cs("-pef system.web/identity s");
  expect([run.code, run.out + run.err]).toEqual([0, expect.stringContaining("500.19")]);
  expect(box.findings("s")).toMatchObject([{ rule: "unloadable-section", severity: "error" }]);
  box.write("s/web.config", box.read("s/web.config").replace("</configuration>", `${NO_VALIDATION}</configuration>`));
  expect(box.findings("s")).toEqual([]);
  expect(box.cs("set s system.webServer validation/validateIntegratedModeConfiguration true").code).toBe(1);
});

test("the remedy for an identity that is not in use is to remove its password", () => {
  expect(server({ "web.config": identity(false) }).findings(".")).toMatchObject([
    { remedy: expect.stringMatching(/^remove userName and password/) },
  ]);
});

const WORKER = { "Worker.dll.config": configuration(CONNECTIONS), "Worker.runtimeconfig.json": "{}" };
const DEPENDENCIES = '{ "libraries": { "ConfigSeal.Configuration/1.0.0": {} } }';
const PACKAGE_TYPE = 'type="ConfigSeal.RsaProvider, ConfigSeal.Configuration"';

test("a program on modern .NET is told to add the package, and gets its provider once it has", () => {
  const box = server(WORKER);
  const [{ remedy }] = box.findings("-r .");
  expect([remedy.includes("dotnet add package"), remedy.includes("configseal encrypt")]).toEqual([true, false]);
  expect(box.cs("encrypt -r . --container K")).toMatchObject({
    code: 0,
    err: expect.stringMatching(/warning: .*dotnet add package/),
  });
  expect(box.findings("-r .")).toMatchObject([
    { severity: "warning", message: expect.stringContaining("modern .NET") },
  ]);

  box.write("Worker.deps.json", DEPENDENCIES);
  expect(box.cs("encrypt -r .").err).not.toContain("warning");
  expect([box.read("Worker.dll.config").includes(PACKAGE_TYPE), box.findings("-r . --can-decrypt")]).toEqual([
    true,
    [],
  ]);
});

test("a rotation keeps the package's provider, also where the program's other files are not at hand", () => {
  const box = server({ ...WORKER, "Worker.deps.json": DEPENDENCIES, "note.txt": "Other" });
  box.cs("encrypt -r . --container K");
  box.write("source/app.config", box.read("Worker.dll.config"));
  expect(box.cs("rotate source/app.config --to Other").code).toBe(0);
  expect(box.read("source/app.config").match(/type="[^"]+"/g)).toEqual([PACKAGE_TYPE]);
});

test("the package's provider is refused for a program on .NET Framework", () => {
  const box = server({
    "Old.exe.config": configuration(
      declaring("P", "K", "ConfigSeal.RsaProvider, ConfigSeal.Configuration"),
      CONNECTIONS,
    ),
  });
  expect(box.cs("encrypt Old.exe.config --provider P")).toMatchObject({
    code: 1,
    err: expect.stringContaining(".NET Framework cannot load"),
  });
});

test("a ClickOnce manifest that lists the file is mentioned by the remedy, by encrypt and then by check", () => {
  const hash = createHash("sha256").update(SITE).digest("base64");
  const box = server({
    "Till.exe.config": SITE,
    "Till.exe.manifest": `<assembly xmlns:d="urn:d"><file name="Till.exe.config"><hash><d:DigestValue>${hash}</d:DigestValue></hash></file></assembly>`,
  });
  expect(box.findings("-r .")).toMatchObject([{ remedy: expect.stringContaining("sign it again") }]);
  expect(box.cs("encrypt -r . --container K").err).toMatch(/warning: .*Till.exe.manifest.*sign it again/);
  expect(box.findings("-r .")).toMatchObject([{ rule: "outdated-manifest", severity: "warning" }]);
});

test("an FTP site is not listed as a place where a file is loaded", () => {
  const ftp = simpleSite("Upload", "shop", "DefaultAppPool", '<bindings><binding protocol="ftp" /></bindings>');
  const box = server({
    "applicationHost.config": applicationHost([ftp, simpleSite("Shop", "shop")]),
    "shop/web.config": SITE,
  });
  expect(new Set(box.cs("list --iis").out.match(/^(?:Shop|Upload)/gm))).toEqual(new Set(["Shop"]));
});

test("FTP sites and pools without managed code are searched for secrets, and nothing more", () => {
  const broken = configuration(CONNECTIONS, CONNECTIONS);
  const box = server({
    "applicationHost.config": applicationHost(
      [
        simpleSite("Shop", "sites/shop"),
        simpleSite("Upload", "sites", "DefaultAppPool", '<bindings><binding protocol="ftp" /></bindings>'),
        simpleSite("Core", "core", "None"),
        site("Gone", application("/", { "/": "gone" }, 'applicationPool="None"')),
      ],
      [pool("DefaultAppPool"), pool("None", "", 'managedRuntimeVersion=""')],
    ),
    "sites/shop/web.config": SITE,
    "sites/old/web.config": broken,
    "core/web.config": broken,
  });
  expect(box.cs("encrypt --iis --container K")).toMatchObject({
    code: 0,
    err: expect.stringContaining("1 file: 1 changed"),
  });
  expect(new Set(box.findings("--iis --can-decrypt").map(({ rule }) => rule))).toEqual(
    new Set(["connection-string-secret"]),
  );
});

const NO_MANAGED_CODE = [pool("DefaultAppPool"), pool("None", "", 'managedRuntimeVersion=""')];

test("a site without managed code shares a folder that another site loads, so its file counts", () => {
  const box = server({
    "applicationHost.config": applicationHost(
      [simpleSite("Static", "www", "None"), simpleSite("Shop", "www")],
      NO_MANAGED_CODE,
    ),
    "www/web.config": encrypted(SITE, "connectionStrings", {}, otherKey),
  });
  expect(box.findings("--site Static --can-decrypt")).toMatchObject([{ rule: "cannot-decrypt" }]);
  expect(box.cs("decrypt --site Static").code).toBe(1);
});

test("a program in a pool without managed code loads its own file", () => {
  const box = server({
    "applicationHost.config": applicationHost([simpleSite("Core", "www", "None")], NO_MANAGED_CODE),
    "www/web.config": configuration(),
    "www/Api.exe.config": encrypted(SITE, "connectionStrings", {}, otherKey),
  });
  expect(box.findings("--iis --can-decrypt")).toMatchObject([{ rule: "cannot-decrypt" }]);
  expect(box.cs("rotate --iis --to K").code).toBe(1);
});

test("a run that skips every file says why", () => {
  const box = server({
    "applicationHost.config": applicationHost([simpleSite("Core", "www", "None")], NO_MANAGED_CODE),
    "www/web.config": SITE,
  });
  expect(box.cs("encrypt --site Core --container K")).toMatchObject({
    code: 0,
    err: expect.stringContaining("warning: .NET loads none of the files"),
  });
});

test("a default provider that a rotation moves is declared for every place", () => {
  const ownDefault = declaring("Old", "Other").replace(">", ' defaultProvider="Old">');
  const box = server({
    ...SHARED_FOLDER,
    "www/web.config": configuration(declaring("P", "K")),
    "blog/web.config": configuration(ownDefault, list("Blog")),
  });
  expect(box.cs("rotate --site Main --to K").code).toBe(0);
  expect(box.cs("encrypt --site Blog")).toMatchObject({ code: 0, err: expect.stringContaining("provider P)") });
});

test.each([
  ["net8.0", true],
  ["net10.0-windows;netcoreapp3.1;", true],
  ["net48", false],
  ["net4.8", false],
  ["net8.0;net472", false],
])("a project for %s runs on modern .NET: %s", (targets, isModern) => {
  const [{ remedy }] = server({
    "App.config": SITE,
    "App.csproj": `<Project><PropertyGroup><TargetFrameworks>${targets}</TargetFrameworks></PropertyGroup></Project>`,
  }).findings("App.config");
  expect(remedy.includes("dotnet add package")).toBe(isModern);
});

test("validation can be turned off in a configSource target", () => {
  const box = server({
    ...inPool("Integrated"),
    "s/web.config": identity(true, '<system.webServer><validation configSource="v.config" /></system.webServer>'),
    "s/v.config": '<validation validateIntegratedModeConfiguration="false" />',
  });
  expect(box.cs("encrypt s -s system.web/identity --container K").code).toBe(0);
});

test("where a child application does not inherit that validation is off, the hint says so", () => {
  const box = server({
    ...inPool("Integrated", application("/a", { "/": "a" }, 'applicationPool="New"')),
    "s/web.config": identity(true, `<location path="." inheritInChildApplications="false">${NO_VALIDATION}</location>`),
    "a/web.config": configuration(),
  });
  const encrypt = "encrypt s -s system.web/identity --container K";
  expect(box.cs(encrypt)).toMatchObject({ code: 1, err: expect.stringContaining("in the child application too") });
  box.write("a/web.config", configuration(NO_VALIDATION));
  expect(box.cs(encrypt).code).toBe(0);
});

test.each([
  ["v2.0", TYPE_4, 1],
  ["v2.0", TYPE_4.replace("4.0.0.0", "2.0.0.0"), 0],
  ["v4.0", TYPE_4, 0],
])("a pool on %s and a provider of the site with the type %s: exit code %i", (version, type, code) => {
  const box = server({
    "applicationHost.config": applicationHost(
      [simpleSite("S", "s", "P")],
      [pool("P", "", `managedRuntimeVersion="${version}"`)],
    ),
    "s/web.config": configuration(declaring("Own", "K", type), CONNECTIONS),
  });
  const run = box.cs("encrypt --iis --provider Own");
  expect([run.code, run.err.includes("Version=2.0.0.0")]).toEqual([code, code === 1]);
});

test("a key that only a copy on an FTP site needs is kept", () => {
  const box = server({
    "applicationHost.config": applicationHost([
      simpleSite("Upload", "backup", "DefaultAppPool", '<bindings><binding protocol="ftp" /></bindings>'),
    ]),
    "backup/old/web.config": SITE,
    "backup/broken/web.config": "<configuration>",
  });
  expect(box.cs("key delete K --if-unused --iis --dry-run").code).toBe(0);
  box.cs("encrypt backup/old --container K");
  expect(box.cs("key delete K --if-unused --iis")).toMatchObject({
    code: 1,
    err: expect.stringContaining("still needed"),
  });
});

test("a child application that does not inherit the provider list is served by a provider of its own framework", () => {
  const child = application("/app", { "/": "empty" }, 'applicationPool="DefaultAppPool"');
  const withheld = `<location path="." inheritInChildApplications="false">${declaring("Own", "Other")}</location>`;
  const box = server({
    ...frameworks([simpleSite("Shop", "shop", "P", child)], [pool("P", "", 'enable32BitAppOnWin64="true"')]),
    "shop/web.config": configuration(withheld, CONNECTIONS),
    "empty/a.txt": "",
  });
  expect(box.cs("encrypt --iis --container K")).toMatchObject({
    code: 0,
    err: expect.stringContaining("provider Farm"),
  });
  expect(box.findings("--iis --can-decrypt")).toEqual([]);
});

const CHILD_WITHOUT_FILE = {
  ...inPool("Classic", application("/a/b", { "/": "b" }, 'applicationPool="New"')),
  "b/default.aspx": "",
};

test("check judges a file for a child application that has no web.config", () => {
  const box = server({ ...CHILD_WITHOUT_FILE, "s/web.config": identity(true) });
  expect(box.cs("-pef system.web/identity s").code).toBe(0);
  const integrated = [{ severity: "error", message: expect.stringContaining('pool "New" is in Integrated mode') }];
  for (const where of ["s", "--iis"]) expect(box.findings(where)).toMatchObject(integrated);
  box.write("s/a/web.config", configuration(NO_VALIDATION));
  expect(box.findings("--iis")).toEqual([]);
});

test("check finds that such an application does not inherit the provider", () => {
  const box = server({ ...CHILD_WITHOUT_FILE, "s/web.config": configuration(list("Main")) });
  box.cs("encrypt s --container K");
  expect(box.findings("--iis")).toEqual([]);
  const withheld = '<location path="." inheritInChildApplications="false">$&</location>';
  box.write(
    "s/web.config",
    box.read("s/web.config").replace(/<configProtectedData[^]*<\/configProtectedData>/, withheld),
  );
  expect(box.findings("--iis")).toMatchObject([
    { severity: "error", message: expect.stringContaining("a child application inherits the section, but not") },
  ]);
});

test.each([
  "encrypt --iis --provider Farm",
  "encrypt shop --provider Farm",
  "-pef connectionStrings shop -prov Farm",
  "-pe connectionStrings -app / -site Shop -prov Farm",
])("%s declares a provider of the 64-bit machine.config for a 32-bit pool", (line) => {
  const box = server(frameworks([simpleSite("Shop", "shop", "P")], [pool("P", "", 'enable32BitAppOnWin64="true"')]));
  expect(box.cs(line.replace("Farm", "Farn")).code).toBe(1);
  expect(box.cs(line).code).toBe(0);
  expect(box.read("shop/web.config")).toMatch(/<add name="Farm" .*keyContainerName="K"/);
  expect(box.findings("--iis --can-decrypt")).toEqual([]);
});

test("a provider can be named that only a later place of the folder knows", () => {
  const box = server({ ...SHARED_FOLDER, "www/web.config": configuration(declaring("Farm", "K")) });
  expect(box.cs("encrypt --iis --provider Farm").code).toBe(0);
  expect(box.read("blog/web.config")).toContain('<add name="Farm"');
  expect(box.findings("--iis --can-decrypt")).toEqual([]);
});

test.each(["App_Data/backup", "bin/app.publish"])("a web.config in %s cannot fail its site", (folder) => {
  const copy = `s/${folder}/web.config`;
  const forms = '<system.web><authentication mode="Forms" /></system.web>';
  const box = server({
    ...inPool("Integrated"),
    "s/web.config": configuration(forms),
    [copy]: configuration(list("Main"), forms),
  });
  for (const where of ["--iis", "-r s"]) {
    expect(box.findings(`${where} --can-decrypt`).map(({ rule }) => rule)).toEqual(["connection-string-secret"]);
  }
  expect(box.cs("set s connectionStrings Main x --encrypt --container K").code).toBe(0);

  // It is still encrypted when asked, and then follows its site's provider.
  expect(box.cs("encrypt -r s --container K").code).toBe(0);
  expect(box.read(copy)).not.toContain(SECRET);
  for (const where of ["--iis", "-r s"]) expect(box.findings(`${where} --can-decrypt`)).toEqual([]);
  expect(box.cs("decrypt --iis").code).toBe(0);
  expect(box.read(copy)).toContain(SECRET);
});

test("a search passes over a plain web.config in a pool without managed code, but not over an encrypted one", () => {
  const box = server({
    "applicationHost.config": applicationHost([simpleSite("S", "s", "P")], [pool("P", "", 'managedRuntimeVersion=""')]),
    "s/web.config": configuration('<appSettings><add name="A" /></appSettings>'),
  });
  expect([box.cs("check -r s --can-decrypt").code, box.cs("check s --can-decrypt").code]).toEqual([0, 3]);
  box.write("s/web.config", encrypted(SITE, "connectionStrings", { container: "Gone" }));
  expect(box.findings("-r s --can-decrypt")).toMatchObject([{ rule: "cannot-decrypt" }]);
});

const LINKING = configuration('<connectionStrings configSource="db.config" />');

test("a configSource target that another site has as a hard link gets a warning, whose advice works", () => {
  const box = server({ "a/web.config": LINKING, "b/web.config": LINKING, "a/db.config": list("Main") });
  linkSync(box.path("a/db.config"), box.path("b/db.config"));
  expect(box.cs("encrypt a --container K").err).toContain('every site that reads it needs provider "KProvider"');
  expect(box.cs("check b --can-decrypt").code).toBe(3);
  box.cs("encrypt b --container K");
  expect(box.findings("a b --can-decrypt")).toEqual([]);
});

test.runIf(isPosix)("a link to a configSource target outside the site is not blamed on .NET", () => {
  const box = server({ "a/web.config": LINKING, "db.config": list("Main") });
  symlinkSync("../db.config", box.path("a/db.config"));
  expect(box.findings("a")).toMatchObject([
    {
      message: expect.stringContaining(".NET follows but configseal does not"),
      remedy: expect.stringContaining("copy"),
    },
  ]);
});

test("a missing key has one short hint, however many sections need it", () => {
  const xml = encrypted(SITE, "connectionStrings", { container: "Gone" });
  const box = server({ "a/web.config": xml, "b/web.config": xml });
  const remedy = expect.stringMatching(/^import it with: configseal key import Gone FILE, [^;]*$/);
  expect(box.findings("a b --can-decrypt")).toMatchObject([{ remedy }, { remedy }]);
  const { code, out } = box.cs("check a b --can-decrypt");
  expect([code, out.match(/was not found/g).length, out.match(/key import/g).length]).toEqual([3, 2, 1]);
});

test("a section without its provider is one finding for people, and two in JSON", () => {
  const box = server({ "a/web.config": configuration(list("Main")) });
  box.cs("encrypt a --container K --cipher aes256");
  box.write("a/web.config", box.read("a/web.config").replace(/<configProtectedData[^]*<\/configProtectedData>/, ""));
  expect(box.findings("a --can-decrypt").map(({ rule }) => rule)).toEqual(["undeclared-provider", "cannot-decrypt"]);
  const { code, out } = box.cs("check a --can-decrypt");
  expect([code, out.match(/.*not declared.*/g)]).toEqual([
    3,
    [expect.stringMatching(/ error: .* \[cannot-decrypt\] \[undeclared-provider\]$/)],
  ]);
});
