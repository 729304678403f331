// What takes root and Linux: other users, ACLs, mounts and a disk that is really full.
import { chmodSync, chownSync, cpSync, mkdirSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { configuration, CONNECTION, encrypted, otherKey, settings, SITE } from "../support/samples.js";
import { BIN, PRIVATE_KEY, ROOT, sandbox } from "../support/sandbox.js";

const NOBODY = 65534;
const SEALED = encrypted(SITE);

/** A sandbox that another user can enter, with the one-file build in it, since the checkout may be closed to them. */
function shared(files) {
  const box = sandbox(files);
  chmodSync(box.dir, 0o755);
  cpSync(join(ROOT, "dist/standalone/configseal.cjs"), box.path("configseal.cjs"));
  cpSync(PRIVATE_KEY, box.path("key.xml"));
  return {
    ...box,
    asNobody: (words, env = {}) =>
      box.exec(process.execPath, ["configseal.cjs", ...words], { uid: NOBODY, gid: NOBODY, env }),
  };
}

test("a second user can decrypt only between a grant and its revocation", () => {
  const box = shared({ "web.config": SEALED, "other.xml": otherKey.export({ private: true }) });
  mkdirSync(box.path("store"), 0o700);
  const read = () => box.asNobody(["get", ".", "connectionStrings", "Main"]);
  const denied = { code: 1, out: "", err: expect.stringMatching(/access to container .* is denied.*\n.*key grant/) };
  box.ok(["-pi", "", "other.xml"]);
  expect(read()).toMatchObject(denied);

  expect(box.ok(["-pa", "NetFrameworkConfigurationKey", "nobody"])).toMatch(/^Adding ACL.*\nSucceeded!\n$/);
  box.ok(["key", "grant", "NetFrameworkConfigurationKey", "group:daemon", "--full"]);
  box.ok(["key", "import", "NetFrameworkConfigurationKey", "key.xml", "--force"]);
  expect(read()).toMatchObject({ code: 0, out: `${CONNECTION}\n` });
  expect(box.ok(["key", "show", "NetFrameworkConfigurationKey"]).match(/(?<=access +)\S.*/g)).toEqual([
    "root (full)",
    "nobody (read)",
    "group:daemon (full)",
  ]);

  box.ok(["-pr", "NetFrameworkConfigurationKey", "nobody"]);
  expect(read()).toMatchObject(denied);
  expect(box.ok(["key", "show", "NetFrameworkConfigurationKey"])).toContain("group:daemon");
});

test("secure and rotate grant a service's account, and secure writes nothing if it cannot", () => {
  const box = shared({ "billing/Billing.exe.config": SITE });
  const service = { ImagePath: box.path("billing/Billing.exe"), ObjectName: "nobody" };
  const registry = JSON.stringify({ "SYSTEM\\CurrentControlSet\\Services\\Billing": service });
  const env = { CONFIGSEAL_PASSPHRASE: "example", CONFIGSEAL_TEST_REGISTRY: box.write("registry.json", registry) };
  const secure = ["secure", "--service", "Billing", "--container", "Server", "--backup", "Server.pfx"];
  const expectReadableUnder = (container) => {
    expect(box.ok(["list", "billing/Billing.exe.config"])).toMatch(new RegExp(`connectionStrings.*${container}`));
    expect(box.asNobody(["get", "billing/Billing.exe.config", "connectionStrings", "Main"]).out).toBe(
      `${CONNECTION}\n`,
    );
  };

  mkdirSync(box.path("without-acl"));
  symlinkSync("/usr/bin/getent", box.path("without-acl/getent"));
  expect(box.run(secure, { env: { ...env, PATH: box.path("without-acl") } })).toMatchObject({
    code: 1,
    err: expect.stringContaining("install the acl package"),
  });
  expect(box.read("billing/Billing.exe.config")).toBe(SITE);

  box.ok(secure, { env });
  expectReadableUnder("Server");
  box.ok(["key", "create", "Next"]);
  box.ok(["rotate", "--service", "Billing", "--to", "Next", "--grant"], { env });
  expectReadableUnder("Next");
});

test("a grant fails plainly for an unknown account, and without the ACL tools", () => {
  const box = sandbox();
  box.ok(["key", "import", "Farm", PRIVATE_KEY]);
  for (const account of ["NT AUTHORITY\\NETWORK SERVICE", "nobody:r,o:", "--help", ""]) {
    expect(box.run(["key", "grant", "Farm", "--", account])).toMatchObject({
      code: 1,
      err: expect.stringContaining("has no account"),
    });
  }
  expect(box.run(["key", "grant", "Farm", "65534"], { env: { PATH: "/nowhere" } })).toMatchObject({
    code: 1,
    err: expect.stringContaining("install the acl package"),
  });
});

test("a user who cannot write the machine store gets their own, and is told", () => {
  const box = shared({ "home/web.config": SITE });
  for (const path of ["home", "home/web.config"]) chownSync(box.path(path), NOBODY, NOBODY);
  const env = { CONFIGSEAL_KEYSTORE: undefined, XDG_DATA_HOME: undefined, HOME: box.path("home") };
  expect(box.asNobody(["key", "create", "Interop"], env).err).toContain(
    `its own user store, ${box.path("home/.local/share/configseal/keys")}`,
  );
  expect(box.asNobody(["encrypt", "home", "--container", "Interop"], env).code).toBe(0);
  expect(box.read("home/web.config")).toContain('useMachineContainer="true"');
  expect(box.asNobody(["key", "delete", "Interop"], env).code).toBe(0);
});

test.each([
  ["the package", BIN],
  ["the one-file build", "configseal.cjs"],
])("%s keeps owner, mode and ACL, and adds nothing from the folder's default ACL", (_, program) => {
  const box = shared({ "a/web.config": SEALED, "b/web.config": SEALED });
  chownSync(box.path("a/web.config"), NOBODY, 1);
  chmodSync(box.path("a/web.config"), 0o640);
  box.must("setfacl", ["-m", "u:daemon:r", "a/web.config"]);
  box.must("setfacl", ["-d", "-m", "u:nobody:rw", "b"]);
  const access = () => box.must("getfacl", ["a/web.config", "b/web.config"]);
  const [before, inode] = [access(), statSync(box.path("a/web.config")).ino];
  box.must(process.execPath, [program, "decrypt", "a", "b", "--key", "key.xml"]);
  expect([access(), box.read("a/web.config"), box.read("b/web.config")]).toEqual([before, SITE, SITE]);
  expect(statSync(box.path("a/web.config")).ino !== inode, "replaced by a rename").toBe(program === BIN);
});

test("a read-only file is left alone, and another's writable file keeps its owner", () => {
  const box = shared({ "site/locked.config": SEALED, "site/open.config": SEALED });
  chownSync(box.path("site"), NOBODY, NOBODY);
  chmodSync(box.path("site/open.config"), 0o666);
  const { code, err } = box.asNobody(["decrypt", "site/locked.config", "site/open.config", "--key", "key.xml"]);
  expect([code, err]).toEqual([1, expect.stringContaining("site/locked.config: cannot write: permission denied")]);
  expect([
    box.read("site/locked.config"),
    box.read("site/open.config"),
    statSync(box.path("site/open.config")).uid,
  ]).toEqual([SEALED, SITE, 0]);
  expect(box.names("site")).toEqual(["locked.config", "open.config"]);
});

test("a bind-mounted file is written through the mount", () => {
  const box = sandbox({ "host.config": SEALED, "site/web.config": "" });
  box.must("unshare", [
    "-m",
    "sh",
    "-ec",
    'mount --bind host.config site/web.config; node "$0" decrypt site --key "$1"',
    BIN,
    PRIVATE_KEY,
  ]);
  expect([box.read("host.config"), box.names("site")]).toEqual([SITE, ["web.config"]]);
});

test.each([":", "ln disk/web.config disk/twin"])(
  "a disk that is really full leaves the old content (%s)",
  (prepare) => {
    const xml = configuration(settings({ Big: "x".repeat(40_000) }));
    const box = sandbox({ "web.config": xml, "disk/.keep": "" });
    const script = `mount -t tmpfs -o size=64k none disk; cp web.config disk; ${prepare}
    node "$0" encrypt disk -s appSettings --key "$1" 2>&1 || cmp web.config disk/web.config; ls -A disk`;
    expect(box.must("unshare", ["-m", "sh", "-ec", script, BIN, PRIVATE_KEY])).toMatch(
      /the disk is full\n.*\n(twin\n)?web.config\n$/,
    );
  },
);
