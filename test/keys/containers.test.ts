// The file store: what it keeps on the disk, and what it does when the machine store is closed or another run is faster.
import { statSync } from "node:fs";
import { homedir } from "node:os";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Store } from "../../src/keys/stores/store.js";
import { intercept, throwErrno } from "../support/intercept.js";
import { failure, key, otherKey, publicKey } from "../support/samples.js";
import { isPosix, sandbox } from "../support/sandbox.js";

/** A later release must find the container under this name. */
const FARM = "store/rsa-farm-3c4408598f89f21d.json";

function storeIn(box = sandbox()) {
  const notices = [];
  return { box, notices, store: new Store(box.path("store"), (notice) => notices.push(notice)) };
}
const fingerprintOf = (container) => container.key.fingerprint;

test("a container's file has a fixed name and format", () => {
  const { box, store, notices } = storeIn();
  store.import("Farm", key);
  expect(JSON.parse(box.read(FARM))).toEqual({
    format: "configseal-container",
    version: 1,
    name: "Farm",
    scope: "machine",
    exportable: false,
    key: key.export({ private: true }),
  });
  store.import(`A -b${"c".repeat(60)}`, key, { user: true });
  expect(box.names("store/user")).toEqual([expect.stringMatching(/^rsa-a_bc{45}-[\da-f]{16}\.json$/)]);
  expect(notices).toEqual([]);
});

test.runIf(isPosix)("other accounts can pass through the machine store, and cannot read anything", () => {
  const { box, store } = storeIn();
  store.import("Farm", key);
  store.import("Farm", key, { user: true });
  const paths = ["store", FARM, "store/user", FARM.replace("/", "/user/")];
  expect(paths.map(box.mode)).toEqual([0o711, 0o600, 0o700, 0o600]);
});

test.each([{ format: "other" }, { version: 0 }, { version: "2" }, { name: 1 }, { key: null }])(
  "a container with %o is damaged: it is reported in a list, and can be deleted",
  (change) => {
    const { box, store, notices } = storeIn();
    for (const name of ["Farm", "Good"]) store.import(name, key);
    box.write(FARM, JSON.stringify({ ...JSON.parse(box.read(FARM)), ...change }));
    for (const name of ["old-rsa-x.json", "rsa-x.json.bak"]) box.write(`store/${name}`, "");
    expect(failure(() => store.get("Farm")).code).toBe("KEY_INVALID");
    expect(store.list({}, expect.fail).map(({ name }) => name)).toEqual(["Good"]);
    expect(notices).toEqual([`${box.path(FARM)}: this container file is damaged`]);
    store.delete("Farm");
    expect(store.find("Farm")).toBeUndefined();
  },
);

test.each([" ", "x".repeat(256), "a\nb", "a\x85"])("%j is not a container name", (name) => {
  expect(failure(() => storeIn().store.import(name, key)).code).toBe("USAGE");
});

test("importing the same key can only add to a container", () => {
  const { store, notices } = storeIn();
  const after = (given, options = {}) => {
    const { changed, container } = store.importKey("Farm", given, options);
    return [changed, container.key.isPrivate, container.exportable];
  };
  expect(after(publicKey)).toEqual([true, false, false]);
  expect(after(publicKey, { exportable: true })).toEqual([false, false, false]);
  expect(after(key)).toEqual([true, true, false]);
  expect(after(key)).toEqual([false, true, false]);
  expect(after(key, { exportable: true })).toEqual([true, true, true]);
  expect(after(key, { exportable: true })).toEqual([false, true, true]);
  expect([after(key), notices]).toEqual([[false, true, true], []]);
  expect(after(publicKey, { force: true })).toEqual([false, true, true]);
  expect(notices).toEqual([expect.stringContaining("keeps its private key")]);
});

test("a key of fewer than 2048 bits is stored with a warning", () => {
  const { store, notices } = storeIn();
  expect(store.create("Farm", { bits: 1024, exportable: true }).exportable).toBe(true);
  expect(notices).toEqual([expect.stringContaining("1024-bit key is weak")]);
});

test.each([
  ["create", (store) => store.create("Farm", { bits: 1024 })],
  ["import", (store) => store.import("Farm", key)],
])("%s keeps the key of a run that took the lock first", (_, work) => {
  const { box, store } = storeIn();
  store.import("Farm", otherKey);
  const record = box.read(FARM);
  store.delete("Farm");
  intercept("openSync", (real, path, ...rest) => {
    if (path.includes("configseal-lock")) box.write(FARM, record);
    return real(path, ...rest);
  });
  expect(failure(() => work(store)).code).toBe("KEY_EXISTS");
  expect(box.read(FARM)).toBe(record);
});

