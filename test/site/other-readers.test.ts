// The readers that are not ASP.NET's pools: ASP.NET Core sites, anonymous accounts and services. And the FIPS policy.
import { afterEach, describe, expect, test, vi } from "vitest";
import { unknownReadersOf } from "../../src/edit/access/unknown-readers.js";
import { loadConfig } from "../../src/edit/open.js";
import { ConfigSection } from "../../src/edit/section.js";
import {
  applyMachineKey,
  checkFiles,
  decryptFiles,
  encryptFiles,
  grantKey,
  listFiles,
  rotateFiles,
  secureFiles,
  setValues,
} from "../../src/index.js";
import { Environment } from "../../src/load/environment.js";
import { serviceSid } from "../../src/windows/accounts.js";
import { application, applicationHost, pool, simpleSite } from "../support/iis.js";
import { configuration, CONNECTIONS, encrypted, key, providers, SITE } from "../support/samples.js";
import { isPosix, sandbox } from "../support/sandbox.js";

afterEach(() => vi.unstubAllEnvs());

const SERVICES = "SYSTEM\\CurrentControlSet\\Services";
// Numbers are accounts that every Linux system knows.
const user = (name, id, attributes = "") => pool(name, `identityType="SpecificUser" userName="${id}"`, attributes);
const POOLS = [
  user("Shop", 1),
  user("Core", 2, 'managedRuntimeVersion=""'),
  user("Old", 3, 'managedRuntimeVersion="v2.0"'),
];

/** In `registry`, ROOT stands for the folder of the files. The store has one key under every name, and notes each grant. */
function server(files, registry = {}) {
  const box = sandbox(files);
  const root = JSON.stringify(box.dir).slice(1, -1);
  vi.stubEnv("CONFIGSEAL_TEST_REGISTRY", box.write("registry.json", JSON.stringify(registry).replaceAll("ROOT", root)));
  vi.stubEnv("SystemRoot", box.path("Windows"));
  if (files["applicationHost.config"]) vi.stubEnv("CONFIGSEAL_APPHOST", box.path("applicationHost.config"));
  const granted = [];
  const keyStore = {
    get: (name) => ({ name, scope: "machine", exportable: true, key }),
    list: () => [],
    grant: (name, account) => Boolean(granted.push(`${name} ${account}`)),
  };
  return {
    ...box,
    granted,
    keyStore,
    encrypted: () => Object.keys(files).filter((name) => box.read(name).includes("CipherValue")),
    unknownReaders: (path) =>
      unknownReadersOf(new ConfigSection(loadConfig(box.path(path), new Environment()), "connectionStrings")),
  };
}

