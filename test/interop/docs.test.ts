import { chmodSync, cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { blocksOf, docsSandbox } from "../support/docs.js";
import { applicationHost, pool, simpleSite } from "../support/iis.js";
import { BIN, PRIVATE_KEY, ROOT } from "../support/sandbox.js";
import { useMono } from "./support/mono.js";
import { copySource } from "./support/package.js";

import { usePowerShell } from "./support/powershell.js";

const mono = useMono();
const { pwsh } = usePowerShell();
const GIT =
  "git init -q; git config user.name test; git config user.email test@example.com; echo node_modules >.gitignore";
const SERVERS = ["web1", "web2", "web3"];
const FILES = ["apps/shop/web.config", "apps/blog/web.config", "apps/billing/Billing.exe.config"];

/** A folder for each server of support/local-farm.ps1, with the module installed, two empty sites and a service. */
function farm() {
  const box = docsSandbox();
  chmodSync(box.dir, 0o755);
  for (const computer of [".", ...SERVERS])
    cpSync(join(ROOT, "powershell"), box.path(`${computer}/configseal/powershell`), { recursive: true });
  for (const file of FILES) box.write(file, box.read("site/web.config").replace(/<system.web>[^]*<.system.web>/, ""));
  for (const server of SERVERS) {
    for (const file of FILES) box.write(`${server}/${file}`, "<configuration />");
    const sites = ["Shop", "Blog"].map((name) =>
      simpleSite(name, box.path(`${server}/apps/${name.toLowerCase()}`), "Shop"),
    );
    const service = { ImagePath: box.path(`${server}/apps/billing/Billing.exe`), ObjectName: "daemon" };
    box.write(`${server}/registry.json`, JSON.stringify({ "SYSTEM\\CurrentControlSet\\Services\\Billing": service }));
    const pools = [pool("Shop", 'identityType="SpecificUser" userName="nobody"')];
    box.write(`${server}/applicationHost.config`, applicationHost(sites, pools));
  }
  return box;
}

test("the farm guide runs from no key through a rotation, and Mono reads the result", () => {
  const box = farm();
  const step = (name) => blocksOf("docs/guides/farm.md", `powershell ${name}`);
  const rotation = (name) => blocksOf("docs/guides/rotate-keys.md", `powershell ${name}`);
  const [exchange, name, encrypt] = blocksOf("docs/guides/farm.md", "powershell");
  const script = [
    `. "${join(__dirname, "support/local-farm.ps1")}"`,
    ...[step("connect"), exchange, name, step("deliver"), encrypt, "Publish-Site", step("check")],
    "$key = 'Next'; Invoke-ConfigSealRotation apps -Recurse -To (New-ConfigSealKey Other).Name; Publish-Site",
    `try { ${step("check")} } catch { "Stopped: $_" }`,
    ...[step("deliver"), rotation("rotate"), "Publish-Site", step("check"), rotation("delete")],
  ];
  const output = pwsh(box, ["-File", box.write("guide.ps1", script.join("\n"))], {
    ProgramFiles: box.dir,
    CONFIGSEAL_EXE: BIN,
  });
  expect(output).toContain("Stopped: The farm is not ready.");

  box.ok(["key", "import", "Restored", "Next.pfx", "--exportable"], { env: { CONFIGSEAL_PASSPHRASE: "example" } });
  box.ok(["key", "export", "Restored", "--private", "-o", "next.xml"]);
  for (const server of SERVERS) {
    const there = { env: { CONFIGSEAL_KEYSTORE: `${server}/store` } };
    expect(JSON.parse(box.ok(["key", "list", "--json"], there)).map(({ name }) => name)).toEqual(["Host", "Next"]);
    expect(box.ok(["key", "show", "Next"], there)).toMatch(/daemon \(read\)\n.*nobody \(read\)/);
    expect(box.ok(["get", `${server}/${FILES[2]}`, "appSettings", "Theme"], there)).toBe("dark\n");
    expect(
      mono.read(box, `${server}/apps/shop`, ["connectionStrings", "system.web/machineKey"], "next.xml"),
    ).toMatchObject({
      "connectionStrings/Main": "Server=db;User Id=shop;Password=example-Zq8",
      "system.web/machineKey/validationKey": box
        .ok(["get", "apps/shop", "system.web/machineKey", "validationKey"])
        .trim(),
    });
  }
});

test("the pre-commit hook refuses a readable secret, and passes it once encrypted", () => {
  const box = docsSandbox();
  copySource(box.path("hook"));
  box.shell(`(cd hook; ${GIT}; git add -A; git commit -qm hook); ${GIT}; git add site`);
  const rev = box.shell("git -C hook rev-parse HEAD").trim();
  box.write(
    ".pre-commit-config.yaml",
    JSON.stringify({
      repos: [{ repo: box.path("hook"), rev, hooks: [{ id: "configseal-check", language_version: "system" }] }],
    }),
  );
  const hook = () =>
    box.exec("pre-commit", ["run", "--all-files"], { env: { ...process.env, PRE_COMMIT_HOME: box.path("cache") } });
  expect(hook()).toMatchObject({ code: 1, out: expect.stringContaining("[connection-string-secret]") });
  box.ok(["encrypt", "site", "-s", "connectionStrings", "-s", "appSettings", "--key", PRIVATE_KEY]);
  expect(hook().code).toBe(0);
});
