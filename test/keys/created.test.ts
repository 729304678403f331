// How old a key is.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { encryptFiles, openKeyStore, secureFiles } from "../../src/index.js";
import { Store } from "../../src/keys/stores/store.js";
import { key, otherKey, SITE } from "../support/samples.js";
import { ROOT, sandbox } from "../support/sandbox.js";

const TIME = "2026-03-01T09:30:00.000Z";

function fixture() {
  const box = sandbox();
  cpSync(join(ROOT, "test/fixtures/v1-created"), box.dir, { recursive: true });
  return { ...box, store: new Store(box.path("store")) };
}

test("a stored container with a time opens, and its provider still remembers AES", () => {
  const box = fixture();
  box.store.import("Imported", otherKey);
  const listed = JSON.parse(box.ok(["key", "list", "--json"]));
  expect(listed).toMatchObject([
    { name: "Farm", fingerprint: key.fingerprint, created: TIME },
    { name: "Imported", created: null },
  ]);
  expect(JSON.parse(box.ok(["key", "show", "Farm", "--json"]))).toEqual(listed[0]);
  box.ok(["decrypt", "."]);
  box.ok(["encrypt", "."]);
  expect(box.read("web.config")).toContain("#aes256-cbc");
});

test("each way to make a key records the time", async () => {
  const box = sandbox({ "a/web.config": SITE, "b/web.config": SITE });
  const keyStore = openKeyStore({ directory: box.path("store") });
  const start = new Date().toISOString();
  keyStore.create("Made");
  await encryptFiles(box.path("a"), { keyStore });
  await secureFiles(box.path("b"), {
    keyStore,
    container: "Secured",
    backup: box.path("k.pfx"),
    passphrase: "long enough",
  });
  const end = new Date().toISOString();
  const times = new Store(box.path("store")).list().map(({ created }) => start <= created && created <= end);
  expect(times).toEqual([true, true, true]);
});

test("the time stays with its key, and not with the container", () => {
  const box = fixture();
  const file = `store/${box.names("store")[0]}`;
  box.write(file, box.read(file).replace('"exportable": true', '"exportable": false'));
  expect(box.store.import("Farm", key, { exportable: true })).toMatchObject({ exportable: true, created: TIME });
  const { container, backup } = box.store.importKey("Farm", otherKey, { force: true });
  expect([container.created, box.store.get(backup).created]).toEqual([undefined, TIME]);
});

test.each(["5", "null", '"last year"', '"2026"'])("the damaged time %s is unknown, and the key opens", (value) => {
  const box = fixture();
  const file = `store/${box.names("store")[0]}`;
  box.write(file, box.read(file).replace(`"${TIME}"`, value));
  const { created, key: stored } = box.store.get("Farm");
  expect([created, stored.fingerprint]).toEqual([undefined, key.fingerprint]);
});
