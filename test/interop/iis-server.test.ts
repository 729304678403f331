// Made-up IIS servers under Wine: the commands of the README and the guides, `secure`, and access to keys.
import { cpSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { blocksOf } from "../support/docs.js";
import { application, applicationHost, pool, simpleSite, site } from "../support/iis.js";
import { configuration, CONNECTION, CONNECTIONS, RSA_TYPE, SECRET, settings, SITE } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";
import { MACHINE_CONFIG, useJudge } from "./support/judge.js";
import { useWindowsPeer } from "./support/windows-dotnet.js";
import { useWine, windowsPath } from "./support/wine.js";

const wine = useWine();
const judge = useJudge();
const GUIDE = "docs/guides/protect-a-server.md";
const commandsIn = (blocks) => blocks.join("").match(/(?<=^configseal ).*/gm);
const peer = useWindowsPeer(wine);

function server() {
  const box = sandbox({
    "shop/web.config": SITE,
    "d/api/web.config": configuration(settings({ Token: "t0ken" })),
    "blog/web.config": SITE,
    "intranet/web.config": configuration('<connectionStrings configSource="db.config" />'),
    "intranet/db.config": CONNECTIONS,
  });
  rmSync(join(wine.devices, "k:"), { force: true });
  symlinkSync(box.path("d"), join(wine.devices, "k:"));
  const root = (name) =>
    application("/", { "/": windowsPath(box.path(name.toLowerCase())) }, `applicationPool="${name}"`);
  const host = applicationHost(
    [
      site("Shop", root("Shop"), application("/api", { "/": "K:\\api" }, 'applicationPool="Api"')),
      site("Blog", root("Blog")),
      site("Intranet", root("Intranet")),
    ],
    [
      pool("Shop"),
      pool("Api"),
      pool("Blog", 'identityType="NetworkService"'),
      pool("Intranet", 'identityType="LocalService"'),
    ],
  );
  box.write(join(wine.drive, "windows/system32/inetsrv/config/applicationHost.config"), host);
  return {
    ...box,
    cs: (line) =>
      wine.run(
        box,
        line.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', "")),
        { CONFIGSEAL_PASSPHRASE: "example" },
      ),
  };
}

/** The judge's host takes a site as one folder, so it gets a copy with the child application in place. */
async function expectReadable(box, keys) {
  cpSync(box.path("shop"), box.path("whole"), { recursive: true });
  cpSync(box.path("d/api"), box.path("whole/api"), { recursive: true });
  const read = (root, section, path = "") => judge.read(box.path(root), section, { path, keys, applications: ["api"] });
  for (const root of ["whole", "blog", "intranet"])
    expect((await read(root, "connectionStrings")).values.Main).toBe(CONNECTION);
  expect((await read("whole", "connectionStrings", "api")).values.Main).toBe(CONNECTION);
  expect((await read("whole", "appSettings", "api")).values).toEqual({ Theme: "dark", Token: "t0ken" });
}

test("a server goes from plain files to encrypted, granted and rotated, and a lost grant is found and mended", async () => {
  const box = server();
  const keys = {};

  await expectReadable(box, keys);
  const follow = async (blocks) => {
    let last;
    for (const line of commandsIn(blocks)) {
      last = box.cs(line);
      // No site has a binding to verify, and Intranet's provider is declared in another file than its section.
      expect(
        [last.code, /warning:(?!.*(not verified|db\.config needs provider))/.test(last.err)],
        line + last.out + last.err,
      ).toEqual([0, false]);
      const [, created] = /^key create (\w+)/.exec(line) ?? [];
      if (created) keys[created] = box.cs(`key export ${created} --private`).out;
      if (line.startsWith("rotate")) delete keys.Server;
      await expectReadable(box, keys);
    }
    return last.out;
  };
  const rowsOf = (text) =>
    text
      .trim()
      .split(/\r?\n/)
      .map((row) => row.split(/ {2,}/));
  expect(rowsOf(await follow(blocksOf(GUIDE, "powershell steps")))).toEqual(
    expect.arrayContaining(rowsOf(blocksOf(GUIDE, "text list")[0])),
  );
  await follow(blocksOf("docs/guides/rotate-keys.md", "powershell server"));
  expect(box.cs("list --iis").out).not.toMatch(/plain|Server/);
  expect(box.cs("key show Server").code).toBe(1);

  box.cs('key revoke Next "IIS APPPOOL\\Api"');
  const failed = box.cs("check --iis --can-decrypt --json");
  const findings = JSON.parse(failed.out);
  // Its own section, and the two that it inherits.
  expect([failed.code, findings.length]).toEqual([3, 3]);
  for (const finding of findings)
    expect(finding).toMatchObject({ rule: "pool-access", message: expect.stringContaining('pool "Api" cannot') });
  expect(box.cs("check --site Blog --can-decrypt").code).toBe(0);
  box.cs(findings[0].remedy.replace("run: configseal ", ""));
  expect(box.cs("check --iis --can-decrypt").code).toBe(0);
});

test("the README's commands protect a server, and its backup opens the sites", async () => {
  const box = server();
  const commands = commandsIn(blocksOf("README.md", "powershell"));
  expect(commandsIn(blocksOf(GUIDE, "powershell secure"))).toEqual(commands);
  for (const line of [...commands, ...commandsIn(blocksOf("docs/troubleshooting.md", "powershell"))]) {
    const { code, out, err } = box.cs(line);
    expect(code, line + out + err).toBe(0);
  }
  expect(box.read("shop/web.config") + box.read("intranet/db.config")).not.toContain(CONNECTION);
  box.ok(["key", "import", "Server", "Server.pfx", "--exportable"], { env: { CONFIGSEAL_PASSPHRASE: "example" } });
  await expectReadable(box, { Server: box.ok(["key", "export", "Server", "--private"]) });
});

test("the recipe for a desktop program lets every user open its key", () => {
  const box = server();
  box.write("Orders.exe.config", SITE);
  for (const line of commandsIn(blocksOf("docs/guides/recipes.md", "powershell desktop")))
    expect(box.cs(line).code, line).toBe(0);
  expect(box.cs("list Orders.exe.config").out).toContain("aes256-cbc");
  expect(box.cs("key show Orders").out).toMatch(/Users \(read\)/);
});

test("a container that is missing, or in a user's store, is reported with the commands that mend it", () => {
  const box = server();
  box.cs("key create Mine --user --exportable");
  box.cs("encrypt --site Blog --container Mine");
  const check = () => JSON.parse(box.cs("check --site Blog --json").out).filter(({ severity }) => severity === "error");
  const [{ message, remedy }] = check();
  expect(message).toContain("is in a user's store");
  for (const command of remedy.replace("run: ", "").split("; "))
    expect(box.cs(command.replace("configseal ", "")).code).toBe(0);
  expect(check()).toEqual([]);
  box.cs("key delete MineMachine");
  expect(check()).toMatchObject([
    { rule: "missing-container", remedy: expect.stringContaining("key import MineMachine") },
  ]);
});

const FARM_PROVIDER = `<add name="FarmProvider" type="${RSA_TYPE}" keyContainerName="Farm" />`;

/** A server with no containers. `sitesOf` gets a function that gives a folder's path on Windows. */
function newServer(files, sitesOf, pools) {
  wine.nextServer();
  const box = sandbox(files);
  const sites = sitesOf((name) => windowsPath(box.path(name)));
  box.write(join(wine.drive, "windows/system32/inetsrv/config/applicationHost.config"), applicationHost(sites, pools));
  return { ...box, cs: (line, env) => wine.run(box, line.split(" "), env) };
}

/** `machineConfigs` has the content of each framework's machine.config, by its folder. */
function installFrameworks(box, machineConfigs) {
  for (const [folder, content] of Object.entries(machineConfigs)) {
    const config = join(wine.drive, "windows/Microsoft.NET", folder, "Config");
    box.write(join(config, "machine.config"), content);
    onTestFinished(() => rmSync(config, { recursive: true }));
  }
}

const SMTP =
  '<system.net><mailSettings><smtp><network host="mail" password="Vt5-nq82Lw" /></smtp></mailSettings></system.net>';
const REPORTS = `<connectionStrings><add name="Reports" connectionString="${CONNECTION}" /></connectionStrings>`;

test("secure takes three sites, a shared folder and a 32-bit pool from plain files to a passing check", async () => {
  const files = {
    "shop/web.config": configuration(
      settings({ ApiKey: "q7Zr4Lm9Xw2Tb8Kd" }),
      CONNECTIONS,
      `<location path="admin">${settings({ AdminPassword: "Hb3-xk71Rm" })}</location>`,
    ),
    "blog/web.config": configuration('<connectionStrings configSource="db.config" />', SMTP),
    "blog/db.config": CONNECTIONS,
    "old/web.config": SITE,
    "shared/web.config": configuration(REPORTS),
  };
  const box = newServer(
    files,
    (at) => [
      site("Shop", application("/", { "/": at("shop"), "/shared": at("shared") }, 'applicationPool="Shop"')),
      simpleSite(
        "Blog",
        at("blog"),
        "Blog",
        application("/shared", { "/": at("shared") }, 'applicationPool="Reports"'),
      ),
      simpleSite("Old", at("old"), "Old"),
    ],
    [
      pool("Shop"),
      pool("Blog", 'identityType="NetworkService"'),
      pool("Reports"),
      pool("Old", "", 'enable32BitAppOnWin64="true"'),
    ],
  );
  installFrameworks(box, { "Framework64/v4.0.30319": MACHINE_CONFIG, "Framework/v4.0.30319": MACHINE_CONFIG });
  const contents = () => Object.fromEntries(Object.keys(files).map((name) => [name, box.read(name)]));
  /** What Microsoft's System.Configuration reads. It takes a site as one folder, so it gets copies. */
  async function values(keys) {
    const all = {};
    for (const name of ["shop", "blog", "old"]) {
      cpSync(box.path(name), box.path(`whole/${name}`), { recursive: true });
      if (name !== "old") cpSync(box.path("shared"), box.path(`whole/${name}/shared`), { recursive: true });
      all[name] = await judge.load(
        box.path(`whole/${name}`),
        ["appSettings", "connectionStrings", "system.net/mailSettings/smtp"],
        {
          paths: ["", "admin", "shared"],
          applications: name === "blog" ? ["shared"] : [],
          keys,
        },
      );
    }
    return all;
  }
  const before = await values({});
  expect(JSON.stringify(before)).not.toContain('"error":"');
  expect(before.blog.shared.connectionStrings.values).toMatchObject({ Main: CONNECTION, Reports: CONNECTION });
  expect(box.cs("check --iis --can-decrypt").code).toBe(3);

  const env = { CONFIGSEAL_PASSPHRASE: "example" };
  const secure = (flags) => {
    const { code, out, err } = box.cs(`secure --iis --container Farm --backup farm.pfx --json${flags}`, env);
    expect(code, out + err).toBe(0);
    const result = JSON.parse(out);
    // Blog's provider is declared in another file than its section.
    const warnings = result.files
      .flatMap((file) => file.warnings)
      .filter((one) => !/db\.config needs provider/.test(one));
    expect([result.findings, result.warnings, warnings]).toEqual([[], [], []]);
    return {
      changed: result.changed,
      sections: result.files.flatMap(({ sections }) => sections.filter(({ changed }) => changed)).length,
      accounts: result.files.flatMap(({ grants = [] }) => grants.map(({ account }) => account)).sort(),
    };
  };
  const expected = {
    changed: true,
    sections: 7,
    accounts: ["IIS APPPOOL\\Old", "IIS APPPOOL\\Reports", "IIS APPPOOL\\Shop", "NT AUTHORITY\\NETWORK SERVICE"],
  };
  expect(secure(" --dry-run")).toEqual(expected);
  expect([contents(), box.names().includes("farm.pfx")]).toEqual([files, false]);
  expect(secure("")).toEqual(expected);
  const secured = contents();
  expect(JSON.stringify(secured)).not.toMatch(new RegExp(`${SECRET}|q7Zr4|Hb3-|Vt5-`));
  expect(box.cs("check --iis --can-decrypt --json")).toMatchObject({ code: 0, out: expect.stringMatching(/^\[\]/) });
  expect(secure("")).toEqual({ changed: false, sections: 0, accounts: [] });
  expect(contents()).toEqual(secured);
  for (const name of ["shop", "old"])
    expect(peer.read(box, `${name}/web.config`, "connectionStrings")).toBe(CONNECTIONS);

  // Another machine has only the backup, which Microsoft's runtime opens.
  wine.nextServer();
  expect(peer.run(box, ["read", "old/web.config", "connectionStrings"]).code).toBe(1);
  expect(await values({ Farm: peer.ok(box, ["pfx", "farm.pfx", "example"]) })).toEqual(before);
  expect(box.cs("secure --iis --container Farm --backup other.pfx", env)).toMatchObject({
    code: 1,
    err: expect.stringContaining("key import Farm"),
  });
  expect(box.cs("key import Farm farm.pfx", env).code).toBe(0);
  expect(secure("")).toEqual({ ...expected, sections: 0 });
  expect(peer.read(box, "old/web.config", "connectionStrings")).toBe(CONNECTIONS);
}, 600_000);

function twoSites(attributes = "") {
  return newServer(
    { "shop/web.config": SITE, "share/web.config": SITE },
    (at) => [
      site(
        "Share",
        `<application path="/" applicationPool="Share"><virtualDirectory path="/" physicalPath="${at("share")}" ${attributes} /></application>`,
      ),
      simpleSite("Shop", at("shop"), "Shop"),
    ],
    [pool("Share"), pool("Shop")],
  );
}

test("encrypt warns of each account before it writes, and with --grant both it and rotate grant them", () => {
  const box = twoSites();
  for (const name of ["Warned", "Farm", "Next"]) box.cs(`key create ${name} --exportable`);
  const warned = box.cs("encrypt --iis --container Warned");
  expect(warned.code).toBe(0);
  expect(warned.err).toMatch(
    /warning: .*pool "Share" cannot open[^]*?share.web.config: encrypted[^]*warning: .*pool "Shop" cannot open[^]*?shop.web.config: encrypted/,
  );
  expect(box.cs("check --iis --can-decrypt").code).toBe(3);

  for (const command of ["encrypt --iis --container Farm --grant", "rotate --iis --to Next --grant"]) {
    const { code, err } = box.cs(command);
    expect([code, err.match(/^granted IIS APPPOOL.\w+|warning:.*/gm)], err).toEqual([
      0,
      ["granted IIS APPPOOL\\Share", "granted IIS APPPOOL\\Shop"],
    ]);
    expect(box.cs("check --iis --can-decrypt").code).toBe(0);
  }
}, 600_000);

test("an unknown Connect as account is reported, its site is left alone, and the others go on", () => {
  const box = twoSites('userName="CORP\\share-reader"');
  box.cs("key create Farm");
  const granted = box.cs("key grant Farm --iis --json");
  expect([
    granted.code,
    JSON.parse(granted.out).accounts.map(({ account, changed, error }) => [account, error?.code ?? changed]),
  ]).toEqual([
    1,
    [
      ["IIS APPPOOL\\Share", true],
      ["CORP\\share-reader", "ACCOUNT_NOT_FOUND"],
      ["IIS APPPOOL\\Shop", true],
    ],
  ]);

  for (const [command, exitCode] of [
    ["secure --iis --container Farm", 3],
    ["encrypt --iis --container Farm --grant", 1],
  ]) {
    box.write("shop/web.config", SITE);
    const { code, out, err } = box.cs(command);
    expect([code, out + err]).toEqual([exitCode, expect.stringContaining('no account "CORP\\share-reader"')]);
    expect(box.read("share/web.config")).toBe(SITE);
    expect(box.read("shop/web.config")).not.toContain(SECRET);
  }
}, 600_000);

test("secure with a path leaves a section alone that its pool could not open", () => {
  const box = twoSites();
  const { code, out } = box.cs("secure shop --container Farm --backup farm.pfx", { CONFIGSEAL_PASSPHRASE: "example" });
  expect([code, out]).toEqual([3, expect.stringMatching(/pool "Shop" cannot open.*--site Shop/)]);
  expect([box.read("shop/web.config"), box.names().includes("farm.pfx")]).toEqual([SITE, false]);
}, 600_000);

test("a provider that only the 64-bit machine.config has is declared for a 32-bit pool and for CLR 2", () => {
  const box = newServer(
    { "wide/web.config": SITE, "narrow/web.config": SITE, "legacy/web.config": SITE },
    (at) => ["Wide", "Narrow", "Legacy"].map((name) => simpleSite(name, at(name.toLowerCase()), name)),
    [
      pool("Wide"),
      pool("Narrow", "", 'enable32BitAppOnWin64="true"'),
      pool("Legacy", "", 'managedRuntimeVersion="v2.0"'),
    ],
  );
  installFrameworks(box, {
    "Framework64/v4.0.30319": MACHINE_CONFIG.replace("</providers>", `${FARM_PROVIDER}</providers>`),
    "Framework/v4.0.30319": MACHINE_CONFIG,
    "Framework64/v2.0.50727": MACHINE_CONFIG.replaceAll("Version=4.0", "Version=2.0"),
  });
  box.cs("key create Farm");
  const { code, err } = box.cs("encrypt --iis --container Farm --grant");
  expect(code, err).toBe(0);
  expect(box.read("wide/web.config")).not.toContain("<configProtectedData");
  expect(peer.read(box, "narrow/web.config", "connectionStrings")).toBe(CONNECTIONS);
  expect(box.read("legacy/web.config")).toMatch(/<add name="FarmProvider" type="[^"]*Version=2\.0\.0\.0/);
  expect(box.cs("check --iis --can-decrypt").code).toBe(0);
}, 600_000);

