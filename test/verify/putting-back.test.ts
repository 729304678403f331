// What happens to the files when a site fails.
import { describe, expect, test, vi } from "vitest";
import {
  applyMachineKey,
  decryptFiles,
  encryptFiles,
  generateMachineKey,
  rotateFiles,
  rotateMachineKeys,
  secureFiles,
} from "../../src/index.js";
import { replaceValues } from "../../src/api/values/replace.js";
import { withKey } from "../support/machine-keys.js";
import { configuration, CONNECTION, CONNECTIONS, SECRET, settings, SITE } from "../support/samples.js";
import { seenIn, webServer } from "../support/web-server.js";
import { encrypt, shortenWaits, sites } from "./support.js";

shortenWaits();

const LINKED = {
  "shop/web.config": configuration('<connectionStrings configSource="db.config" />'),
  "shop/db.config": CONNECTIONS,
};
const CHILD = configuration(CONNECTIONS.replace("Main", "Admin"));

test("the run stops at the first failure, says what it saw, and goes on when it is run again", async () => {
  const box = await webServer(sites("one", "two", "three"));
  box.breaks("two");
  const result = await encrypt(box);
  expect(seenIn(result)).toEqual({
    one: "200 200 verified",
    two: "200 500 failed",
    three: "undefined undefined not-reached",
  });
  expect(result).toMatchObject({
    ok: false,
    stopped: false,
    remaining: 1,
    error: {
      code: "SITE_FAILED",
      message:
        "two answered 200 before the change, and answered 500 after it; the old files were put back; two recovered: it answered 200",
      hint: expect.stringMatching(/--exclude two$/),
    },
    files: [{ changed: true }, { changed: false, sections: [], error: { code: "SITE_FAILED" } }],
    verification: { putBack: [box.path("two/web.config")], notReached: ["three"] },
  });
  expect([box.changed(), box.names("two")]).toEqual([["one/web.config"], ["web.config"]]);
  expect(seenIn(await encrypt(box, { exclude: ["two"] }))).toEqual({ three: "200 200 verified" });
});

test("a site that stays broken is said to", async () => {
  const box = await webServer(sites("shop"));
  box.answer = () => (box.requests.length > 1 ? 500 : 200);
  const { error, verification } = await encrypt(box);
  expect(error.message).toMatch(/put back; shop did not recover: it answered 500$/);
  expect(verification.applications).toMatchObject([{ recovered: false, afterPutBack: 500 }]);
});

test("someone else's change stays, with the provider that it needs, and the other files go back", async () => {
  const box = await webServer({ ...sites("shop"), "shop/admin/web.config": CHILD, "shop/other/web.config": CHILD });
  let edited;
  box.answer = () => {
    if (box.changed().length === 0) return 200;
    edited ??= box.read(box.write("shop/admin/web.config", `${box.read("shop/admin/web.config")}<!-- mine -->`));
    return 500;
  };
  const { error, files } = await encrypt(box);
  expect(box.changed()).toEqual(["shop/web.config", "shop/admin/web.config"]);
  expect(box.read("shop/admin/web.config")).toBe(edited);
  expect((await box.open("shop/admin")).section("connectionStrings").get("Admin")).toBe(CONNECTION);
  expect(error.message).toContain("only a part of the change was undone");
  expect(files[1]).toMatchObject({ changed: true, error: { message: expect.stringContaining("someone else") } });
});

test("sites that share a file go back together, and both are named", async () => {
  const box = await webServer({ ...sites("shop"), "blog/x": "", ...sites("other") });
  box.iis({ blog: box.root("blog", "shop") + box.bound("blog") });
  box.answer = ({ site }) => (site === "blog" && box.changed().length > 0 ? 500 : 200);
  const named = await encrypt(box, { iis: false, sites: ["shop"] });
  expect([seenIn(named).blog, box.changed()]).toEqual(["200 500 failed", []]);
  expect((await encrypt(box)).error.hint).toMatch(/--exclude (shop|blog) --exclude (shop|blog)$/);
});

