import { chmodSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { decryptFiles, encryptFiles, openConfig } from "../../src/index.js";
import { configuration, CONNECTIONS, failure, key, providers, SECRET, settings, SITE } from "../support/samples.js";
import { isPosix, PRIVATE_KEY, sandbox } from "../support/sandbox.js";

const STOCK = "RsaProtectedConfigurationProvider";
const pointingTo = (source) => configuration(providers(), `<connectionStrings configSource="${source}" />`);

async function protect(box, file, path = "connectionStrings", options = {}) {
  const config = await openConfig(box.path(file), { key, ...options });
  config.section(path).protect();
  await config.save();
  return config.section(path).provider;
}

test("configSource is followed in any letter case, and only the target changes", async () => {
  const box = sandbox({ "sïte/Web.Config": pointingTo("CONFIG\\Db.config"), "sïte/config/db.config": CONNECTIONS });
  expect(await protect(box, "sïte")).toBe("P");
  expect(box.read("sïte/Web.Config")).toBe(pointingTo("CONFIG\\Db.config"));
  expect(box.read("sïte/config/db.config")).toMatch(/^<connectionStrings configProtectionProvider="P">/);
  expect(box.run(["decrypt", "sïte", "-s", "connectionStrings", "-o", "-", "--key", PRIVATE_KEY])).toMatchObject({
    code: 1,
    out: "",
  });
  await decryptFiles(box.path("sïte"), { key });
  expect(box.read("sïte/config/db.config")).toBe(CONNECTIONS);
});

test.each([
  "..\\db.config",
  "a\\..\\..\\db.config",
  "C:\\db.config",
  "\\\\host\\db.config",
  "/db.config",
  ...(isPosix ? ["link.config"] : []),
])("configSource %s leaves the site, and is refused", async (source) => {
  const box = sandbox({ "site/web.config": pointingTo(source), "db.config": CONNECTIONS });
  if (isPosix) symlinkSync("../db.config", box.path("site/link.config"));
  await expect(protect(box, "site")).rejects.toMatchObject({
    code: "CONFIG_SOURCE_INVALID",
    line: 4,
    reason: expect.stringContaining("leaves"),
  });
  expect(box.read("db.config")).toBe(CONNECTIONS);
});

test("a target named directly gets the providers of the file that points to it", async () => {
  const box = sandbox({ "site/web.config": pointingTo("config\\db.config"), "site/config/db.config": CONNECTIONS });
  const declaring = await encryptFiles(box.path("site/config/db.config"), { container: "New", key });
  expect(declaring.files[0].error.hint).toMatch(/name .*web.config instead/);
  expect(await protect(box, "site/config/db.config")).toBe("P");
});

test("a file that nothing points to, or only file=, is refused with the way out", async () => {
  const box = sandbox({
    "a/NLog.config": "<nlog />",
    "a/db.config": CONNECTIONS,
    "b/web.config": configuration(settings({}, ' file="local.config"')),
    "b/local.config": settings({ A: SECRET }),
  });
  for (const words of [
    ["a/NLog.config", "--key", PRIVATE_KEY],
    ["a/db.config"],
    ["b/local.config", "--key", PRIVATE_KEY],
  ]) {
    expect(box.run(["encrypt", ...words])).toMatchObject({ code: 1, err: expect.stringContaining("configSource") });
  }
  expect(box.run(["encrypt", "a/db.config", "--provider", STOCK]).code).toBe(0);
});

test("providers and declarations come from parents up to the application's root", async () => {
  const root = configuration('<configSections><section name="custom" type="X" /></configSections>', providers());
  const box = sandbox({
    "site/web.config": root,
    "site/Global.asax": "",
    "site/a/b/web.config": configuration("<custom />"),
  });
  expect(await protect(box, "site/a/b", "custom")).toBe("P");
});

test("machine.config counts for every file, and the root web.config for sites alone", async () => {
  const rootWeb = configuration(providers().replaceAll('"P"', '"Web"'));
  const box = sandbox({
    "net/machine.config": configuration(providers()),
    "net/web.config": rootWeb,
    "x/web.config": SITE,
    "x/app.config": SITE,
  });
  const options = { machineConfig: box.path("net/machine.config") };
  expect(await protect(box, "x/web.config", "connectionStrings", options)).toBe("Web");
  expect(await protect(box, "x/app.config", "connectionStrings", options)).toBe("P");
});

test.each([
  ["an application's root", { "up/site/web.config": SITE, "up/site/bin/a.dll": "" }, "up/site"],
  [
    "an application-level section",
    { "up/site/web.config": configuration(CONNECTIONS, "<system.web><authentication /></system.web>") },
    "up/site",
  ],
  ["a checkout's root", { "up/site/web.config": SITE, "up/site/.git/HEAD": "" }, "up/site"],
  ["a gap with no root above it", { "up/gap/site/web.config": SITE }, "up/gap/site"],
  ...(isPosix ? [["a folder that anyone can write", { "up/site/web.config": SITE }, "up/site", 0o777]] : []),
])("a stranger's file is not taken from beyond %s", async (_, files, site, mode = 0o755) => {
  const box = sandbox({ "up/web.config": configuration(providers()), ...files });
  chmodSync(box.path("up"), mode);
  expect(await protect(box, site)).toBe(STOCK);
});

test.each([
  ['<location allowOverride="false"><connectionStrings /></location>', true],
  ['<location path="SUB" allowOverride="false"><connectionStrings /></location>', true],
  ['<connectionStrings lockItem="true" />', true],
  ['<location path="other" allowOverride="false"><connectionStrings /></location>', false],
])("a parent's %s locks the section: %s", async (lock, locked) => {
  const box = sandbox({ "site/web.config": configuration(lock), "site/sub/web.config": configuration() });
  const { connectionStrings } = await openConfig(box.path("site/sub"));
  const set = () => connectionStrings.set("Main", SECRET);
  if (locked)
    expect(failure(set)).toMatchObject({ code: "SECTION_LOCKED", file: box.path("site/web.config"), line: 3 });
  else expect(set()).toBe(true);
});

test("a transform uses its base file's providers, or has the build insert its own", async () => {
  const release = `<configuration xmlns:x="http://schemas.microsoft.com/XML-Document-Transform"><appSettings x:Transform="Replace" /></configuration>`;
  const box = sandbox({
    "Web.config": configuration(providers()),
    "Web.Release.config": release,
    "Web.Test.config": release,
  });
  expect(await protect(box, "Web.Release.config", "appSettings")).toBe("P");
  box.ok(["encrypt", "Web.Test.config", "-s", "appSettings", "--container", "Test", "--key", PRIVATE_KEY]);
  expect(box.read("Web.Test.config").match(/<\w+(?=[^>]*x:Transform="InsertIfMissing")/g)).toEqual([
    "<configProtectedData",
    "<providers",
    "<add",
  ]);
});

test("a new provider avoids a name that a subfolder declares", () => {
  const box = sandbox({
    "web.config": SITE,
    "api/web.config": configuration(providers().replaceAll('"P"', '"FarmProvider"')),
  });
  expect(box.run(["encrypt", ".", "--container", "Farm", "--key", PRIVATE_KEY]).err).toContain(
    "provider FarmProvider2",
  );
});

test("a name is also taken by a subfolder's configSource target whose name merely ends like app.config", () => {
  const box = sandbox({
    "web.config": SITE,
    "sub/web.config": configuration('<configProtectedData configSource="webapp.config" />'),
    "sub/webapp.config": providers().replaceAll('"P"', '"FarmProvider"'),
  });
  expect(box.run(["encrypt", ".", "--container", "Farm", "--key", PRIVATE_KEY]).err).toContain(
    "provider FarmProvider2",
  );
});

test("a supplied key that this machine's container could not follow gets a warning", () => {
  const box = sandbox({ "web.config": SITE });
  box.ok(["key", "create", "Farm"]);
  expect(box.run(["encrypt", ".", "--container", "Farm", "--key", PRIVATE_KEY]).err).toContain(
    'container "Farm" holds another key',
  );
});