describe.runIf(isPosix)("an ASP.NET Core site", () => {
  const starting = (attributes) =>
    configuration(
      CONNECTIONS,
      `<location path="."><system.webServer><aspNetCore ${attributes} /></system.webServer></location>`,
    );
  const CORE = {
    "applicationHost.config": applicationHost([simpleSite("Core", "core", "Core")], POOLS),
    "core/web.config": starting('processPath="dotnet" arguments=".\\Core.dll"'),
    "core/Core.dll.config": SITE,
    "core/Core.runtimeconfig.json": "{}",
    "core/Core.deps.json": '{ "libraries": { "ConfigSeal.Configuration/0.1.0": {} } }',
    "core/Library.dll.config": SITE,
  };
  const OWN = ["core/web.config", "core/Core.dll.config"];

  test.each([
    'processPath="dotnet" arguments=".\\Core.dll"',
    'processPath=".\\core.EXE"',
    'processPath="C:\\Program Files\\dotnet\\dotnet.exe" arguments="exec &quot;.\\Core.dll&quot; --urls x"',
  ])("that starts with %s is granted, and each command finds its two files", async (attributes) => {
    const files = { ...CORE, "core/web.config": starting(attributes) };
    const { keyStore, granted, ...box } = server(files);
    const options = { keyStore, iis: true };
    await encryptFiles([], { ...options, container: "K", grant: true });
    expect([box.encrypted(), new Set(granted)]).toEqual([OWN, new Set(["K 2"])]);
    const listed = await listFiles([], { sites: ["Core"] });
    const read = listed.files.filter(({ sections }) => sections.some(({ accounts }) => accounts[0]?.account === "2"));
    expect(read.map(({ file }) => file).sort()).toEqual(OWN.map(box.path).sort());
    const rotated = await rotateFiles([], { ...options, to: "Next", grant: true });
    expect(rotated.files.filter(({ changed }) => changed)).toHaveLength(2);
    expect(rotated.files.flatMap(({ grants }) => grants)).toEqual([
      { container: "Next", account: "2", site: "Core", pool: "Core" },
    ]);
    expect(grantKey("Other", options).accounts).toMatchObject([{ account: "2" }]);
    await decryptFiles([], options);
    expect(box.encrypted()).toEqual([]);
  });

  test("without the NuGet package is left out, unless it has an encrypted file already", async () => {
    const files = { ...CORE, "core/Core.deps.json": "{}" };
    const { keyStore, granted, ...box } = server(files);
    await encryptFiles([], { keyStore, iis: true, container: "K", grant: true });
    grantKey("K", { keyStore, iis: true });
    expect([box.encrypted(), granted]).toEqual([[], []]);
    box.write("core/web.config", encrypted(files["core/web.config"]));
    await rotateFiles([], { keyStore, iis: true, to: "Next", grant: true });
    expect(granted).toEqual(["Next 2"]);
  });

  test("below another site gets its own declaration, and not the key of its parent's sections", async () => {
    const child = application("/core", { "/": "core" }, 'applicationPool="Core"');
    const { keyStore, ...box } = server({
      ...CORE,
      "applicationHost.config": applicationHost([simpleSite("Shop", "shop", "Shop", child)], POOLS),
      "shop/web.config": configuration(providers('keyContainerName="K"'), CONNECTIONS.replace("Main", "Shop")),
    });
    const { files } = await encryptFiles([], { keyStore, iis: true, container: "K", grant: true });
    expect(files.flatMap(({ warnings }) => warnings)).toEqual([]);
    expect(files.slice(0, 2).map(({ grants }) => grants.map(({ account }) => account))).toEqual([["1"], ["2"]]);
    expect(box.read("core/web.config")).toContain('keyContainerName="K"');
  });

  test("is shown by list with its pool's account, which another program in its folder is not", () => {
    const rows = server(CORE)
      .ok(["list", "--iis"])
      .match(/^.*connectionStrings/gm);
    expect(rows.map((row) => row.split(/ +/).slice(1, 4).join(" ")).sort()).toEqual([
      "/ Core 2",
      "/Core.dll.config Core 2",
      "/Library.dll.config Core ?",
    ]);
  });

  test("has another program, whose rotation warns that nobody was granted for it", async () => {
    const { keyStore } = server({ ...CORE, "core/Job.exe.config": encrypted(SITE) });
    const { files } = await rotateFiles([], { keyStore, iis: true, to: "Next", grant: true });
    expect(files.flatMap(({ warnings }) => warnings)).toEqual([expect.stringMatching(/runs Job.exe.*key grant Next/)]);
  });

  test("gets no machineKey", async () => {
    const { keyStore, read } = server(CORE);
    await applyMachineKey([], { keyStore, iis: true });
    expect(OWN.map(read)).toEqual(OWN.map((name) => CORE[name]));
  });

  test("knows the account of its own program, but not that of another one in its folder", () => {
    const { unknownReaders } = server(
      { ...CORE, "core/jobs/Job.exe.config": SITE, "core/Worker.exe.config": SITE, "Tool.exe.config": SITE },
      { [`${SERVICES}\\Worker`]: { ImagePath: "ROOT/core/Worker.exe" } },
    );
    expect([...OWN, "core/Worker.exe.config", "Tool.exe.config"].flatMap(unknownReaders)).toEqual([]);
    expect(["core/jobs/Job.exe.config", "core/Library.dll.config"].flatMap(unknownReaders)).toEqual([
      { kind: "program", site: "Core", program: "Job.exe" },
      { kind: "program", site: "Core", program: "Library.dll" },
    ]);
  });
});

