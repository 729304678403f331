import { existsSync, linkSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { runFile } from "../../src/batch/plan-file.js";
import { updateConfig } from "../../src/index.js";
import { Environment } from "../../src/load/environment.js";
import { decrypt } from "../../src/operations/index.js";
import { stepsOf, withFault } from "../support/faults.js";
import { configuration, CONNECTIONS, decrypted, encrypted, key, SITE } from "../support/samples.js";
import { BIN, isPosix, PRIVATE_KEY, sandbox, until } from "../support/sandbox.js";

const ENCRYPT = ["encrypt", "-r", "tree", "--key", PRIVATE_KEY];
/** Enough for threads and background writes. */
const FOLDERS = Array.from({ length: 200 }, (_, index) => `tree/${String(index).padStart(3, "0")}`);
const PATHS = FOLDERS.map((folder) => `${folder}/web.config`);

/** Where each site has several files. */
const FEWER = FOLDERS.slice(0, 80);

function tree(site = { "web.config": SITE }) {
  const files = (Object.keys(site).length > 1 ? FEWER : FOLDERS).flatMap((folder) =>
    Object.entries(site).map(([name, xml]) => [`${folder}/${name}`, xml]),
  );
  return sandbox(Object.fromEntries(files));
}

const debris = (box) => FOLDERS.flatMap((folder) => box.names(folder)).filter((name) => name.startsWith("."));
const distinct = (items) => [...new Set(items)];
const declares = (box, name) => distinct(FEWER.map((folder) => box.read(`${folder}/${name}`).includes("<providers")));

test.runIf(isPosix)("background writes sync every file and every folder", () => {
  const calls = stepsOf(tree(), ENCRYPT).map((step) => step.split(" ")[0]);
  expect(["fsync", "renameSync"].map((name) => calls.filter((call) => call === name).length)).toEqual([400, 200]);
});

test.runIf(isPosix).each(["fsync", "renameSync"])("a failed %s costs only its own file's change", (call) => {
  const box = tree();
  const { code, err } = box.run(ENCRYPT, withFault({ FAULT: "1 ENOSPC", FAULT_CALL: call }));
  const failed = err.match(/(?<=^configseal: )\S+(?=: cannot write: the disk is full$)/gm);
  expect([code, failed, debris(box)]).toEqual([1, PATHS.filter((path) => box.read(path) === SITE), []]);
  expect(distinct(PATHS.map((path) => decrypted(box.read(path))))).toEqual([SITE]);
});

test.runIf(isPosix).each(["fsync", "renameSync"])("killed at a %s, the next run finishes", (call) => {
  const box = tree();
  expect(box.run(ENCRYPT, withFault({ FAULT: "20 KILL", FAULT_CALL: call })).signal).toBe("SIGKILL");
  expect(distinct(PATHS.map((path) => decrypted(box.read(path))))).toEqual([SITE]);
  expect(debris(box)).not.toEqual([]);
  box.ok(ENCRYPT);
  expect([PATHS.filter((path) => box.read(path) === SITE), debris(box)]).toEqual([[], []]);
});

test.each([
  ["cannot start", 'threads.Worker = function () { throw new Error("EAGAIN"); };'],
  [
    "dies with files in hand",
    "if (!threads.isMainThread) { const rename = fs.renameSync; let left = 3; fs.renameSync = (...words) => (left-- ? rename(...words) : process.exit(1)); }",
  ],
])("if a thread %s, the others do its files", (_, fault) => {
  const box = tree();
  const preload = box.write(
    "fault.cjs",
    `const fs = require("node:fs"), threads = require("node:worker_threads"); ${fault}`,
  );
  const { code, err } = box.exec(process.execPath, ["--require", preload, BIN, ...ENCRYPT]);
  expect([code, PATHS.filter((path) => box.read(path) === SITE), debris(box)]).toEqual([0, [], []]);
  expect(err).toMatch(/\n200 files: 200 changed, 0 unchanged, 0 failed\n$/);
});

test("a subfolder gets the provider that its parent has just declared, as in a small run", () => {
  const box = tree({ "Global.asax": "", "web.config": SITE, "a/web.config": SITE, "a/b/c/web.config": SITE });
  box.ok([...ENCRYPT, "--container", "Farm"]);
  expect(["web.config", "a/web.config", "a/b/c/web.config"].map((name) => declares(box, name))).toEqual([
    [true],
    [false],
    [false],
  ]);
});

test("so do a subfolder that is named as a folder, and a transform", () => {
  const transform = configuration(CONNECTIONS.replace(">", ' xdt:Transform="Replace">')).replace(
    "<configuration",
    '$& xmlns:xdt="http://schemas.microsoft.com/XML-Document-Transform"',
  );
  const box = tree({ "Web.config": SITE, "a/web.config": SITE, "web.Release.config": transform });
  const paths = FEWER.flatMap((folder) => [folder, `${folder}/a`, `${folder}/web.Release.config`]);
  box.ok(["encrypt", ...paths, "--key", PRIVATE_KEY, "--container", "Farm"]);
  const names = ["Web.config", "a/web.config", "web.Release.config"];
  expect(names.map((name) => declares(box, name))).toEqual([[true], [false], [false]]);
});

test("while a site waits for a linked file's lock, the others finish and hold nothing", async () => {
  const box = tree();
  box.write("tree/010/web.config", configuration('<connectionStrings configSource="db.config" />'));
  box.write("tree/010/db.config", CONNECTIONS);
  const lock = box.write("tree/010/.db.config.configseal-lock.config", "1\n\nanother machine\n");
  const run = box.start(ENCRYPT);
  await until(() => PATHS.every((path) => box.read(path) !== SITE) && debris(box).length === 1);
  expect(box.read("tree/010/db.config")).toBe(CONNECTIONS);
  rmSync(lock);
  expect([(await run.done).err, debris(box)]).toEqual([
    expect.stringContaining("200 changed, 0 unchanged, 0 failed"),
    [],
  ]);
});

test("each warning follows the file that it is about", () => {
  const box = tree({ "web.config": configuration('<appSettings file="more.config" />') });
  const lines = box.run([...ENCRYPT, "-s", "appSettings"]).err.match(/^(?:configseal: warning: )?tree[^:]+/gm);
  expect(lines.map((line) => line.replaceAll("\\", "/"))).toEqual(
    PATHS.flatMap((path) => [path, `configseal: warning: ${path}`]),
  );
});

test("programs that share a configSource target all get its provider", () => {
  const program = configuration('<connectionStrings configSource="db.config" />');
  const box = tree({ "a.exe.config": program, "b.exe.config": program, "db.config": CONNECTIONS });
  box.ok([...ENCRYPT, "--container", "Farm"]);
  for (const name of ["a.exe.config", "b.exe.config", "db.config"]) {
    expect(FEWER.filter((folder) => !box.read(`${folder}/${name}`).includes('"FarmProvider"'))).toEqual([]);
  }
});

test.runIf(isPosix)("many symbolic links to one file change it once, and hard links stay linked", () => {
  const box = sandbox({ "shared.config": SITE, "tree/linked/web.config": SITE });
  linkSync(box.path("tree/linked/web.config"), box.path("twin.config"));
  for (const folder of FOLDERS) {
    mkdirSync(box.path(folder));
    symlinkSync("../../shared.config", box.path(`${folder}/web.config`));
  }
  expect(box.run(ENCRYPT).err).toContain("2 changed, 199 unchanged, 0 failed");
  for (const name of ["shared.config", "twin.config"]) {
    expect([box.read(name).includes("CipherValue"), decrypted(box.read(name))]).toEqual([true, SITE]);
  }
});

/** Resolves when the write has begun, with a promise of its end. */
function decryptInBackground(path) {
  const settings = { plans: "commit", base: process.cwd() };
  const pass = { operation: decrypt, input: { sections: [] }, settings, environment: new Environment({ key }) };
  return new Promise((begun) => {
    const pending = runFile(pass, path, { inBackground: true, beforeWriting: () => begun({ pending }) });
  });
}

test("what another program writes during a background sync is kept", async () => {
  const box = sandbox({ "web.config": encrypted(SITE) });
  const { pending } = await decryptInBackground(box.path("web.config"));
  box.write("web.config", encrypted(SITE.replace("dark", "light")));
  await pending;
  expect([box.read("web.config"), box.names()]).toEqual([SITE.replace("dark", "light"), ["web.config"]]);
});

test("the lock stays through a background write, and its own thread does not block on it", async () => {
  const box = sandbox({ "web.config": encrypted(SITE) });
  const { pending } = await decryptInBackground(box.path("web.config"));
  expect(existsSync(box.path(".web.config.configseal-lock.config"))).toBe(true);
  const second = updateConfig(box.path("web.config"), (config) => config.appSettings.set("Theme", "light"), { key });
  await Promise.all([pending, second]);
  expect([box.read("web.config"), box.names()]).toEqual([SITE.replace("dark", "light"), ["web.config"]]);
});

test.runIf(isPosix)("a tree large enough for threads stops cleanly on Ctrl-C, and reports in order", async () => {
  const paths = Array.from({ length: 800 }, (_, index) => `tree/${String(index).padStart(4, "0")}/web.config`);
  const box = sandbox(Object.fromEntries(paths.map((path) => [path, SITE])));
  const run = box.start(ENCRYPT);
  await until(() => run.seen.err);
  run.child.kill("SIGINT");
  const { code, err } = await run.done;
  const done = paths.filter((path) => box.read(path) !== SITE);
  expect([code, err.match(/^tree\S+(?=:)/gm)]).toEqual([130, done]);
  expect(err).toContain(`interrupted with ${paths.length - done.length} files left`);
  expect(paths.flatMap((path) => box.names(`${path}/..`))).toHaveLength(paths.length);

  expect(box.run(ENCRYPT).err).toContain(`${paths.length - done.length} changed, ${done.length} unchanged, 0 failed`);
  expect(box.run(["decrypt", "-r", "tree", "--key", PRIVATE_KEY]).err.match(/^tree\S+(?=:)/gm)).toEqual(paths);
  expect(paths.filter((path) => box.read(path) !== SITE)).toEqual([]);
});
