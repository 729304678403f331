import { chmodSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { loadConfig } from "../../src/edit/open.js";
import { mayExist } from "../../src/files/paths.js";
import { Environment } from "../../src/load/environment.js";
import { installedHost } from "../../src/site/iis/host-file.js";
import { directoryOf } from "../../src/site/iis/application-host.js";
import { servedFolders } from "../../src/site/iis/served-folders.js";
import { sectionsOf } from "../../src/edit/section.js";
import { application, applicationHost, pool, redirection, site } from "../support/iis.js";
import { configuration, CONNECTIONS, failure, providers, SECRET, SITE } from "../support/samples.js";
import { isPosix, PRIVATE_KEY, sandbox } from "../support/sandbox.js";

const HOST = "iis/applicationHost.config";
const environmentOf = (box) => new Environment({ applicationHost: box.path(HOST) });
const hostOf = (box) => environmentOf(box).applicationHost();
const identityOf = (pools) => {
  const host = hostOf(
    sandbox({ [HOST]: applicationHost([site("S", application("/", { "/": "s" }, 'applicationPool="p"'))], pools) }),
  );
  return host.sites[0].directories[0].pool.identity;
};
const serving = (folder) => applicationHost([site("Shop", application("/", { "/": folder }))]);

/** Runs `work` with one path closed. Root would be let in, so it steps down meanwhile. */
function withClosed(box, name, work) {
  const [user, mode] = [process.geteuid(), box.mode(name)];
  chmodSync(box.dir, 0o755);
  chmodSync(box.path(name), 0);
  if (user === 0) process.seteuid(65534);
  try {
    return work();
  } finally {
    process.seteuid(user);
    chmodSync(box.path(name), mode);
  }
}

const SERVER = applicationHost(
  [
    site(
      "Shop",
      application("/api/v2", { "/": "%SITES%\\v2" }, 'applicationPool="api"'),
      application("/", { "/": "..\\shop", "/images": "..\\images", "/api/v2": "..\\hidden" }),
      '<applicationDefaults applicationPool="Shop" />',
    ),
    site("Blog", application("/", { "/": "%UNSET_HERE%\\blog", "/empty": "" })),
    '<applicationDefaults applicationPool="Common" />',
  ],
  [pool("Shop"), pool("Api", 'identityType="NetworkService"')],
);

test("every application and virtual directory is listed, parents first, with its folder and pool", () => {
  const box = sandbox({ [HOST]: SERVER });
  vi.stubEnv("sites", box.path("elsewhere"));
  onTestFinished(() => void vi.unstubAllEnvs());
  const rows = servedFolders(hostOf(box)).map(({ site, virtualPath, isApplication, folder, pool }) => [
    site + virtualPath,
    isApplication,
    folder.reason ?? folder,
    pool.name,
    pool.identity.reason ?? pool.identity.account,
  ]);
  const noPool = ["Common", 'IIS has no application pool "Common"'];
  expect(rows).toEqual([
    ["Shop/", true, box.path("shop"), "Shop", "IIS APPPOOL\\Shop"],
    ["Shop/images", false, box.path("images"), "Shop", "IIS APPPOOL\\Shop"],
    ["Shop/api/v2", true, box.path("elsewhere/v2"), "Api", "NT AUTHORITY\\NETWORK SERVICE"],
    ["Blog/", true, "the physical path uses %UNSET_HERE%, which is not set", ...noPool],
    ["Blog/empty", false, "the virtual directory has no physical path", ...noPool],
  ]);
});

test("sites are named in any letter case, once each, and an unknown one is refused", () => {
  const host = hostOf(sandbox({ [HOST]: SERVER }));
  expect(servedFolders(host, ["blog", "BLOG"]).map(({ site }) => site)).toEqual(["Blog", "Blog"]);
  expect(failure(() => servedFolders(host, ["Shop", "Shpo"]))).toMatchObject({
    code: "SITE_NOT_FOUND",
    hint: 'use --site with one of: "Shop", "Blog"',
  });
  const poolOf = (path) => directoryOf(host.resolve("Shop", path)).pool.name;
  expect(["/api", "/API/v2/admin"].map(poolOf)).toEqual(["Shop", "Api"]);
});

test("an entry opens its file with its true parents", () => {
  const child = application("/app", { "/": "..\\other" });
  const box = sandbox({
    [HOST]: applicationHost([site("Shop", application("/", { "/": "..\\shop" }), child)]),
    "shop/web.config": SITE,
    "other/web.config": SITE,
  });
  const environment = environmentOf(box);
  const [, { folder, served }] = servedFolders(environment.applicationHost());
  expect(loadConfig(folder, environment, { places: [served] }).position.parent.file.path).toBe(
    box.path("shop/web.config"),
  );
});

test.each([
  ["", "", { type: "ApplicationPoolIdentity", account: "IIS APPPOOL\\P", joinsIisUsers: true }],
  ["", 'identityType="LocalService"', { account: "NT AUTHORITY\\LOCAL SERVICE" }],
  ['identityType="4"', 'identityType="LocalService"', { account: "IIS APPPOOL\\P" }],
  ['identityType="0"', "", { account: "NT AUTHORITY\\SYSTEM" }],
  ['identityType="1"', "", { type: "LocalService" }],
  ['identityType="2" userName="stale"', "", { account: "NT AUTHORITY\\NETWORK SERVICE" }],
  ['identityType="localsystem"', 'manualGroupMembership="true"', { type: "LocalSystem", joinsIisUsers: false }],
  [`identityType="3" userName=".\\web" password="${SECRET}"`, "", { account: ".\\web", logsOnAsService: false }],
  [
    'logonType="LogonService"',
    'identityType="SpecificUser" userName="A\\b"',
    { account: "A\\b", logsOnAsService: true },
  ],
])("a pool with [%s] under the defaults [%s]", (own, defaults, expected) => {
  const pools = [pool("P", own), `<applicationPoolDefaults><processModel ${defaults} /></applicationPoolDefaults>`];
  const identity = identityOf(pools);
  expect(identity).toMatchObject(expected);
  expect(JSON.stringify(identity)).not.toContain(SECRET);
});

test.each(['identityType="5"', `identityType="SpecificUser" password="${SECRET}"`])(
  "a pool with %s is invalid",
  (own) => {
    expect(identityOf([pool("P", own)]).code).toBe("CONFIG_INVALID");
  },
);

test.each([
  ['enabled="True" path="..\\Share\\"', "share/live"],
  ['enabled="false" path="..\\share"', "iis/stale"],
  ["", "iis/stale"],
])("redirection.config with [%s] leads to %s", (attributes, folder) => {
  const box = sandbox({
    [HOST]: serving("stale"),
    "iis/redirection.config": redirection(attributes),
    "share/applicationHost.config": serving("live"),
  });
  for (const host of [hostOf(box), installedHost(box.path("iis"))]) {
    expect(servedFolders(host)[0].folder.toLowerCase()).toBe(box.path(folder).toLowerCase());
  }
});

/** Rotates `shop` from container Old to New, and says whether Old's declaration is still there. */
function keepsDeclaration(files) {
  const box = sandbox({ "shop/web.config": configuration(providers('keyContainerName="Old"'), CONNECTIONS), ...files });
  const options = { env: { CONFIGSEAL_APPHOST: box.path(HOST) } };
  box.ok(["key", "import", "Old", PRIVATE_KEY]);
  box.ok(["key", "import", "New", PRIVATE_KEY]);
  box.ok(["encrypt", "shop"], options);
  box.ok(["rotate", "shop", "--to", "New"], options);
  return box.read("shop/web.config").includes('keyContainerName="Old"');
}

test("with a share out of reach the stale copy is not used, and a rotation keeps the old declaration", () => {
  const files = {
    [HOST]: serving("..\\shop"),
    "iis/redirection.config": redirection(`enabled="true" path="..\\gone" password="${SECRET}"`),
  };
  const error = hostOf(sandbox(files));
  expect(error).toMatchObject({ code: "FILE_NOT_FOUND", reason: expect.stringContaining("Shared Configuration") });
  expect(error.message + error.hint).not.toContain(SECRET);
  expect([keepsDeclaration(files), keepsDeclaration({ [HOST]: files[HOST] })]).toEqual([true, false]);
});

test("a rotation allows for the heirs in a second site that serves the same folder", () => {
  const root = application("/", { "/": "..\\shop" });
  const sites = [site("One", root), site("Two", root, application("/app", { "/": "..\\other" }))];
  expect(keepsDeclaration({ [HOST]: applicationHost(sites) })).toBe(true);
});

test.runIf(isPosix).each(["iis", HOST, "iis/redirection.config"])(
  "with %s closed, IIS is denied, not absent",
  (name) => {
    const box = sandbox({ [HOST]: serving("shop"), "iis/redirection.config": redirection("") });
    withClosed(box, name, () => {
      expect([mayExist(box.path(HOST)), mayExist(box.path("absent"))]).toEqual([true, false]);
      expect(installedHost(box.path("iis"))).toMatchObject({
        code: "FILE_ACCESS_DENIED",
        hint: expect.stringContaining("elevated"),
      });
    });
  },
);

test.runIf(isPosix)("a parent or a configSource target in a closed folder is denied, not absent", () => {
  const child = application("/app", { "/": "..\\other" });
  const box = sandbox({
    [HOST]: applicationHost([site("Shop", application("/", { "/": "..\\shop" }), child)]),
    "shop/web.config": configuration('<connectionStrings configSource="closed\\db.config" />'),
    "shop/closed/db.config": CONNECTIONS,
    "other/web.config": SITE,
  });
  const open = (name) => loadConfig(box.path(name), environmentOf(box));
  const errors = [
    withClosed(box, "shop", () => failure(() => open("other"))),
    withClosed(box, "shop/closed", () => failure(() => sectionsOf(open("shop"))[0].source())),
  ];
  expect(errors.map(({ code }) => code)).toEqual(["FILE_ACCESS_DENIED", "FILE_ACCESS_DENIED"]);
});