test("a key that cannot be read back is not reported as stored", () => {
  const { store } = storeIn();
  store.import("Farm", otherKey);
  intercept("renameSync", (_, from) => statSync(from));
  expect(failure(() => store.import("Farm", key, { force: true })).code).toBe("VERIFICATION_FAILED");
});

describe("a container that this account cannot read", () => {
  function closed(name) {
    const made = storeIn();
    made.store.import("Farm", key, { user: name !== FARM });
    const path = made.box.path(name);
    intercept("openSync", (real, ...args) => (args[0] === path ? throwErrno("EACCES") : real(...args)));
    return made;
  }

  test("is not taken for missing, and not replaced even by force", () => {
    const { store } = closed(FARM);
    const attempts = [() => store.get("Farm"), () => store.import("Farm", otherKey, { force: true })];
    expect(attempts.map((work) => failure(work).code)).toEqual(["KEY_ACCESS_DENIED", "KEY_ACCESS_DENIED"]);
    store.import("Farm", otherKey, { user: true });
    expect(fingerprintOf(store.get("Farm"))).toBe(otherKey.fingerprint);
  });

  test("does not count if it is in the other store", () => {
    const { store } = closed(FARM.replace("/", "/user/"));
    expect(failure(() => store.get("Farm"))).toMatchObject({
      code: "KEY_NOT_FOUND",
      hint: expect.stringContaining("key import Farm FILE"),
    });
  });
});

test("a damaged machine container is not passed over for the user's", () => {
  const { box, store } = storeIn();
  store.import("Farm", key, { user: true });
  box.write(FARM, "{");
  expect(failure(() => store.get("Farm")).code).toBe("KEY_INVALID");
});

test("an account that cannot write the machine store uses its own, and never hides or deletes another container", () => {
  const { box, store, notices } = storeIn();
  store.import("Farm", key);
  store.import("Mine", key, { user: true });
  intercept("accessSync", (real, ...args) => (args[0] === box.path("store") ? throwErrno("EACCES") : real(...args)));
  expect(store.import("New", key)).toMatchObject({ scope: "machine", address: { scope: "user" } });
  expect(notices).toEqual([expect.stringContaining('so "New" is in its own user store')]);
  expect(failure(() => store.import("Farm", otherKey)).code).toBe("KEY_EXISTS");
  expect(failure(() => store.delete("Mine"))).toMatchObject({
    code: "KEY_NOT_FOUND",
    hint: expect.stringContaining("the user store has one of that name"),
  });
  store.delete("New");
  expect(store.list().map(({ name, scope }) => `${scope} ${name}`)).toEqual(["machine Farm", "user Mine"]);
  expect(store.list({ user: true }).map(({ name }) => name)).toEqual(["Mine"]);
});

// Nothing is read from these folders. A later release must still look for keys in them.
test.runIf(isPosix).each([
  ["", `${homedir()}/.local/share/configseal/keys`],
  ["/data", "/data/configseal/keys"],
])("with XDG_DATA_HOME %j, the stores are in their usual folders, and a closed one is reported", (dataHome, user) => {
  vi.stubEnv("CONFIGSEAL_KEYSTORE", "");
  vi.stubEnv("XDG_DATA_HOME", dataHome);
  onTestFinished(() => void vi.unstubAllEnvs());
  let code = "EACCES";
  intercept("readdirSync", () => throwErrno(code));
  const skipped = [];
  expect(new Store().list({}, ({ message }) => skipped.push(message))).toEqual([]);
  expect(skipped).toEqual([
    "/var/lib/configseal/keys: cannot list the machine store: permission denied",
    `${user}: cannot list the user store: permission denied`,
  ]);
  code = "ENOENT";
  expect(new Store().list({}, expect.fail)).toEqual([]);
});

test("a container that has only a public key is named when the private key is needed", () => {
  const stored = storeIn().store.import("Farm", publicKey).key;
  expect(failure(() => stored.export({ private: true })).reason).toBe('container "Farm" holds only a public key');
  expect(stored.toJSON()).toEqual({ fingerprint: key.fingerprint, bits: key.bits, isPrivate: false });
});
