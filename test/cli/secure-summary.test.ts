import { existsSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { secureFiles } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { applicationHost, simpleSite } from "../support/iis.js";
import {
  configuration,
  CONNECTIONS,
  encrypted,
  otherKey,
  providers,
  SECRET,
  settings,
  SITE,
} from "../support/samples.js";
import { isPosix } from "../support/sandbox.js";
import { webServer } from "../support/web-server.js";

const COMMENTED = configuration(CONNECTIONS, `<!-- ${CONNECTIONS} -->`);
const SECURE = ["secure", "-r", ".", "--container", "B"];
const sitesIn = (err) =>
  err
    .split("Sites\n")[1]
    .trimEnd()
    .split("\n")
    .map((line) => line.trim().replace(/ +/g, " "));

test("secure ends with a line for each site, and gives each hint and each copy once", () => {
  const box = farm({
    "blog/web.config": COMMENTED,
    "blog/web - Copy.config": COMMENTED,
    "broken/web.config": SITE.replace("</appSettings>", ""),
    "broken/admin/web.config": configuration(),
    "plain/web.config": configuration(),
    "shop/web.config": SITE,
    "shop/Views/web.config": configuration(),
    "tools/csc.exe.config": configuration(),
    "wiki/web.config": COMMENTED,
    "wiki/bin/Wiki.dll.config": COMMENTED,
  });
  const { code, out, err } = box.run(SECURE);
  expect(sitesIn(err)).toEqual([
    "blog left: 1 secret in web.config; 1 unused copy (encrypted connectionStrings)",
    "broken left: 2 files failed; 1 secret in web.config",
    "plain done (no secret was found)",
    "shop done (encrypted connectionStrings)",
    "wiki left: 1 secret in web.config; 1 unused copy (encrypted connectionStrings)",
  ]);
  expect(code).toBe(1);
  for (const once of ["delete the comment", "Copy.config", "Wiki.dll.config", "malformed XML"]) {
    expect((out + err).split(once), once).toHaveLength(2);
  }
  expect(out + err).not.toContain(SECRET);
  expect(err).toMatch(/Searched: +8 configuration files, 2 copied files/);
});

test("the lines are those of IIS's sites, and a shared folder counts for each", () => {
  const box = farm({
    "host.xml": applicationHost([simpleSite("One", "a"), simpleSite("Two", "a"), simpleSite("Excluded", "b")]),
    "a/web.config": COMMENTED,
    "b/web.config": SITE,
  });
  const { err } = box.run(["secure", "--iis", "--exclude", "Excluded", "--container", "B"], {
    env: { CONFIGSEAL_APPHOST: box.path("host.xml") },
  });
  expect(sitesIn(err)).toEqual([
    expect.stringMatching(/^One left: 1 secret/),
    expect.stringMatching(/^Two left: 1 secret/),
    "Excluded skipped: it is excluded, or has no configuration file",
  ]);
});

test("a site that was put back, or not reached, is not called done", async () => {
  const box = await webServer({ "one/web.config": SITE, "two/web.config": SITE });
  box.breaks("one");
  const { out, err } = await box.start(["secure", "--iis", "--container", "B", "--verify"], { env: box.env }).done;
  expect(sitesIn(err)).toEqual([expect.stringMatching(/^one not done/), expect.stringMatching(/^two not reached/)]);
  expect(out).not.toContain("configseal encrypt");
});

test("a command that differs only in its file is one hint", () => {
  const old = encrypted(
    configuration(providers('keyContainerName="B"'), CONNECTIONS),
    "connectionStrings",
    {},
    otherKey,
  );
  const { out } = farm({ "a/web.config": old, "b/web.config": old }).run(SECURE);
  expect(out.match(/hint: .*/g)).toEqual([expect.stringContaining("configseal rotate PATH --cipher aes256")]);
});

test("many different faults of one rule share a line, and check shows them", () => {
  const missing = ["appSettings", "connectionStrings", "system.diagnostics"].map(
    (name) => `<${name} configSource="${name}.config" />`,
  );
  const box = farm({ "web.config": configuration(...missing) });
  const { out } = box.run(SECURE);
  expect(out.trimEnd().split("\n").slice(1)).toEqual([
    "  and 2 more in this file",
    "  hint: to see what to do about each, run: configseal check -r . --can-decrypt",
  ]);
});

test.runIf(isPosix)("the command deletes the unused copies, and no file that is in use", () => {
  const copies = ["a/web.config.bak", "a/it's $old/web - Copy.config", "-b/web.config.old"];
  const box = farm({
    ...Object.fromEntries(copies.map((name) => [name, SITE])),
    "a/web.config": SITE,
    "a/Till.exe.config.deploy": SITE,
    "c/web.config.2025": COMMENTED,
  });
  symlinkSync("web.config.2025", box.path("c/web.config"));
  const { out } = box.run(SECURE);
  expect(copies.filter((name) => existsSync(box.path(name)))).toEqual(copies);
  box.must("sh", ["-c", out.split(", run:\n")[1]]);
  expect(copies.filter((name) => existsSync(box.path(name)))).toEqual([]);
  expect(["a/Till.exe.config.deploy", "c/web.config"].map((name) => existsSync(box.path(name)))).toEqual([true, true]);
});

test("every undo command is printed, and files that need the same options share one", async () => {
  const partly = (location) =>
    encrypted(
      configuration(
        providers('keyContainerName="B"'),
        settings({ Theme: "dark" }),
        `<location path="${location}">${CONNECTIONS}</location>`,
      ),
      "appSettings",
      {},
      otherKey,
    );
  const locations = Array.from({ length: 12 }, (_, index) => `area${index}`);
  const box = farm({
    ...Object.fromEntries(locations.map((name) => [`${name}/web.config`, partly(name)])),
    "x/web.config": SITE,
    "y/web.config": SITE,
  });
  const { undo } = await box.call(secureFiles, ".", { recursive: true, container: "B", dryRun: true });
  expect(undo).toHaveLength(13);
  expect(undo.at(-1)).toMatch(/x.web\.config.*y.web\.config"? -s connectionStrings$/);
  expect(box.run(SECURE).err.match(/configseal decrypt /g)).toHaveLength(13);
});