describe("a site that impersonates its visitors", () => {
  const signIn = (xml) =>
    `<system.webServer><security><authentication>${xml}</authentication></security></system.webServer>`;
  const at = (path, xml) => `<location path="${path}">${signIn(xml)}</location>`;
  const anonymous = (attributes) => `<anonymousAuthentication ${attributes} />`;
  const STOCK = signIn(`${anonymous('enabled="true" userName="IUSR"')}<windowsAuthentication enabled="false" />`);
  const WINDOWS = '<windowsAuthentication enabled="true" />';

  test.each([
    ["only anonymous authentication", "", "", ["IUSR"], false],
    ["another anonymous account", at("Shop", anonymous('userName="Guest"')), "", ["Guest"], false],
    ["the pool as the anonymous account", at("Shop", anonymous('userName=""')), "", [], false],
    ["Windows authentication too", at("Shop", WINDOWS), "", ["IUSR"], true],
    ["Basic authentication in web.config", "", signIn('<basicAuthentication enabled="true" />'), ["IUSR"], true],
    ["Windows authentication in one folder", at("Shop/admin", WINDOWS), "", ["IUSR"], true],
    [
      "the same against web.config",
      at("Shop/admin", WINDOWS),
      signIn(WINDOWS.replace("true", "false")),
      ["IUSR"],
      true,
    ],
    ["Windows authentication in another site", at("Blog", WINDOWS), "", ["IUSR"], false],
    ["none of IIS's kinds of authentication", at("Shop", anonymous('enabled="false"')), "", [], true],
  ])("with %s", (_, onServer, inSite, accounts, hasUnknown) => {
    const { keyStore, granted, unknownReaders } = server({
      "applicationHost.config": applicationHost([simpleSite("Shop", "shop", "Shop")], POOLS).replace(
        "</configuration>",
        `${STOCK}${onServer}$&`,
      ),
      "shop/web.config": configuration(CONNECTIONS, '<system.web><identity impersonate="true" /></system.web>', inSite),
    });
    const { warnings } = grantKey("K", { keyStore, iis: true });
    expect([granted, warnings.length]).toEqual([
      ["1", ...accounts].map((account) => `K ${account}`),
      Number(hasUnknown),
    ]);
    expect(unknownReaders("shop")).toEqual(hasUnknown ? [{ kind: "visitors", site: "Shop" }] : []);
  });
});

test("a folder's own <identity> does not inherit the user name of a parent that impersonates", () => {
  const identity = (attributes) => `<system.web><identity impersonate="true" ${attributes} /></system.web>`;
  const { unknownReaders } = server({
    "applicationHost.config": applicationHost([simpleSite("Shop", "shop", "Shop")], POOLS),
    "shop/web.config": configuration(identity('userName="CORP\\shop"')),
    "shop/own/web.config": configuration(CONNECTIONS, identity("")),
    "shop/other/web.config": SITE,
  });
  expect(["shop/own", "shop/other"].map(unknownReaders)).toEqual([[{ kind: "visitors", site: "Shop" }], []]);
});

