import { chmodSync, cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { encrypted, key, otherKey, SECRET, SITE } from "../support/samples.js";
import { PRIVATE_KEY, ROOT, sandbox } from "../support/sandbox.js";

const HOSTS = ["web1", "web2", "web3"];

test("the role sets up three hosts, changes nothing the second time, logs no secret, and fails where it should", () => {
  const site = encrypted(SITE, "connectionStrings", { container: "Farm" });
  const box = sandbox(Object.fromEntries(HOSTS.map((host) => [`${host}/site/web.config`, site])));
  chmodSync(box.dir, 0o755);
  cpSync(join(ROOT, "dist/standalone/configseal.cjs"), box.path("configseal.cjs"));
  box.ok(["key", "import", "Farm", PRIVATE_KEY, "--exportable"]);
  box.ok(["key", "create", "Admin"]);
  const [home, command] = [box.path("{{ inventory_hostname }}"), [process.execPath, box.path("configseal.cjs")]];
  const vars = {
    ansible_connection: "local",
    ansible_python_interpreter: "/usr/bin/python3",
    ansible_pipelining: true,
    ansible_become_method: "su",
    ansible_become_flags: "-s /bin/sh",
    configseal_command: command,
    configseal_environment: { CONFIGSEAL_KEYSTORE: `${home}/store` },
    configseal_controller_command: command,
    configseal_controller_environment: { CONFIGSEAL_KEYSTORE: box.path("store") },
    configseal_enrolled_dir: box.path("enrolled"),
    configseal_trust_file: `${home}/signer.cer`,
    configseal_accounts: ["nobody"],
    configseal_check_as: "nobody",
    configseal_sites: [`${home}/site`],
  };
  box.write(
    "inventory.json",
    JSON.stringify({ web: { hosts: Object.fromEntries(HOSTS.map((host) => [host, {}])), vars } }),
  );
  function play() {
    // Ansible refuses the non-blocking pipes that Node would give it.
    box.exec(
      "sh",
      ["-c", 'ansible-playbook -vvv -i inventory.json "$0" </dev/null >play.log 2>&1', join(ROOT, "deploy/farm.yml")],
      {
        env: { LC_ALL: "C.UTF-8", ANSIBLE_NOCOLOR: "1", ANSIBLE_FORCE_COLOR: "0", HOME: box.dir },
      },
    );
    const log = box.read("play.log");
    const recap = Array.from(log.matchAll(/^web\d +: ok=\d+ +changed=(\d+) .*failed=(\d+)/gm), ([, changed, failed]) =>
      failed !== "0" ? "failed" : changed === "0" ? "same" : "changed",
    );
    return { log, recap };
  }

  const first = play();
  expect(first.recap, first.log.slice(-4000)).toEqual(["changed", "changed", "changed"]);
  for (const secret of [SECRET, /<D>(.{20})/.exec(key.export({ private: true }))[1], "CipherValue"])
    expect(first.log).not.toContain(secret);
  const stores = HOSTS.map((host) =>
    JSON.parse(box.ok(["key", "list", "--json"], { env: { CONFIGSEAL_KEYSTORE: `${host}/store` } })),
  );
  expect(stores.map(([farm]) => farm)).toMatchObject(
    HOSTS.map(() => ({ name: "Farm", fingerprint: key.fingerprint, private: true, exportable: false })),
  );
  expect(new Set(stores.map(([, own]) => own.fingerprint)).size).toBe(3);
  expect(play().recap).toEqual(["same", "same", "same"]);

  box.write("web1/site/web.config", encrypted(SITE, "connectionStrings", { container: "Farm" }, otherKey));
  rmSync(box.path("web2/store"), { recursive: true });
  box.ok(["key", "import", "Farm", box.write("other.xml", otherKey.export({ private: true })), "--force"], {
    env: { CONFIGSEAL_KEYSTORE: "web3/store" },
  });
  const broken = play();
  expect(broken.recap).toEqual(["failed", "failed", "failed"]);
  for (const cause of [
    /fatal: \[web1\][^]*cannot-decrypt/,
    /fatal: \[web2\][^]*key has changed/,
    /fatal: \[web3\][^]*already holds a different key/,
  ])
    expect(broken.log).toMatch(cause);
});
