// Every hint is tested by doing what it says.
import { expect, test } from "vitest";
import { openKeyStore, rotateFiles } from "../../src/index.js";
import {
  configuration,
  CONNECTION,
  CONNECTIONS,
  damage,
  key,
  otherKey,
  settings,
  SITE,
  thirdKey,
} from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

const COPY = `Farm.replaced-${key.fingerprint}`;
const GET = ["get", "site", "connectionStrings", "Main"];
const BOTH = ["-s", "connectionStrings", "-s", "appSettings"];

/** A site under container Farm, whose key is not exportable. */
function farm(files = { "site/web.config": SITE }) {
  const box = sandbox({ ...files, "other.xml": otherKey.export({ private: true }), "public.xml": otherKey.export() });
  const keyStore = openKeyStore({ directory: box.path("store") });
  keyStore.import("Farm", key);
  box.ok(["encrypt", "-r", "site", ...BOTH, "--container", "Farm"]);
  return { box, keyStore };
}

function commandIn(text) {
  return /(?:run|with): configseal (.*)$/m.exec(text)[1].split(" ");
}

function emptySections(box) {
  const emptied = box.read("site/web.config").replace(/<(\w+) configProtectionProvider[^]*?<\/\1>/g, "<$1 />");
  box.write("site/web.config", emptied);
}

test("a forced import saves the old key, from the command line and from the library", () => {
  const { box, keyStore } = farm();
  expect(box.run(["key", "import", "Farm", "other.xml", "--force"]).err).toContain(`saved as container "${COPY}"`);
  expect(keyStore.get(COPY)).toMatchObject({
    exportable: false,
    key: { fingerprint: key.fingerprint, isPrivate: true },
  });

  const notices = [];
  const second = `Farm.replaced-${otherKey.fingerprint}`;
  openKeyStore({ directory: box.path("store"), onNotice: (text) => notices.push(text) }).import("Farm", thirdKey, {
    force: true,
  });
  expect(notices).toEqual([expect.stringContaining(second)]);
  expect(keyStore.list().map(({ name }) => name)).toEqual(["Farm", COPY, second].sort());
  expect(box.run(GET).err).toContain(`--from ${COPY}\n`);
});

test("a forced import still repairs a damaged container", () => {
  const { box, keyStore } = farm();
  box.write(`store/${box.names("store")[0]}`, "{");
  box.ok(["key", "import", "Farm", "other.xml", "--force"]);
  expect(keyStore.list().map(({ key }) => key.fingerprint)).toEqual([otherKey.fingerprint]);
});

test.each([
  ["-pi", [["-pi", "Farm", "other.xml"]]],
  ["a forced import of a public key", [["key", "import", "Farm", "public.xml", "--force"]]],
  [
    "the loss of the new key",
    [
      ["-pi", "Farm", "other.xml"],
      ["-pz", "Farm"],
    ],
  ],
])("after %s, the command in the hint recovers the whole site", (_, mistakes) => {
  const { box } = farm({
    "site/web.config": configuration(settings({ Theme: "dark" }), '<connectionStrings configSource="db.config" />'),
    "site/db.config": CONNECTIONS,
    "site/admin/web.config": configuration(settings({ Area: "admin" })),
  });
  for (const args of mistakes) box.ok(args);
  const { code, err } = box.run(GET);
  expect([code, err]).toEqual([1, expect.stringContaining(`saved as container "${COPY}"`)]);

  // With --to, the files stay under the old key.
  expect(err.includes("make sure that the new key has a backup")).toBe(!err.includes("--to"));

  expect(box.run(commandIn(err))).toMatchObject({ code: 0, err: expect.not.stringContaining("servers cannot") });
  expect(box.ok(GET)).toBe(`${CONNECTION}\n`);
  expect(box.ok(["get", "site/admin", "appSettings", "Area"])).toBe("admin\n");
  box.ok(["check", "-r", "site", "--can-decrypt"]);
  expect(JSON.parse(box.ok([...commandIn(err), "--json"]))).toMatchObject({ changed: false, stillNeedOldKey: [] });
});

test("every command that opens a section gives the same command", () => {
  const { box } = farm();
  box.ok(["-pi", "Farm", "other.xml"]);
  for (const args of [
    ["decrypt", "site"],
    ["values", "site"],
    ["set", "site", "appSettings", "A", "b"],
    ["edit", "site"],
    ["rotate", "site", "--cipher", "aes256"],
    ["rotate", "site", "--to", "Farm"],
    ["check", "site", "--can-decrypt"],
    ["-pdf", "appSettings", "site"],
  ]) {
    const { out, err } = box.run(args, { env: { EDITOR: "unused" } });
    expect(out + err, args.join(" ")).toContain(`run: configseal rotate -r site --from ${COPY}\n`);
  }
});

test("recovery leaves other containers' sections alone, and one damaged section does not stop it", async () => {
  const extra = '<system.web><identity impersonate="false" /></system.web>';
  const { box, keyStore } = farm({ "site/web.config": configuration(settings({ A: "b" }), CONNECTIONS, extra) });
  keyStore.import("Third", thirdKey);
  box.ok(["encrypt", "site", "-s", "system.web/identity", "--container", "Third"]);
  keyStore.import("Farm", otherKey, { force: true });
  box.write("site/web.config", damage(box.read("site/web.config"), 0, 9));

  const { files, stillNeedOldKey } = await rotateFiles(box.path("site"), { from: COPY, keyStore });
  expect(files[0].sections.map(({ section, changed }) => [section, changed])).toEqual([
    ["connectionStrings", true],
    ["system.web/identity", false],
  ]);
  expect(files[0].error).toMatchObject({ code: "DECRYPTION_FAILED", hint: expect.stringContaining("start again") });
  expect(stillNeedOldKey).toHaveLength(1);
  expect(box.ok(GET)).toBe(`${CONNECTION}\n`);
});

