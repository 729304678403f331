import { createHash } from "node:crypto";
import { chmodSync, existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { blocksOf } from "../support/docs.js";
import { encrypted, key, otherKey, SECRET, SITE } from "../support/samples.js";
import { BIN, PRIVATE_KEY, ROOT, sandbox } from "../support/sandbox.js";

const HOSTS = ["web1", "web2", "web3"];
const PROGRAM = readFileSync(join(ROOT, "dist/standalone/configseal.cjs"), "utf8");

/** A controller with its keys and one of the manual's inventories. Its ssh runs each command on this machine. */
function controller(system) {
  const site = encrypted(SITE, "connectionStrings", { container: "Farm" });
  const box = sandbox(Object.fromEntries(HOSTS.map((host) => [`${host}/site/web.config`, site])));
  chmodSync(box.dir, 0o755);
  box.ok(["key", "import", "Farm", PRIVATE_KEY, "--exportable"]);
  box.ok(["key", "create", "Admin"]);
  box.write("inventory.yml", blocksOf("docs/guides/ansible.md", `yaml ${system}`)[0]);
  chmodSync(box.write("ssh", '#!/bin/sh\nfor last; do :; done\nexec sh -c "$last"\n'), 0o755);
  const env = {
    LC_ALL: "C.UTF-8",
    HOME: box.dir,
    ANSIBLE_NOCOLOR: "1",
    ANSIBLE_FORCE_COLOR: "0",
    ANSIBLE_PIPELINING: "1",
    ANSIBLE_PYTHON_INTERPRETER: "/usr/bin/python3",
    ANSIBLE_REMOTE_TMP: box.path("remote"),
    ANSIBLE_SSH_EXECUTABLE: box.path("ssh"),
    ANSIBLE_SSH_TRANSFER_METHOD: "piped",
    ANSIBLE_SU_FLAGS: "-s /bin/sh",
    CALLS: box.path("calls"),
    CONFIGSEAL: JSON.stringify([process.execPath, BIN]),
  };
  function play(vars, ...flags) {
    const own = {
      configseal_controller_command: [process.execPath, BIN],
      configseal_controller_environment: { CONFIGSEAL_KEYSTORE: box.path("store") },
      configseal_enrolled_dir: box.path("enrolled"),
      configseal_release_dir: box.path("release"),
    };
    box.write("vars.json", JSON.stringify({ ...own, ...vars }));
    // Ansible refuses the non-blocking pipes that Node would give it.
    const script = 'ansible-playbook -vvv -i inventory.yml -e @vars.json "$0" "$@" </dev/null >play.log 2>&1';
    box.exec("sh", ["-c", script, join(ROOT, "deploy/farm.yml"), ...flags], { env });
    const log = box.read("play.log");
    const recap = Array.from(log.matchAll(/^web\d +: ok=\d+ +changed=(\d+) .*failed=(\d+)/gm), ([, changed, failed]) =>
      failed !== "0" ? "failed" : changed === "0" ? "same" : "changed",
    );
    return { log, recap };
  }
  function list(archive) {
    const digest = createHash("sha256")
      .update(box.bytes(`release/${archive}`))
      .digest("hex");
    box.write("release/SHA256SUMS", `${"0".repeat(64)}  configseal-1.0.0-other.zip\n${digest}  ${archive}\n`);
  }
  return { ...box, play, list };
}

function linuxFarm() {
  const box = controller("linux");
  const home = box.path("{{ inventory_hostname }}");
  const vars = {
    configseal_install_dir: `${home}/opt/config seal`,
    configseal_environment: { CONFIGSEAL_KEYSTORE: `${home}/store` },
    configseal_trust_file: `${home}/signer.cer`,
    configseal_check_as: "www-data",
    configseal_sites: [`${home}/site`],
  };
  /** Returns the program that the new archive holds. */
  function pack(version) {
    const program = `${PROGRAM.replace(/^#!.*/, `#!${process.execPath}`)}\n// ${version}\n`;
    chmodSync(box.write("release/configseal", program), 0o755);
    box.must("tar", ["czf", `release/configseal-${version}-linux-x64.tar.gz`, "-C", "release", "configseal"]);
    return program;
  }
  const play = (more = {}, ...flags) => box.play({ ...vars, ...more }, "--become-method=su", ...flags);
  return { ...box, pack, play };
}

test("with an inventory that sets no connection, the role sets up three hosts, changes nothing the second time, logs no secret, and fails where it should", () => {
  const box = linuxFarm();
  expect(box.read("inventory.yml")).not.toContain("connection");
  box.pack("1.0.0");
  box.list("configseal-1.0.0-linux-x64.tar.gz");
  const first = box.play();
  expect(first.recap, first.log.slice(-4000)).toEqual(["changed", "changed", "changed"]);
  expect(first.log).toMatch(/su +-s \/bin\/sh www-data/);
  for (const secret of [SECRET, /<D>(.{20})/.exec(key.export({ private: true }))[1], "CipherValue"])
    expect(first.log).not.toContain(secret);
  const stores = HOSTS.map((host) =>
    JSON.parse(box.ok(["key", "list", "--json"], { env: { CONFIGSEAL_KEYSTORE: `${host}/store` } })),
  );
  expect(stores.map(([farm]) => farm)).toMatchObject(
    HOSTS.map(() => ({ name: "Farm", fingerprint: key.fingerprint, private: true, exportable: false })),
  );
  expect(new Set(stores.map(([, own]) => own.fingerprint)).size).toBe(3);
  expect(box.play().recap).toEqual(["same", "same", "same"]);

  box.write("web1/site/web.config", encrypted(SITE, "connectionStrings", { container: "Farm" }, otherKey));
  rmSync(box.path("web2/store"), { recursive: true });
  box.ok(["key", "import", "Farm", box.write("other.xml", otherKey.export({ private: true })), "--force"], {
    env: { CONFIGSEAL_KEYSTORE: "web3/store" },
  });
  // This time with a configseal that the role did not install.
  for (const host of HOSTS) rmSync(box.path(`${host}/opt`), { recursive: true });
  const broken = box.play({ configseal_release_dir: "", configseal_command: [box.path("release/configseal")] });
  expect(broken.recap).toEqual(["failed", "failed", "failed"]);
  expect(existsSync(box.path("web1/opt"))).toBe(false);
  for (const cause of [
    /fatal: \[web1\][^]*cannot-decrypt/,
    /fatal: \[web2\][^]*key has changed/,
    /fatal: \[web3\][^]*already holds a different key/,
  ])
    expect(broken.log).toMatch(cause);
});

test("the role refuses an archive that does not match SHA256SUMS, and upgrades to one that does", () => {
  const box = linuxFarm();
  const play = () => box.play({ configseal_sites: [] }, "--limit=web1");
  const isInstalled = (program) => box.read("web1/opt/config seal/configseal") === program;
  const old = box.pack("1.0.0");
  box.list("configseal-1.0.0-linux-x64.tar.gz");
  expect(play().recap).toEqual(["changed"]);

  box.pack("1.1.0");
  box.list("configseal-1.1.0-linux-x64.tar.gz");
  box.write("release/configseal-1.1.0-linux-x64.tar.gz", box.bytes("release/configseal-1.0.0-linux-x64.tar.gz"));
  expect(play()).toMatchObject({ recap: ["failed"], log: expect.stringMatching(/fatal: [^]*does not match/) });
  expect(isInstalled(old)).toBe(true);

  const next = box.pack("1.1.0");
  box.list("configseal-1.1.0-linux-x64.tar.gz");
  expect(play().recap).toEqual(["changed"]);
  expect(isInstalled(next)).toBe(true);
});

test("for a Windows host, the role asks for the Windows modules, the zip and runas", () => {
  const box = controller("windows");
  const standIn = readFileSync(join(__dirname, "support/ansible-windows.py"));
  for (const module of ["command", "copy", "file", "stat", "tempfile"])
    box.write(`.ansible/collections/ansible_collections/ansible/windows/plugins/action/win_${module}.py`, standIn);
  box.write("release/configseal-1.0.0-win-x64.zip", "zip");
  box.list("configseal-1.0.0-win-x64.zip");
  const { log, recap } = box.play({ ansible_host: "127.0.0.1", configseal_check_as: "shop" }, "--limit=web1");
  expect(recap, log.slice(-4000)).toEqual(["changed"]);

  const calls = box
    .read("calls")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const program = "C:/Program Files/configseal/configseal.exe";
  expect(calls.map(({ args }) => args.src)).toContain(box.path("release/configseal-1.0.0-win-x64.zip"));
  expect(calls.map(({ args }) => args.argv)).toContainEqual([
    program,
    "key",
    "grant",
    "Farm",
    "IIS APPPOOL\\Shop",
    "--json",
  ]);
  expect(calls.filter(({ become }) => become)).toMatchObject([
    { args: { argv: [program, "check", "--can-decrypt", "--json", "C:\\inetpub\\shop"] }, become: ["runas", "shop"] },
  ]);
});
