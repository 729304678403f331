// What `machinekey rotate` must never do: write a key that can be guessed, mix up its groups, or lose an old key.
import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { generateMachineKey, rotateMachineKeys } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { intercept, recordCalls, throwErrno } from "../support/intercept.js";
import { keyGroup, putBack, withKey } from "../support/machine-keys.js";
import { isPosix } from "../support/sandbox.js";

const [SHOP, HR] = [generateMachineKey(), generateMachineKey()];
const SITES = { "t/a/web.config": withKey(SHOP), "t/b/web.config": withKey(SHOP), "t/c/web.config": withKey(HR) };
const RECORD = "unfinished.json";

const rotate = (box, more = {}) =>
  box.call(rotateMachineKeys, "t", { recursive: true, backup: box.path("backup"), ...more });
const contents = (box, files = SITES) => Object.fromEntries(Object.keys(files).map((name) => [name, box.read(name)]));
const keysIn = (text) => text.match(/(?<=Key=")\w+/g);
const keysOf = (box, name) => keysIn(box.read(`t/${name}/web.config`));

test.each([
  ["the usual algorithms", SHOP],
  ["3DES", generateMachineKey({ validation: "SHA1", decryption: "3DES" })],
  ["Auto with a short key", { ...generateMachineKey({ decryption: "DES" }), decryption: "Auto" }],
  ["a custom hash", { ...SHOP, validationKey: SHOP.validationKey.slice(0, 50), validation: "alg:Custom" }],
  ["a custom cipher", { ...SHOP, decryptionKey: SHOP.decryptionKey.slice(0, 20), decryption: "alg:Custom" }],
])("with %s, the new keys are as long as the old, and every byte is random", async (_, key) => {
  const box = farm();
  const samples = [];
  while (samples.length < 6) {
    box.write("t/a/web.config", withKey(key));
    expect((await rotate(box)).ok).toBe(true);
    samples.push(keysOf(box, "a"));
  }
  for (const [which, old] of keysIn(withKey(key)).entries()) {
    const made = samples.map((keys) => Buffer.from(keys[which], "hex"));
    expect(made.map(({ length }) => length * 2)).toEqual(Array(6).fill(old.length));
    expect([...made[0].keys()].filter((at) => made.every((bytes) => bytes[at] === made[0][at]))).toEqual([]);
  }
});

describe("the groups", () => {
  const changing = (change) => ({
    ...SHOP,
    validationKey: change(SHOP.validationKey),
    decryptionKey: change(SHOP.decryptionKey),
  });

  test.each([
    ["only in letter case still share", (hex) => hex.toLowerCase(), 1],
    ["only in the last digit do not share", (hex) => hex.slice(0, -1) + (hex.endsWith("0") ? "1" : "0"), 2],
  ])("of keys that differ %s the new key", async (_, change, count) => {
    const box = farm({ "t/a/web.config": withKey(SHOP), "t/b/web.config": withKey(changing(change)) });
    expect((await rotate(box)).groups).toHaveLength(count);
    expect(new Set([...keysOf(box, "a"), ...keysOf(box, "b")]).size).toBe(2 * count);
  });

  test("keep a validation key apart from a decryption key with the same digits", async () => {
    const box = farm({ "t/a/web.config": withKey({ ...SHOP, validationKey: SHOP.decryptionKey }) });
    expect((await rotate(box)).ok).toBe(true);
    expect(new Set([...keysOf(box, "a"), SHOP.decryptionKey]).size).toBe(3);
  });

  const element = (key) => keyGroup(key).replace(/<\/?system.web>/g, "");
  test.each([
    ["web.config", withKey, {}],
    ["key.config", element, { "t/b/web.config": withKey({ configSource: "key.config" }) }],
  ])("follow a deployment that puts another group's key in %s, whenever it comes", async (name, textOf, more) => {
    const file = `t/b/${name}`;
    const before = { ...SITES, ...more, [file]: textOf(SHOP) };
    let box, readsLeft;
    intercept("openSync", (real, path, ...rest) => {
      const isDue = path === box?.path(file) && rest[0] === "r" && --readsLeft === 0;
      if (isDue && box.read(file) === before[file]) box.write(file, textOf(HR));
      // The last read comes after the file has been written.
      else if (isDue) readsLeft = Infinity;
      return real(path, ...rest);
    });
    let followed = 0;
    for (let reads = 1; ; reads++) {
      [box, readsLeft] = [farm(before), reads];
      const result = await rotate(box);
      if (readsLeft > 0) break;
      const [a, b, c] = [keysOf(box, "a"), keysIn(box.read(file)), keysOf(box, "c")];
      // Once the writing has begun, it is too late to make new groups.
      if (!result.ok) {
        expect([result.files[1].error.code, box.read(file)], `read ${reads}`).toEqual(["FILE_CHANGED", textOf(HR)]);
        continue;
      }
      followed++;
      expect([b, new Set([...a, ...c, ...keysIn(withKey(SHOP) + withKey(HR))]).size], `read ${reads}`).toEqual([c, 8]);
      readsLeft = Infinity;
      await putBack(box, result);
      expect(contents(box, before), `read ${reads}`).toEqual({ ...before, [file]: textOf(HR) });
    }
    // At least the reads for the groups, for the plan, and under the lock.
    expect(followed).toBeGreaterThanOrEqual(3);
  });

  /** Site b gets another key just before each of its first reads. */
  function changingAtReads(count) {
    const box = farm(SITES);
    const deployed = [];
    intercept("openSync", (real, path, ...rest) => {
      if (path === box.path("t/b/web.config") && rest[0] === "r" && deployed.length < count) {
        deployed.push(withKey(generateMachineKey()));
        box.write(path, deployed.at(-1));
      }
      return real(path, ...rest);
    });
    return { box, deployed };
  }

  test.each([4, 5, 6])("are made again after each of %i changes, so that the last key is saved", async (count) => {
    const { box, deployed } = changingAtReads(count);
    const result = await rotate(box);
    expect(result.groups.map(({ rotated }) => rotated)).toEqual([true, true, true]);
    await putBack(box, result);
    expect(contents(box)).toEqual({ ...SITES, "t/b/web.config": deployed[count - 1] });
  });

  test("are not used while a file keeps changing", async () => {
    const { box } = changingAtReads(Infinity);
    await expect(rotate(box)).rejects.toMatchObject({ code: "FILE_CHANGED" });
    expect([box.read("t/a/web.config"), box.read("t/c/web.config")]).toEqual([withKey(SHOP), withKey(HR)]);
  });
});

describe("the backup", () => {
  /** Rotates a and c, but cannot write b. */
  async function unfinished() {
    const box = farm(SITES);
    let isFull = true;
    intercept("renameSync", (real, from, to) =>
      isFull && to === box.path("t/b/web.config") ? throwErrno("ENOSPC") : real(from, to),
    );
    expect((await rotate(box)).groups.map(({ rotated }) => rotated)).toEqual([false, true]);
    isFull = false;
    return { box, record: join("backup", box.names("backup")[0], RECORD) };
  }

  test("has the old keys before it has a record of them, and the record before a site changes", async () => {
    const box = farm(SITES);
    const order = [];
    intercept("renameSync", (real, from, to) => (order.push(basename(to)), real(from, to)));
    const { groups } = await rotate(box);
    const saved = groups.flatMap(({ backups }) => backups.map(({ backup }) => basename(backup)));
    expect([saved.length, order]).toEqual([3, [...saved, "restore.txt", RECORD, ...Array(3).fill("web.config")]]);
  });

  test.runIf(isPosix)("is on the disk, with each new folder, before a site changes", async () => {
    const box = farm({ "t/a/web.config": withKey(SHOP) });
    const { calls } = recordCalls(box.dir, "fsyncSync", "renameSync");
    const { groups } = await rotate(box, { backup: box.path("backup/keys") });
    const file = ["fsync new", "rename new", `fsync ${basename(dirname(groups[0].backups[0].backup))}`];
    expect(calls.slice(0, 12)).toEqual(["fsync keys", "fsync backup", "fsync .", ...file, ...file, ...file]);
  });

  test.each(["2-b.config", "restore.txt", RECORD])(
    "stops the run if %s cannot be written, and leaves nothing to finish",
    async (name) => {
      const box = farm(SITES);
      intercept("renameSync", (real, from, to) => (basename(to) === name ? throwErrno("ENOSPC") : real(from, to)));
      await expect(rotate(box)).rejects.toMatchObject({ reason: expect.stringContaining("cannot write") });
      expect(contents(box)).toEqual(SITES);
      expect(readdirSync(box.path("backup"), { recursive: true }).join()).not.toContain(RECORD);
    },
  );

  test("keeps the record of an unfinished run through a dry run, a stopped run, and a run on other files", async () => {
    const { box, record } = await unfinished();
    const newKeys = keysOf(box, "a");
    box.write("other/web.config", withKey(generateMachineKey()));
    await rotate(box, { dryRun: true });
    await rotate(box, { signal: AbortSignal.abort() });
    expect((await box.call(rotateMachineKeys, "other", { backup: box.path("backup") })).ok).toBe(true);
    const result = await rotate(box);
    expect([keysOf(box, "a"), keysOf(box, "b"), existsSync(box.path(record))]).toEqual([newKeys, newKeys, false]);
    await putBack(box, result);
    expect(contents(box)).toEqual(SITES);
  });

  test.each([
    ["cut short", (text) => text.slice(0, -9)],
    ["without its list of keys", (text) => JSON.stringify({ ...JSON.parse(text), replaced: undefined })],
  ])("refuses a record that is %s, as the group would stay split", async (_, damage) => {
    const { box, record } = await unfinished();
    const before = contents(box);
    box.write(record, damage(box.read(record)));
    await expect(rotate(box)).rejects.toMatchObject({ code: "CONFIG_INVALID", file: box.path(record) });
    expect(contents(box)).toEqual(before);
  });
});