test("only the Connect as account of an application's root fails the check", () => {
  const connecting = (path, folder) =>
    `<virtualDirectory path="${path}" physicalPath="${folder}" userName="NT AUTHORITY\\LOCAL SERVICE" />`;
  const box = newServer(
    { "shop/web.config": SITE, "share/web.config": SITE, "files/a.txt": "" },
    (at) => [
      site(
        "Shop",
        application("/", { "/": at("shop") }, 'applicationPool="P"').replace(
          "</application>",
          `${connecting("/files", at("files"))}</application>`,
        ),
      ),
      site(
        "Share",
        `<application path="/" applicationPool="P">${connecting("/files", at("files"))}${connecting("/", at("share"))}</application>`,
      ),
    ],
    [pool("P")],
  );
  box.cs("key create K");
  expect(box.cs('key grant K "IIS AppPool\\P"').code).toBe(0);
  box.cs("encrypt --iis --container K --cipher aes256");
  const check = (name) =>
    JSON.parse(box.cs(`check --site ${name} --json`).out).filter(({ rule }) => rule === "pool-access");
  expect(check("Shop")).toMatchObject([
    { severity: "warning", message: expect.stringMatching(/cannot open .*"Shop\/files"/) },
  ]);
  expect(check("Share")).toMatchObject([{ severity: "error" }]);

  box.cs("key delete K");
  const { code, out } = box.cs("check --site Shop --can-decrypt");
  expect([code, out.match(/container "K"/g).length, out.match(/key import/g).length]).toEqual([3, 1, 1]);
  expect(out).toContain("[cannot-decrypt] [missing-container]");
});

