// Who is granted, and when. What Windows makes of the grants is tested under Wine.
import { expect, test } from "vitest";
import { checkFiles, ConfigSealError, encryptFiles, grantKey, rotateFiles } from "../../src/index.js";
import { application, applicationHost, pool, simpleSite, site } from "../support/iis.js";
import { configuration, CONNECTIONS, failure, key, SITE } from "../support/samples.js";
import { isPosix, sandbox } from "../support/sandbox.js";

const impersonating = (attributes) => `<system.web><identity impersonate="true" ${attributes} /></system.web>`;

/** A store that holds the key under every name, and notes each grant with whether `watched` was still plain. */
function serverWith(files, watched = Object.keys(files)[1]) {
  const box = sandbox(files);
  const granted = [];
  const keyStore = {
    get: (name) => ({ name, scope: "machine", exportable: true, key }),
    list: () => [],
    grant(name, account) {
      if (account === "Nobody") throw new ConfigSealError("ACCOUNT_NOT_FOUND", "no such account");
      granted.push(`${name} ${account}${box.read(watched).includes("CipherValue") ? " late" : ""}`);
      return true;
    },
  };
  return { box, granted, options: { keyStore, applicationHost: box.path("applicationHost.config") } };
}

const ACCOUNTS = {
  "applicationHost.config": applicationHost(
    [
      site(
        "Share",
        '<application path="/" applicationPool="A"><virtualDirectory path="/" physicalPath="share" userName="Nobody" /></application>',
      ),
      simpleSite("Shop", "shop", "A", application("/api", { "/": "api" }, 'applicationPool="B"')),
      simpleSite("Intranet", "intranet", "B"),
      simpleSite("Static", "static", "None"),
    ],
    [pool("A"), pool("B"), pool("None", "", 'managedRuntimeVersion=""')],
  ),
  "shop/web.config": SITE,
  "api/reports/web.config": configuration(impersonating('userName="CORP\\reports"')),
  "share/web.config": SITE,
  "intranet/web.config": configuration(CONNECTIONS, impersonating("")),
};

test("a grant for IIS covers pools, Connect as and identity, and goes on past an unknown account", () => {
  const { granted, options } = serverWith(ACCOUNTS);
  const notices = [];
  const error = failure(() => grantKey("K", { ...options, iis: true, onNotice: (text) => notices.push(text) }));
  expect([error.code, granted]).toEqual([
    "ACCOUNT_NOT_FOUND",
    ["K IIS APPPOOL\\A", "K IIS APPPOOL\\B", "K CORP\\reports"],
  ]);
  expect(notices).toEqual([expect.stringContaining('site "Intranet" impersonates')]);
});

test("each account is reported with its pools and sites", () => {
  const { accounts } = grantKey("K", { ...serverWith(ACCOUNTS).options, sites: ["Shop", "Intranet"] });
  expect(
    accounts.map(({ account, usedBy }) => [account, ...usedBy.map(({ site, pool }) => `${site} ${pool}`)]),
  ).toEqual([
    ["IIS APPPOOL\\A", "Shop A"],
    ["IIS APPPOOL\\B", "Shop B", "Intranet B"],
    ["CORP\\reports", "Shop B"],
  ]);
});

test("check warns of a site that decrypts as its callers", async () => {
  const { options } = serverWith(ACCOUNTS);
  await encryptFiles([], { ...options, iis: true, container: "K" });
  const { findings } = await checkFiles([], { ...options, sites: ["Intranet", "Shop"] });
  expect(findings.filter(({ rule }) => rule === "pool-access")).toMatchObject([
    { severity: "warning", message: expect.stringContaining('site "Intranet"') },
  ]);
});

// Numbers are accounts that every Linux system knows.
const user = (name, id) => pool(name, `identityType="SpecificUser" userName="${id}"`);
const sharing = (xml) => ({
  "applicationHost.config": applicationHost(
    [
      simpleSite("Shop", "shop", "A", application("/api", { "/": "api" }, 'applicationPool="B"')),
      simpleSite("Copy", "shop", "C"),
    ],
    [user("A", 1), user("B", 2), user("C", 3)],
  ),
  "shop/web.config": xml,
  "api/web.config": configuration(),
});

test.runIf(isPosix).each([
  ["an inherited section", SITE, ["K 1", "K 2", "K 3"]],
  [
    "one that stays in its application",
    configuration(`<location inheritInChildApplications="false">${CONNECTIONS}</location>`),
    ["K 1", "K 3"],
  ],
  ["one for the child application", configuration(`<location path="api">${CONNECTIONS}</location>`), ["K 2", "K 3"]],
])("for %s, its readers in every site are granted before the write", async (_, xml, expected) => {
  const { granted, options } = serverWith(sharing(xml));
  const given = { ...options, sites: ["Shop"], container: "K", grant: true };
  const planned = await encryptFiles([], { ...given, dryRun: true });
  expect(granted).toEqual([]);
  const { files } = await encryptFiles([], given);
  expect([granted, files[0].grants]).toEqual([expected, planned.files[0].grants]);
});

test.runIf(isPosix)("a rotation grants the new container", async () => {
  const { granted, options } = serverWith(sharing(SITE), "api/web.config");
  await encryptFiles([], { ...options, iis: true, container: "K" });
  await rotateFiles([], { ...options, iis: true, to: "Next", grant: true });
  expect(granted).toEqual(["Next 1", "Next 2", "Next 3"]);
});

test.runIf(isPosix)("a file is not written if a grant for it fails", async () => {
  const { box, options } = serverWith(sharing(SITE));
  options.keyStore.grant = () => {
    throw new ConfigSealError("KEY_ACCESS_DENIED", "denied");
  };
  const { ok } = await encryptFiles([], { ...options, iis: true, container: "K", grant: true });
  expect([ok, box.read("shop/web.config")]).toEqual([false, SITE]);
});

test("grant needs IIS to say whom", async () => {
  await expect(encryptFiles("site", { grant: true })).rejects.toMatchObject({ code: "USAGE" });
});