test("the signal puts back the site that is being waited for", async () => {
  const box = await webServer({ ...sites("one"), ...LINKED, ...sites("three") });
  const stop = new AbortController();
  box.answer = () => (box.isChanged("shop/db.config") ? (stop.abort(), "hang") : 200);
  const result = await encrypt(box, { signal: stop.signal });
  expect(result).toMatchObject({ stopped: true, remaining: 2, verification: { notReached: ["three"] } });
  expect([result.error, seenIn(result).shop, box.changed()]).toEqual([
    undefined,
    "200 undefined put-back",
    ["one/web.config"],
  ]);
});

test("a handler that throws leaves no change unverified", async () => {
  const box = await webServer(sites("shop"));
  const onWait = () => box.changed().length > 0 && expect.fail("from the handler");
  await expect(encrypt(box, { onWait })).rejects.toThrow("from the handler");
  expect(box.changed()).toEqual([]);
});

test("with many sites the waits overlap, but only after three have passed", async () => {
  const names = Array.from({ length: 14 }, (_, index) => `s${index}`);
  const box = await webServer(sites(...names));
  const changedAtFirstSight = [];
  box.answer = ({ site }) => {
    if (!box.isChanged(`${site}/web.config`)) return 200;
    changedAtFirstSight[names.indexOf(site)] ??= box.changed().length;
    return site === "s7" ? 500 : 200;
  };
  const waits = [];
  const result = await encrypt(box, { onWait: (message) => waits.push(message) });
  expect(changedAtFirstSight.slice(0, 3)).toEqual([1, 2, 3]);
  expect(waits.indexOf("asking s5 before the change")).toBeLessThan(waits.indexOf("waiting for s3 after the change"));
  expect(result.verification).toMatchObject({
    putBack: [box.path("s7/web.config")],
    notReached: expect.arrayContaining(["s12", "s13"]),
  });
  expect(box.changed()).not.toContain("s7/web.config");
});

describe("secure", () => {
  function secure(box, more) {
    // The accounts of IIS exist only on Windows.
    vi.spyOn(box.keyStore, "grant").mockReturnValue(true);
    return box.verified(secureFiles, { container: "New", backup: box.path("new.pfx"), passphrase: "example", ...more });
  }

  test("does not call a section encrypted that was put back, and its undo command takes no other", async () => {
    const box = await webServer(sites("one", "two", "three"));
    box.breaks("two");
    const result = await secure(box);
    expect(result.files.map(({ sections }) => sections.length)).toEqual([1, 0]);
    expect(result.findings.filter(({ severity }) => severity === "error").map(({ file }) => file)).toEqual(
      ["two", "three"].map((name) => box.path(`${name}/web.config`)),
    );
    expect(result.undo).toEqual([expect.stringMatching(/decrypt \S*one.web\.config\S* -s connectionStrings$/)]);
    expect([result.container.created, box.changed()]).toEqual([true, ["one/web.config"]]);
  });
});

test("replace is one change, and one to the machine's file is verified with every application", async () => {
  const machine = configuration(settings({ ApiKey: SECRET }));
  const box = await webServer({ "_net/machine.config": machine, "blog/web.config": configuration(), ...sites("shop") });
  box.answer = ({ site }) => (site === "blog" && box.isChanged("_net/machine.config") ? 500 : 200);
  const options = { oldValue: SECRET, newValue: "example-N3w", machineConfig: box.path("_net/machine.config") };
  const result = await box.verified(replaceValues, options);
  expect([seenIn(result).blog, result.verification.putBack.length, box.changed()]).toEqual(["200 500 failed", 2, []]);
});

test("replace puts every site back, and its hint leaves out only the one that failed", async () => {
  const box = await webServer(sites("one", "two"));
  box.breaks("two");
  const { error } = await box.verified(replaceValues, { oldValue: SECRET, newValue: "example-N3w" });
  expect([box.changed(), error.hint]).toEqual([[], expect.stringMatching(/add --exclude two$/)]);
});