describe("a service", () => {
  const FILES = {
    "My Apps/Job.exe": "",
    "My Apps/Job.exe.config": SITE,
    "My Apps/Modern.exe.config": SITE,
    "My Apps/Modern.dll.config": SITE,
    "My Apps/Modern.runtimeconfig.json": "{}",
    "Windows/Own.exe.config": SITE,
  };

  test.each([
    ['"ROOT\\My Apps\\Job.exe" --config other.exe', "Job.exe.config"],
    ["ROOT\\My Apps\\job.EXE /run other.exe", "Job.exe.config"],
    ["ROOT\\My Apps\\Job -k", "Job.exe.config"],
    ["%SystemRoot%\\..\\My Apps\\Job.exe", "Job.exe.config"],
    ["ROOT\\My Apps\\Modern.exe", "Modern.dll.config"],
    ['"C:\\Program Files\\dotnet\\dotnet.exe" "ROOT\\My Apps\\Modern.dll" run', "Modern.dll.config"],
    ["ROOT\\My Apps\\Native.exe", undefined],
  ])("with the command line %s loads %s", (ImagePath, name) => {
    const { path } = server(FILES, { [`${SERVICES}\\S`]: { ImagePath } });
    const [{ config }] = new Environment().services;
    expect(config?.toLowerCase()).toBe(name && path(`My Apps/${name}`).toLowerCase());
  });

  test("has the SID that Microsoft documents for TrustedInstaller", () => {
    expect(serviceSid("TrustedInstaller")).toBe("S-1-5-80-956008885-3418522649-1831038044-1853292631-2271478464");
  });

  const REGISTRY = {
    [`${SERVICES}\\Job`]: { ImagePath: "ROOT/My Apps/Job.exe", ObjectName: "4", DisplayName: "Nightly job" },
    [`${SERVICES}\\Wrapped`]: { ImagePath: "ROOT/nssm.exe", ObjectName: "5" },
    [`${SERVICES}\\Wrapped\\Parameters`]: { Application: "ROOT/My Apps/Job.exe" },
    [`${SERVICES}\\Native`]: { ImagePath: "ROOT/Native.exe", ObjectName: "NT Authority\\NetworkService" },
    [`${SERVICES}\\Own`]: { ImagePath: "ROOT/Windows/Own.exe" },
    [`${SERVICES}\\ForEachUser`]: { ImagePath: "ROOT/My Apps/Job.exe", Type: "80" },
  };
  const use = (service) => ({ site: "", pool: "", service });

  test.runIf(isPosix)("is granted with every other service of its file, and told to restart", async () => {
    const { keyStore, path } = server(FILES, REGISTRY);
    const options = { keyStore, services: ["nightly JOB"], container: "K", grant: true };
    expect((await encryptFiles([], options)).files).toMatchObject([
      {
        warnings: [],
        restartServices: ["Job", "Wrapped"],
        grants: [
          { container: "K", account: "4", ...use("Job") },
          { container: "K", account: "5", ...use("Wrapped") },
        ],
      },
    ]);
    expect((await encryptFiles([], options)).files[0].restartServices).toBeUndefined();
    const { files } = await setValues(path("My Apps/Job.exe.config"), { Theme: "light" }, { keyStore });
    expect(files[0].restartServices).toEqual(["Job", "Wrapped"]);
  });

  test.runIf(isPosix)("is a reader of a configSource file that it shares with another program", async () => {
    const pointing = configuration('<connectionStrings configSource="db.config" />');
    const { keyStore, granted } = server(
      { "a/A.exe.config": pointing, "a/B.exe.config": pointing, "a/db.config": CONNECTIONS },
      {
        [`${SERVICES}\\A`]: { ImagePath: "ROOT/a/A.exe", ObjectName: "4" },
        [`${SERVICES}\\B`]: { ImagePath: "ROOT/a/B.exe", ObjectName: "5" },
      },
    );
    const { files } = await encryptFiles([], { keyStore, services: ["A"], container: "K", grant: true });
    expect([granted, files[0].restartServices]).toEqual([
      ["K 4", "K 5"],
      ["A", "B"],
    ]);
  });

  test("can be asked for by name or with all others, and beside IIS", async () => {
    const host = applicationHost([simpleSite("Shop", "shop", "Shop")], POOLS);
    const { keyStore, path } = server({ ...FILES, "applicationHost.config": host, "shop/web.config": SITE }, REGISTRY);
    const found = async (options) => (await listFiles([], options)).files.map(({ file }) => file);
    const job = path("My Apps/Job.exe.config");
    expect(await found({ allServices: true })).toEqual([job]);
    expect(await found({ services: true, iis: true })).toEqual([path("shop/web.config"), job]);
    expect(await found({ services: ["Own"] })).toEqual([path("Windows/Own.exe.config")]);
    expect(
      grantKey("K", { keyStore, sites: ["Shop"], services: ["Native", "Own"], allServices: true }).accounts,
    ).toEqual(
      [
        ["1", { site: "Shop", pool: "Shop" }],
        ["NT AUTHORITY\\NETWORK SERVICE", use("Native")],
        ["NT AUTHORITY\\SYSTEM", use("Own")],
        ["4", use("Job")],
        ["5", use("Wrapped")],
      ].map(([account, usedBy]) => ({ account, changed: true, usedBy: [usedBy] })),
    );
  });

  test("that cannot be found, has no file or was not named fails the command", async () => {
    const { keyStore, path, ...box } = server(FILES, REGISTRY);
    const codeOf = (work) => work.then(JSON.stringify, ({ code }) => code);
    const options = { keyStore, container: "K" };
    expect(await codeOf(encryptFiles([], { ...options, services: ["Job", "Jbo"] }))).toBe("SERVICE_NOT_FOUND");
    expect(await codeOf(encryptFiles([], { ...options, services: ["Job", "Native"] }))).toBe("FILE_NOT_FOUND");
    expect(await codeOf(encryptFiles(path("My Apps"), { ...options, services: ["Job"] }))).toBe("USAGE");
    expect(await codeOf(encryptFiles([], { ...options, allServices: true }))).toBe("USAGE");
    expect(await codeOf(secureFiles([], { ...options, services: true }))).toBe("USAGE");
    expect(box.encrypted()).toEqual([]);
  });
});

