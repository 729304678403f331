import { expect, test } from "vitest";
import {
  applyMachineKey,
  checkFiles,
  compareMachineKeys,
  deleteKey,
  encryptFiles,
  listFiles,
  rotateFiles,
} from "../../src/index.js";
import { farm } from "../support/farm.js";
import { application, applicationHost, pool, site } from "../support/iis.js";
import { configuration, CONNECTION, CONNECTIONS, encrypted, providers, settings, SITE } from "../support/samples.js";

function server(...more) {
  const box = farm({
    "shop/web.config": SITE,
    "shop/admin/web.config": configuration(settings({ A: "1" })),
    "far/api/web.config": configuration(CONNECTIONS.replace("Main", "Api")),
    "blog/web.config": SITE,
    "host.config": applicationHost(
      [
        site(
          "Shop",
          application("/api", { "/": "far/api" }, 'applicationPool="Api"'),
          application("/", { "/": "shop" }),
        ),
        site("Blog", application("/", { "/": "blog" })),
        site("Mirror", application("/", { "/": "blog" })),
        ...more,
      ],
      [pool("DefaultAppPool"), pool("Api", 'identityType="SpecificUser" userName="CORP\\api" password="pw"')],
    ),
  });
  const run = (operation, options) => box.call(operation, [], { applicationHost: box.path("host.config"), ...options });
  return {
    ...box,
    cli: box.run,
    run,
    namesOf: ({ files }) => files.map(({ file }) => file.slice(box.dir.length + 1).replaceAll("\\", "/")),
  };
}

test("every file is taken once, parents first, with its true parents", async () => {
  const box = server();
  const result = await box.run(encryptFiles, { iis: true, container: "A" });
  expect(box.namesOf(result)).toEqual([
    "shop/web.config",
    "shop/admin/web.config",
    "far/api/web.config",
    "blog/web.config",
  ]);
  expect(result.files.map(({ served }) => served.map((place) => Object.values(place).join(" ")))).toEqual([
    ["Shop / DefaultAppPool IIS APPPOOL\\DefaultAppPool"],
    ["Shop /admin DefaultAppPool IIS APPPOOL\\DefaultAppPool"],
    ["Shop /api Api CORP\\api"],
    [expect.stringMatching(/^Blog \//), expect.stringMatching(/^Mirror \//)],
  ]);
  expect(box.read("far/api/web.config")).not.toContain("<providers");
});

test("a rotation sees the heir on another disk, and removes the old declaration only when that has moved", async () => {
  const box = server();
  const applicationHost = box.path("host.config");
  await box.run(encryptFiles, { iis: true, container: "A" });
  await box.call(rotateFiles, "shop", { to: "B", applicationHost });
  expect(box.read("shop/web.config")).toContain("AProvider");
  expect(await box.run(rotateFiles, { sites: ["shop"], to: "B" })).toMatchObject({
    ok: true,
    warnings: [],
    stillNeedOldKey: [],
  });
  expect([
    box.read("shop/web.config").includes("AProvider"),
    box.read("blog/web.config").includes("AProvider"),
  ]).toEqual([false, true]);
  expect((await box.open("far/api", { applicationHost })).connectionStrings.get("Api")).toBe(CONNECTION);
  expect((await box.run(checkFiles, { iis: true, canDecrypt: true })).ok).toBe(true);
});

test("a missing folder is a named failure that does not stop the rest", async () => {
  const box = server(site("Gone", application("/", { "/": "gone", "/x": "%NOT_SET%" })));
  const { ok, files } = await box.run(encryptFiles, { iis: true, container: "A" });
  expect([ok, files.filter(({ changed }) => changed).length]).toEqual([false, 3]);
  expect(files.flatMap(({ error }) => error?.reason ?? [])).toEqual([
    expect.stringMatching(/^site "Gone", \/: .*no such/),
    expect.stringMatching(/^site "Gone", \/x: .*NOT_SET/),
  ]);
});

test("a machineKey goes to the applications of a site", async () => {
  const box = server();
  expect((await box.run(applyMachineKey, { sites: ["Shop"] })).files.map(({ changed }) => changed)).toEqual([
    true,
    false,
    true,
  ]);
  expect([
    (await box.run(compareMachineKeys, { sites: ["Shop"] })).same,
    (await box.run(compareMachineKeys, { iis: true })).same,
  ]).toEqual([true, false]);
});

test.each([
  [{ sites: ["Nope"] }, "SITE_NOT_FOUND"],
  [{ sites: [] }, "USAGE"],
  [{ iis: true, sites: ["Shop"] }, "USAGE"],
  [{ iis: true, applicationHost: undefined }, "SITE_NOT_FOUND"],
])("%j is refused", (options, code) => expect(server().run(listFiles, options)).rejects.toMatchObject({ code }));

test("list shows site, pool, account, section and container in one table", async () => {
  const box = server();
  await box.run(encryptFiles, { iis: true, container: "A" });
  const { out } = box.cli(["list", "--site", "Shop"], { env: { CONFIGSEAL_APPHOST: "host.config" } });
  expect(
    out
      .trim()
      .split("\n")
      .map((line) => line.split(/ {2,}/)),
  ).toEqual([
    ["SITE", "PATH", "POOL", "ACCOUNT", "SECTION", "CONTAINER"],
    ["Shop", "/", "DefaultAppPool", "IIS APPPOOL\\DefaultAppPool", "appSettings", "(plain)"],
    ["Shop", "/", "DefaultAppPool", "IIS APPPOOL\\DefaultAppPool", "connectionStrings", "A"],
    ["Shop", "/admin", "DefaultAppPool", "IIS APPPOOL\\DefaultAppPool", "appSettings", "(plain)"],
    ["Shop", "/api", "Api", "CORP\\api", "connectionStrings", "A"],
  ]);
});

test.each(["machine.config", "web.config"])("a key that the machine's %s needs is named, and kept", async (name) => {
  const box = server();
  const machineConfig = box.write("framework/machine.config", configuration(settings({})));
  const xml = configuration(providers('keyContainerName="A"'), settings({ A: "1" }));
  const path = box.write(`framework/${name}`, encrypted(xml, "appSettings"));
  const options = { ...box.options, machineConfig };

  expect((await box.run(rotateFiles, { iis: true, to: "B", machineConfig })).stillNeedOldKey).toEqual([path]);
  await expect(deleteKey("A", { ...options, ifUnused: box.path("shop") })).rejects.toMatchObject({
    code: "KEY_IN_USE",
    message: expect.stringContaining(path),
  });
  expect((await rotateFiles(path, { ...options, to: "B" })).ok).toBe(true);
  expect((await deleteKey("A", { ...options, ifUnused: box.path("shop") })).changed).toBe(true);
});