describe("rotate", () => {
  async function encrypted() {
    const files = {
      ...sites("one"),
      "one/admin/web.config": CHILD,
      ...LINKED,
      "shop/admin/web.config": CHILD,
      ...sites("three"),
    };
    const box = await webServer(files);
    await encrypt(box, { verify: false });
    for (const name of Object.keys(files)) files[name] = box.read(name);
    return box;
  }

  test.each([
    ["A", "the change could not be undone"],
    ["B", "the old files were put back"],
  ])("if container %s is deleted during the wait, %s", async (container, outcome) => {
    const box = await webServer(sites("shop"));
    await encrypt(box, { verify: false });
    box.answer = () => {
      if (!box.read("shop/web.config").includes('"BProvider"')) return 200;
      box.keyStore.delete(container);
      return 500;
    };
    expect((await box.verified(rotateFiles, { to: "B" })).error.message).toContain(outcome);
    expect((await box.open("shop")).section("connectionStrings").get("Main")).toBe(CONNECTION);
  });

  test("leaves the old provider to a site that was put back or not reached, and names their files", async () => {
    const box = await encrypted();
    box.breaks("shop");
    const { stillNeedOldKey, error } = await box.verified(rotateFiles, { to: "B" });
    expect([error.code, box.changed()]).toEqual(["SITE_FAILED", ["one/web.config", "one/admin/web.config"]]);
    expect(stillNeedOldKey).toEqual(
      expect.arrayContaining(["shop", "shop/admin", "three"].map((name) => box.path(`${name}/web.config`))),
    );
    box.breaks();
    expect(await box.verified(rotateFiles, { to: "B" })).toMatchObject({ ok: true, stillNeedOldKey: [] });
    for (const name of ["one", "shop"]) expect(box.read(`${name}/web.config`)).not.toContain('"A"');
  });

  test("verifies the removal of a retired provider too", async () => {
    const box = await encrypted();
    box.answer = ({ site }) => (site === "one" && !box.read("one/web.config").includes('"A"') ? 500 : 200);
    const { ok, error } = await box.verified(rotateFiles, { to: "B" });
    expect([ok, error.message]).toEqual([false, expect.stringContaining("one recovered")]);
    expect((await box.open("one/admin")).section("connectionStrings").get("Admin")).toBe(CONNECTION);
  });

  test("and decrypt get the same bytes back", async () => {
    const box = await encrypted();
    box.breaks("one");
    expect((await box.verified(decryptFiles)).ok).toBe(false);
    expect(box.changed()).toEqual([]);
  });
});

describe("machine keys", () => {
  const [shared, first, last] = [1, 2, 3].map(() => withKey(generateMachineKey()));
  const FILES = {
    "hr/web.config": first,
    "shop/web.config": shared,
    "wiki/web.config": last,
    "pay/web.config": shared,
  };

  test("a group goes back together, and the next run continues without it", async () => {
    const box = await webServer(FILES);
    box.breaks("pay");
    const rotate = (more) => box.verified(rotateMachineKeys, { backup: box.path("_backup"), ...more });
    const result = await rotate();
    expect(result.groups.map(({ rotated, backups }) => [rotated, backups.length])).toEqual([
      [true, 1],
      [false, 0],
      [false, 0],
    ]);
    expect([box.changed(), result.error.hint]).toEqual([
      ["hr/web.config"],
      expect.stringMatching(/--exclude shop --exclude pay$/),
    ]);
    const rotated = box.read("hr/web.config");
    expect((await rotate({ exclude: ["shop", "pay"] })).ok).toBe(true);
    expect([box.changed(), box.read("hr/web.config")]).toEqual([["hr/web.config", "wiki/web.config"], rotated]);
  });

  test("apply gives the key to all or none", async () => {
    const box = await webServer(sites("one", "two"));
    box.breaks("two");
    expect(await box.verified(applyMachineKey)).toMatchObject({ ok: false, changed: false });
    expect(box.changed()).toEqual([]);
  });
});

test("with URLs and a search, the hint leaves out the file that failed", async () => {
  const box = await webServer(sites("one", "two", "zero"));
  box.answer = () => (box.isChanged("two/web.config") ? 500 : 200);
  const options = { recursive: true, container: "A", verifyUrls: [`http://127.0.0.1:${box.port}/`] };
  const { error } = await box.call(encryptFiles, ".", options);
  expect([error.hint, box.changed()]).toEqual([
    expect.stringContaining(box.path("two/web.config")),
    ["one/web.config"],
  ]);
  expect((await box.call(encryptFiles, ".", { ...options, exclude: [box.path("two/web.config")] })).ok).toBe(true);
  expect(box.read("two/web.config")).toBe(SITE);
});
