import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import * as library from "../../src/index.js";
import { failure, key, SITE } from "../support/samples.js";
import { isPosix, sandbox } from "../support/sandbox.js";
import storeContract from "../support/store-contract.cjs";

test.each(Object.entries(storeContract(library)))("the file store %s", (_, check) => {
  check(library.openKeyStore({ directory: sandbox().dir }));
});

test("no name reaches outside the store, and no two share a file", () => {
  const box = sandbox();
  const store = library.openKeyStore({ directory: box.path("store") });
  const names = ["../up", "..\\up", "/up", "..", "CON", "a b", "a_b", "ключ", "x".repeat(255)];
  for (const name of names) store.import(name, key);
  expect([box.names(), box.names("store").length]).toEqual([["store"], names.length]);
  expect(store.list().map(({ name }) => name)).toEqual(names.toSorted());
});

test.runIf(isPosix)("containers, exported private keys and decrypted copies are 0600", () => {
  const box = sandbox({ "old.xml": "", "web.config": SITE });
  chmodSync(box.path("old.xml"), 0o666);
  box.ok(["key", "create", "Farm", "--exportable"]);
  box.ok(["key", "export", "Farm", "--private", "-o", "new.xml"]);
  box.ok(["-px", "Farm", "old.xml", "-pri"]);
  box.ok(["decrypt", ".", "-o", "copy.config"]);
  expect([`store/${box.names("store")[0]}`, "new.xml", "old.xml", "copy.config"].map(box.mode)).toEqual([
    0o600, 0o600, 0o600, 0o600,
  ]);
});

test("a damaged or newer container file is named, not quoted, and not overwritten unasked", () => {
  const box = sandbox();
  const store = library.openKeyStore({ directory: box.dir });
  store.import("Farm", key);
  const [file] = box.names();
  const good = box.read(file);
  box.write(file, good.replace('"version": 1', '"version": 2'));
  expect(failure(() => store.get("Farm")).hint).toBe("upgrade configseal");
  box.write(file, good.slice(0, -20));
  expect(failure(() => store.import("Farm", key)).message).toBe(`${box.path(file)}: this container file is damaged`);
  expect(store.import("Farm", key, { force: true }).key.fingerprint).toBe(key.fingerprint);
});

test("of eight runs that create one container, one wins", async () => {
  const box = sandbox();
  const results = await Promise.all(
    Array.from({ length: 8 }, () => box.start(["key", "create", "Farm", "--size", "1024"]).done),
  );
  const winners = results.filter(({ code }) => code === 0);
  expect(winners).toHaveLength(1);
  expect(winners[0].err).toContain(JSON.parse(box.ok(["key", "list", "--json"]))[0].fingerprint);
});

test("runs that all need the default container agree on one key", async () => {
  const sites = ["a", "b", "c", "d"];
  const box = sandbox(Object.fromEntries(sites.map((site) => [`${site}/web.config`, SITE])));
  await Promise.all(sites.map((site) => box.start(["encrypt", site]).done));
  expect(box.run(["decrypt", ...sites]).err).toContain("4 changed, 0 unchanged, 0 failed");
});