describe("a CLR 2 pool under the FIPS policy", () => {
  const policy = (Enabled) => ({ "SYSTEM\\CurrentControlSet\\Control\\Lsa\\FipsAlgorithmPolicy": { Enabled } });
  const child = application("/old", { "/": "old" }, 'applicationPool="Old"');
  const FILES = {
    "applicationHost.config": applicationHost([simpleSite("Shop", "shop", "Shop", child)], POOLS),
    "shop/web.config": SITE,
    "old/index.html": "",
  };

  test("is given no AES, even to inherit", async () => {
    const { keyStore, path, read } = server(FILES, policy("1"));
    const { files } = await encryptFiles(path("shop"), { keyStore, cipher: "aes256" });
    expect([files[0].error, read("shop/web.config")]).toMatchObject([
      { code: "ALGORITHM_UNSUPPORTED", hint: expect.stringContaining("--cipher 3des") },
      SITE,
    ]);
    expect((await encryptFiles(path("shop"), { keyStore, cipher: "3des" })).ok).toBe(true);
  });

  test("is reported when the policy comes later, with a remedy that works", async () => {
    const { keyStore, path, write } = server(FILES, policy("0"));
    expect((await encryptFiles(path("shop"), { keyStore, cipher: "aes256" })).ok).toBe(true);
    write("registry.json", JSON.stringify(policy("1")));
    const about = async () =>
      (await checkFiles([], { keyStore, iis: true })).findings.filter(({ rule }) => rule === "unloadable-section");
    expect(await about()).toMatchObject([
      {
        severity: "error",
        remedy: expect.stringContaining(`configseal rotate ${path("shop/web.config")} --cipher 3des`),
      },
    ]);
    expect((await rotateFiles(path("shop/web.config"), { keyStore, cipher: "3des" })).ok).toBe(true);
    expect(await about()).toEqual([]);
  });

  test("reads AES if aspnet.config switches the policy off", async () => {
    const { keyStore, path } = server(
      {
        ...FILES,
        "net/Config/machine.config": configuration(
          '<configSections><section name="appSettings" type="A" /><section name="connectionStrings" type="C" /></configSections>',
          providers(),
        ),
        "net/Aspnet.config": configuration('<runtime><enforceFIPSPolicy enabled="false" /></runtime>'),
      },
      policy("1"),
    );
    const machineConfig = path("net/Config/machine.config");
    const { files } = await encryptFiles(path("shop"), { keyStore, machineConfig, cipher: "aes256" });
    expect(files).toMatchObject([{ changed: true }]);
  });
});
