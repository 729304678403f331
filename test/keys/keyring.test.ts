import { expect, test } from "vitest";
import { Keyring } from "../../src/keys/keyring.js";
import { StoredKeys } from "../../src/keys/stored-keys.js";
import { DEFAULT_CONTAINER, Store } from "../../src/keys/stores/store.js";
import { failure, key, otherKey } from "../support/samples.js";
import { sandbox } from "../support/sandbox.js";

function setUp(planned = []) {
  const box = sandbox();
  const store = new Store(box.dir);
  const needs = { newContainers: [], warnings: [] };
  return {
    box,
    store,
    needs,
    keyring: new Keyring(
      new StoredKeys(store),
      () => undefined,
      { ...needs, usedContainers: [], openedContainers: [] },
      planned,
    ),
  };
}

test("a key that was loaded is never given for a container in another store", () => {
  const { store, keyring } = setUp();
  store.import("Farm", key);
  store.import("Farm", otherKey, { user: true });
  store.import("Mine", key, { user: true });
  expect([{}, { user: true }].map((where) => keyring.get("Farm", where).fingerprint)).toEqual(
    [key, otherKey].map(({ fingerprint }) => fingerprint),
  );
  expect(keyring.get("FARM", {})).toBe(keyring.get("Farm", {}));
  expect(keyring.get("Farm", { csp: "Card" })).not.toBe(keyring.get("Farm", {}));
  expect(["Farm", "Mine", "Absent"].map((name) => keyring.isUserContainer(name))).toEqual([false, true, false]);
  expect(keyring.withKey(key).isUserContainer("Mine")).toBe(false);
  expect(keyring.stored.containerWith(otherKey)).toBe("Farm");
});

test("only encryption plans a container, only the default one, and only once", () => {
  const { box, needs, keyring } = setUp();
  expect(failure(() => keyring.get(DEFAULT_CONTAINER, {})).hint).not.toContain("key create");
  expect(failure(() => keyring.getForEncrypting("Farm", {})).hint).toMatch(/key import Farm.*key create Farm$/);
  const made = keyring.getForEncrypting(DEFAULT_CONTAINER, {});
  expect(keyring.getForEncrypting(DEFAULT_CONTAINER.toLowerCase(), {}).fingerprint).toBe(made.fingerprint);
  expect(needs).toEqual({
    newContainers: [{ name: DEFAULT_CONTAINER, options: {}, key: made.export({ private: true }) }],
    warnings: [expect.stringMatching(/on this machine alone.*key export/)],
  });
  expect(box.names()).toEqual([]);
});

test("a damaged default container is not replaced by a new key", () => {
  const { box, store, keyring } = setUp();
  store.import(DEFAULT_CONTAINER, key);
  box.write(box.names()[0], "{");
  expect(failure(() => keyring.getForEncrypting(DEFAULT_CONTAINER, {})).code).toBe("KEY_INVALID");
});

test("a plan that encrypts with an earlier plan's container creates it too, as that plan may fail", () => {
  const container = { name: DEFAULT_CONTAINER, options: {}, key: key.export({ private: true }) };
  const { needs, keyring } = setUp([container]);
  expect(failure(() => keyring.get(DEFAULT_CONTAINER, { user: true })).code).toBe("KEY_NOT_FOUND");
  for (let use = 0; use < 2; use++)
    expect(keyring.getForEncrypting(DEFAULT_CONTAINER, {}).fingerprint).toBe(key.fingerprint);
  expect(needs).toEqual({ newContainers: [container], warnings: [] });
});

test("a supplied key gives a warning only if this machine's container holds another", () => {
  const { store, needs, keyring } = setUp();
  store.import("Same", key);
  store.import("Other", otherKey);
  for (const name of ["Same", "Other", "Absent"]) expect(keyring.withKey(key).getForEncrypting(name, {})).toBe(key);
  expect(needs.warnings).toEqual([expect.stringContaining(`"Other" holds another key (${otherKey.fingerprint})`)]);
});
