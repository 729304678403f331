import { chmodSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { ConfigSealError } from "../../src/errors.js";
import { FileBackend } from "../../src/keys/stores/file-backend.js";
import { RsaKey } from "../../src/keys/rsa-key.js";
import { isCopyOf } from "../../src/keys/stores/replace-key.js";
import { Store } from "../../src/keys/stores/store.js";
import { failure, key, otherKey, publicKey } from "../support/samples.js";
import { isPosix, sandbox } from "../support/sandbox.js";

const BACKUP = `Farm.replaced-${key.fingerprint}`;
const contentOf = (store) => Object.fromEntries(store.list().map(({ name, key }) => [name, key.fingerprint]));

function farm(old = key, options = {}) {
  const box = sandbox();
  const store = new Store(box.dir);
  store.import("Farm", old, options);
  return { box, store };
}

test("where no private key would be lost, nothing is saved", () => {
  const { store } = farm(publicKey);
  const steps = [otherKey, otherKey, RsaKey.from(otherKey.publicKey)].map((next) => store.replaceKey("Farm", next));
  expect(steps).toEqual([true, false, false].map((changed) => ({ changed, container: expect.anything() })));
  expect(store.replaceKey("Fresh", key).changed).toBe(true);
  expect(contentOf(store)).toEqual({ Farm: otherKey.fingerprint, Fresh: key.fingerprint });
});

test.each([true, false])("the old key is saved, with exportable %s as before", (exportable) => {
  const { store } = farm(key, { exportable });
  expect(store.replaceKey("FARM", otherKey, { exportable: true })).toMatchObject({ changed: true, backup: BACKUP });
  expect(store.get(BACKUP)).toMatchObject({ exportable, key: { isPrivate: true } });
  expect(contentOf(store)).toEqual({ FARM: otherKey.fingerprint, [BACKUP]: key.fingerprint });
});

test("going back and forth keeps one copy of each key", () => {
  const { store } = farm();
  for (const next of [otherKey, key, otherKey, key]) store.replaceKey("Farm", next);
  expect(store.list()).toHaveLength(3);
});

test("a container that has the copy's name is left alone, and a long name still fits", () => {
  const { store } = farm();
  store.import(BACKUP, otherKey);
  expect(store.replaceKey("Farm", otherKey).backup).toBe(`${BACKUP}-2`);
  expect(store.get(BACKUP).key.fingerprint).toBe(otherKey.fingerprint);

  store.import("x".repeat(255), key, { user: true });
  const { backup } = store.replaceKey("x".repeat(255), otherKey, { user: true });
  expect(store.get(backup, { user: true })).toMatchObject({ scope: "user", key: { fingerprint: key.fingerprint } });
});

test("a copy with a number is recognized, and the container that took its name is not", () => {
  const { store } = farm();
  store.import(BACKUP, otherKey);
  store.replaceKey("Farm", otherKey);
  expect(store.list().filter((one) => isCopyOf("Farm", one))).toMatchObject([{ name: `${BACKUP}-2` }]);
});

test.runIf(isPosix)("the container keeps its permissions, and the copy is private", () => {
  const { box, store } = farm();
  const [file] = box.names();
  chmodSync(box.path(file), 0o640);
  store.replaceKey("Farm", otherKey);
  expect([box.mode(file), box.mode(box.names().find((name) => name !== file))]).toEqual([0o640, 0o600]);
});

test.each([
  ["copy", "is unchanged"],
  ["write", `saved as "${BACKUP}"`],
])("a failure of %s loses nothing, and a second run finishes", (step, message) => {
  const { store } = farm();
  const spy = vi.spyOn(FileBackend.prototype, step).mockImplementationOnce(() => {
    throw new ConfigSealError("FILE_IO", "the disk is full");
  });
  onTestFinished(() => spy.mockRestore());
  expect(failure(() => store.replaceKey("Farm", otherKey)).message).toContain(message);
  expect(store.get("Farm").key.fingerprint).toBe(key.fingerprint);
  store.replaceKey("Farm", otherKey);
  expect(contentOf(store)).toEqual({ Farm: otherKey.fingerprint, [BACKUP]: key.fingerprint });
});

test("a damaged container is not replaced", () => {
  const { box, store } = farm();
  const [file] = box.names();
  const damaged = box.read(file).slice(0, -20);
  box.write(file, damaged);
  expect(failure(() => store.replaceKey("Farm", otherKey)).code).toBe("KEY_INVALID");
  expect(box.read(file)).toBe(damaged);
});