const grantsIn = ({ files }) =>
  files.flatMap(({ grants }) => grants.map((one) => `${one.service ?? one.site} ${one.account}`));
const errorsOf = (box, line) => JSON.parse(box.cs(`${line} --json`).out).filter(({ severity }) => severity === "error");

test("services that sc creates are found, granted, checked, and told to restart", () => {
  const files = { "my apps/Billing.exe.config": SITE, "my apps/Mail.exe.config": SITE, "my apps/Mail.exe": "" };
  const box = newServer(files, () => []);
  const program = (name) => windowsPath(box.path(`my apps/${name}.exe`));
  for (const line of [
    `sc create Billing binPath= "\\"${program("Billing")}\\" --run" obj= "NT AUTHORITY\\NetworkService"`,
    `sc create Mail binPath= "${program("Mail")} --run" obj= "NT SERVICE\\Mail"`,
  ]) {
    expect(wine.cmd(box, line).code).toBe(0);
  }
  box.cs("key create Farm");
  box.cs("key create Next");
  expect(box.cs("list --services").out).toMatch(
    /^Billing +NT AUTHORITY.NETWORK SERVICE +connectionStrings +\(plain\)/m,
  );

  const secured = box.cs("secure --service Billing --container Farm");
  expect([secured.code, secured.err.match(/^granted .*"\)|restart service "\w+"|warning:.*/gm)], secured.err).toEqual([
    0,
    [
      'granted NT AUTHORITY\\NETWORK SERVICE access to container "Farm" (service "Billing")',
      'restart service "Billing"',
    ],
  ]);
  expect(peer.read(box, "my apps/Billing.exe.config", "connectionStrings")).toContain(CONNECTION);

  // A service reads its file even if the command names only the path.
  const byPath = wine.run(box, ["encrypt", "my apps/Mail.exe.config", "--container", "Farm"]);
  expect(byPath.err).toMatch(/warning: .*service "Mail" cannot open container "Farm"/);
  const [{ remedy }, ...others] = errorsOf(box, "check --services");
  expect([remedy, others]).toEqual(["run: configseal key grant Farm --service Mail", []]);
  expect(box.cs(remedy.replace("run: configseal ", "")).code).toBe(0);
  expect(errorsOf(box, "check --services")).toEqual([]);

  const rotated = JSON.parse(box.cs("rotate --iis --services --to Next --grant --json").out);
  expect(grantsIn(rotated)).toEqual(["Billing NT AUTHORITY\\NETWORK SERVICE", "Mail NT SERVICE\\Mail"]);
  expect(rotated.files.map(({ restartServices }) => restartServices)).toEqual([["Billing"], ["Mail"]]);
  expect(errorsOf(box, "check --services --can-decrypt")).toEqual([]);
});

test("an ASP.NET Core pool and the anonymous account are granted, and CLR 2 gets no AES under the FIPS policy", () => {
  const anonymous = '<security><authentication><anonymousAuthentication enabled="true" /></authentication></security>';
  const box = newServer(
    {
      "core/web.config": configuration('<system.webServer><aspNetCore processPath=".\\Core.exe" /></system.webServer>'),
      "core/Core.dll.config": SITE,
      "core/Core.runtimeconfig.json": "{}",
      "core/Core.deps.json": '{ "libraries": { "ConfigSeal.Configuration/0.1.0": {} } }',
      "old/web.config": configuration(
        CONNECTIONS,
        `<system.web><identity impersonate="true" /></system.web><system.webServer>${anonymous}</system.webServer>`,
      ),
    },
    (at) => [simpleSite("Core", at("core"), "Core"), simpleSite("Old", at("old"), "Old")],
    [pool("Core", "", 'managedRuntimeVersion=""'), pool("Old", "", 'managedRuntimeVersion="v2.0"')],
  );
  box.cs("key create Farm");
  const secured = JSON.parse(box.cs("secure --iis --container Farm --json").out);
  expect([secured.ok, grantsIn(secured)]).toEqual([
    true,
    ["Core IIS APPPOOL\\Core", "Old IIS APPPOOL\\Old", "Old IUSR"],
  ]);

  wine.run(box, ["key", "revoke", "Farm", "IIS APPPOOL\\Core"]);
  box.cs("key revoke Farm IUSR");
  wine.cmd(
    box,
    "reg add HKLM\\SYSTEM\\CurrentControlSet\\Control\\Lsa\\FipsAlgorithmPolicy /v Enabled /t REG_DWORD /d 1 /f",
  );
  const errors = errorsOf(box, "check --iis");
  expect(errors.map(({ message }) => /pool "Core" cannot|IUSR, the anonymous|FIPS/.exec(message)?.[0]).sort()).toEqual([
    "FIPS",
    "IUSR, the anonymous",
    'pool "Core" cannot',
  ]);
  for (const { remedy } of errors) expect(box.cs(remedy.split("run: configseal ")[1]).code).toBe(0);
  expect(errorsOf(box, "check --iis --can-decrypt")).toEqual([]);
});