test.each([
  ["the container's key", "other.xml", [], false],
  ["a supplied key that the container holds", "other.xml", ["--to-key", "public.xml"], false],
  ["a key whose private half is elsewhere", "public.xml", [], true],
  ["a key that the container does not hold", "other.xml", ["--to-key", "third.xml"], true],
])("a rotation under the same name, to %s, warns only if the site stops", (_, imported, more, warns) => {
  const { box } = farm();
  box.write("old.xml", key.export({ private: true }));
  box.write("third.xml", thirdKey.export());
  box.ok(["key", "import", "Farm", imported, "--force"]);
  const { code, err } = box.run(["rotate", "site", "--key", "old.xml", "--to", "Farm", ...more]);
  expect([code, err.includes("servers cannot open it"), box.run(GET).code]).toEqual([0, warns, Number(warns)]);
});

test("a healthy section under another container is never called lost", async () => {
  const { box, keyStore } = farm({ "site/web.config": configuration(CONNECTIONS) });
  keyStore.import("Third", thirdKey);
  keyStore.import("Next", otherKey);
  // Encrypted elsewhere, so that it has a default provider of its own.
  box.write("app/web.config", configuration(settings({ A: "b" })));
  box.ok(["encrypt", "app", "-s", "appSettings", "--container", "Third"]);
  const before = box.read("app/web.config");
  box.write("site/app/web.config", before);
  box.ok(["key", "import", "Farm", "public.xml", "--force"]);

  box.ok(commandIn(box.run(GET).err));
  box.ok(["check", "-r", "site", "--can-decrypt"]);
  const { files } = await rotateFiles(box.path("site/app"), { from: COPY, to: "Next", keyStore });
  expect(files[0].error).toMatchObject({ code: "DECRYPTION_FAILED", hint: expect.stringMatching(/leave out --from$/) });
  expect(box.read("site/app/web.config")).toBe(before);
});

test("--from moves to another container, and a wrong one changes nothing", async () => {
  const { box, keyStore } = farm();
  keyStore.import("Old", key, { user: true });
  keyStore.import("Next", otherKey);
  keyStore.delete("Farm");
  const before = box.read("site/web.config");
  const rotate = (options) => rotateFiles(box.path("site"), { to: "Next", keyStore, ...options });
  expect((await rotate({ from: "Next" })).files[0].error.code).toBe("DECRYPTION_FAILED");
  expect((await rotate({ from: "Odl" })).files[0].error.message).toContain('container "Odl" was not found');
  await expect(rotate({ from: "Old", key })).rejects.toMatchObject({ code: "USAGE" });
  expect(await rotate({ from: "Old", dryRun: true })).toMatchObject({ ok: true, changed: true });
  expect(box.read("site/web.config")).toBe(before);

  box.ok(["rotate", "site", "--from", "Old", "--to", "Next"], { env: { CONFIGSEAL_KEY: thirdKey.export() } });
  expect(box.ok([...GET, "--key", "other.xml"])).toBe(`${CONNECTION}\n`);
});

test("a --from that names no container is a warning where nothing needs it, as in a second run", async () => {
  const { box, keyStore } = farm();
  keyStore.import("Old", otherKey);
  const rotate = (from) => rotateFiles(box.path("site"), { from, keyStore });
  expect(await rotate("Old")).toMatchObject({ ok: true, changed: false, files: [{ warnings: [] }] });
  const { ok, files } = await rotate("Odl");
  expect(ok).toBe(true);
  expect(files[0].warnings).toEqual([expect.stringMatching(/container "Odl" was not found/)]);
});

test.each([
  ["another key", ({ keyStore }) => (keyStore.delete("Farm"), keyStore.import("Farm", otherKey))],
  ["no container", ({ keyStore }) => keyStore.delete("Farm")],
  [
    "a copy that does not fit",
    ({ keyStore }) => {
      keyStore.delete("Farm");
      for (const next of [otherKey, thirdKey]) keyStore.import("Farm", next, { force: true });
    },
  ],
  [
    "ciphertext that is cut short",
    ({ box }) =>
      box.write("site/web.config", box.read("site/web.config").replace(/...<\/CipherValue/g, "</CipherValue")),
  ],
])("with %s, starting again as the hint says gives a site that loads", (kind, lose) => {
  const site = farm();
  const { box } = site;
  lose(site);
  const { err } = box.run(GET);
  expect(err).toContain("with an empty one, such as <connectionStrings />");
  expect(err).not.toContain("--from");

  emptySections(box);
  const command = commandIn(err.slice(err.indexOf("start again")));
  const args = command.map((word) => ({ SECTION: "connectionStrings", NAME: "Main" })[word] ?? word);
  if (kind === "no container") box.ok(commandIn(/make it with: .*/.exec(box.run(args, { input: "new" }).err)[0]));
  box.ok(args, { input: "Password=new-Kq3" });
  expect(box.ok(GET)).toBe("Password=new-Kq3\n");
  expect(box.read("site/web.config")).not.toContain("new-Kq3");
  box.ok(["check", "site", "--can-decrypt"]);
});

test("a lost machineKey starts again with a new one", () => {
  const { box, keyStore } = farm();
  box.ok(["machinekey", "apply", "site", "--encrypt", "--container", "Farm"]);
  keyStore.delete("Farm");
  keyStore.import("Farm", otherKey);
  const { err } = box.run(["get", "site", "system.web/machineKey", "validationKey"]);
  emptySections(box);
  box.ok(commandIn(err));
  expect(box.ok(["get", "site", "system.web/machineKey", "validationKey"])).toMatch(/^[\dA-F]{64,}\n$/);
});
