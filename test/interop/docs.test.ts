import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { blocksOf, docsSandbox } from "../support/docs.js";
import { PRIVATE_KEY } from "../support/sandbox.js";
import { useMono } from "./support/mono.js";
import { copySource } from "./support/package.js";

const mono = useMono();
const GIT =
  "git init -q; git config user.name test; git config user.email test@example.com; echo node_modules >.gitignore";
/** Each server is a folder with a key store of its own. */
const SERVERS = `mkdir web1 web2 web3
  ssh() (cd "$1"; shift; CONFIGSEAL_KEYSTORE=store sh -ec "$*")
  scp() { [ "$1" != -r ] || shift; cp -R "$1" "\${2%:}"; }\n`;

test("the farm guide runs from no key through a rotation, and Mono reads the result", () => {
  const box = docsSandbox();
  const env = { ACCOUNT: "nobody", CONFIGSEAL_PASSPHRASE: "example" };
  chmodSync(box.dir, 0o755);
  box.shell(SERVERS + blocksOf("docs/guides/farm.md", "sh").join(""), env);
  box.ok(["key", "import", "Restored", "new-backup.pfx", "--exportable"], { env });
  box.ok(["key", "export", "Restored", "--private", "-o", "new.xml"]);
  for (const server of ["web1", "web2", "web3"]) {
    const there = { env: { CONFIGSEAL_KEYSTORE: `${server}/store` } };
    expect(JSON.parse(box.ok(["key", "list", "--json"], there)).map(({ name }) => name)).toEqual(["Host", "New"]);
    expect(box.ok(["key", "show", "New"], there)).toContain("nobody (read)");
    expect(mono.read(box, `${server}/site`, ["connectionStrings", "system.web/machineKey"], "new.xml")).toMatchObject({
      "connectionStrings/Main": "Server=db;User Id=shop;Password=example-Zq8",
      "system.web/machineKey/validationKey": box.ok(["get", "shop", "system.web/machineKey", "validationKey"]).trim(),
    });
  }
});

test("the textconv recipe shows the one changed value, and ciphertext without the key", () => {
  const box = docsSandbox();
  box.shell(`${GIT}\n${blocksOf("docs/reference/commands.md", "sh git").join("")}
    configseal encrypt site -s appSettings; git add site; git commit -qm first; configseal set site appSettings Theme light`);
  expect(box.shell("git diff --no-color").match(/^[-+] .*/gm)).toEqual([
    '-    <add key="Theme" value="dark" />',
    '+    <add key="Theme" value="light" />',
  ]);
  expect(box.shell("git diff --no-color", { CONFIGSEAL_KEYSTORE: "none" })).toMatch(/^\+ +<CipherValue>/m);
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
