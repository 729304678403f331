// The commands of the README, and of the guides for one server, on a made-up server under Wine.
import { cpSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { blocksOf } from "../support/docs.js";
import { application, applicationHost, pool, site } from "../support/iis.js";
import { configuration, CONNECTION, CONNECTIONS, settings, SITE } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";
import { useJudge } from "./support/judge.js";
import { useWine, windowsPath } from "./support/wine.js";

const wine = useWine();
const judge = useJudge();
const GUIDE = "docs/guides/protect-a-server.md";
const commandsIn = (blocks) => blocks.join("").match(/(?<=^configseal ).*/gm);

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
      expect([last.code, last.err.includes("warning:")], line + last.out + last.err).toEqual([0, false]);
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
