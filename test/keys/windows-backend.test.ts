// The rules above CryptoAPI, against a stand-in that keeps its containers in memory. The Wine tests make the real calls.
import { constants, privateDecrypt, sign, verify } from "node:crypto";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { selfSignedCertificate, thumbprintOf } from "../../src/keys/certificate.js";
import { readBlob } from "../../src/keys/formats/key-blob.js";
import { storedCertificateKey } from "../../src/keys/stores/certificate-store.js";
import { Store } from "../../src/keys/stores/store.js";
import { Win32Error } from "../../src/windows/api.js";
import { Status } from "../../src/windows/cryptoapi.js";
import { allow, parseSid, protectedDescriptor } from "../../src/windows/descriptor.js";
import { wrapKey } from "../../src/xmlenc/key-transport.js";
import { expectRandom } from "../support/random.js";
import { failure, key, otherKey, publicKey } from "../support/samples.js";

const windows = vi.hoisted(() => ({}));
vi.mock("../../src/windows/api.js", async (original) => ({ ...(await original()), isWindows: true }));
vi.mock("../../src/windows/mutex.js", () => ({ withMutex: (_, work) => work() }));
vi.mock("../../src/windows/token.js", () => ({ currentUserSid: () => parseSid(SYSTEM) }));
vi.mock("../../src/windows/accounts.js", async (original) => {
  const { formatSid, parseSid } = await import("../../src/windows/descriptor.js");
  return { ...(await original()), sidOf: parseSid, nameOf: formatSid };
});
vi.mock("../../src/windows/cryptoapi.js", async (original) => {
  const real = await original();
  const replace = ([name, value]) => [name, typeof value === "function" ? (...args) => windows[name](...args) : value];
  return Object.fromEntries(Object.entries(real).map(replace));
});
vi.mock("../../src/windows/certificate-store.js", () => ({
  locatePrivateKey: () => "cng",
  readCertificate: () => certificate.raw,
  withPrivateKey: (_, use) => use((wrapped, oaep) => decrypt(key.revealPrivate(), wrapped, oaep)),
}));

const [SYSTEM, POOL] = ["S-1-5-18", "S-1-5-82-1-2-3-4-5"];
const certificate = selfSignedCertificate("Azure", key);
const containers = new Map();
vi.stubEnv("CONFIGSEAL_KEYSTORE", "");
const store = new Store();

function decrypt(privateKey, wrapped, oaep) {
  try {
    if (oaep) return privateDecrypt(privateKey, wrapped);
    const block = privateDecrypt({ key: privateKey, padding: constants.RSA_NO_PADDING }, wrapped);
    return block[1] === 2 ? block.subarray(block.indexOf(0, 2) + 1) : undefined;
  } catch {
    return undefined;
  }
}

function throwStatus(status) {
  throw new Win32Error("CryptAcquireContextW", status);
}

beforeEach(() => {
  const idOf = ({ name, machine }) => `${machine ? "machine" : "user"} ${name}`;
  const open = (keyset) => {
    const container = containers.get(idOf(keyset)) ?? throwStatus(Status.NTE_BAD_KEYSET);
    return container.status ? throwStatus(container.status) : container;
  };
  containers.clear();
  Object.assign(windows, {
    hasKeyFile: (keyset) => containers.has(idOf(keyset)),
    listKeysets: (machine) =>
      [...containers.keys()].filter((id) => id.startsWith("machine") === machine).map((id) => id.split(" ")[1]),
    describeKey(keyset) {
      const { blob, exportable } = open(keyset);
      return { publicBlob: Buffer.concat([Buffer.of(6), blob.subarray(1, 276)]), exportable };
    },
    tryPrivateBlob: () => undefined,
    importPrivateBlob(keyset, blob, exportable, given) {
      const old = containers.get(idOf(keyset))?.descriptor;
      const descriptor = given ?? old ?? protectedDescriptor([allow(parseSid(SYSTEM), 0x1f01ff)]);
      containers.set(idOf(keyset), { blob: Buffer.from(blob), passedBlob: blob, exportable, descriptor });
    },
    exportPrivateBlob: (keyset) => open(keyset).blob,
    deleteKeyset: (keyset) => containers.delete(idOf(keyset)),
    decryptWithKeyset: (keyset, wrapped, oaep) => decrypt(readBlob(open(keyset).blob), wrapped, oaep),
    signWithKeyset: (keyset, data) => sign("sha256", data, readBlob(open(keyset).blob)),
    readKeysetSecurity: (keyset) => open(keyset).descriptor,
    writeKeysetSecurity: (keyset, descriptor) => void (open(keyset).descriptor = descriptor),
  });
});

describe.each([
  ["a container", () => store.import("Farm", key).key],
  ["a certificate", () => storedCertificateKey({ thumbprint: thumbprintOf(certificate), machine: true }, "decrypt")],
])("the key of %s", (_, open) => {
  test.each(["rsa-1_5", "rsa-oaep-mgf1p"])("unwraps %s, and gives a random decoy for anything else", (transport) => {
    const { unwrap } = open().privateOperations();
    const sessionKey = Buffer.alloc(24, 7);
    expect(unwrap(wrapKey(key.publicKey, transport, sessionKey), transport, 24)).toEqual(sessionKey);
    for (const wrapped of [Buffer.alloc(256, 0xff), wrapKey(key.publicKey, transport, Buffer.alloc(16))]) {
      expectRandom(
        Array.from({ length: 12 }, () => unwrap(wrapped, transport, 24)),
        24,
      );
    }
  });
});

test("a key is not exportable unless that is asked for, and can still sign", () => {
  const locked = store.import("Locked", key).key;
  expect(failure(() => locked.export({ private: true })).code).toBe("KEY_NOT_EXPORTABLE");
  const data = Buffer.from("data");
  expect(verify("sha256", data, key.publicKey, locked.privateOperations().sign(data))).toBe(true);
  expect(store.import("Open", key, { exportable: true }).key.export({ private: true })).toBe(
    key.export({ private: true }),
  );
});

test("the blob that carried a private key is wiped", () => {
  store.import("Farm", key);
  const { blob, passedBlob } = containers.get("machine Farm");
  expect(passedBlob).toEqual(Buffer.alloc(blob.length));
});

test("a public key alone is refused", () => {
  expect(failure(() => store.import("Farm", publicKey))).toMatchObject({
    code: "KEY_PUBLIC_ONLY",
    reason: expect.stringContaining("Windows container"),
  });
  expect(containers.size).toBe(0);
});

test("the machine store and the user store are kept apart", () => {
  store.import("Farm", key, { user: true });
  expect([...containers.keys()]).toEqual(["user Farm"]);
  expect(failure(() => store.get("Farm"))).toMatchObject({
    code: "KEY_NOT_FOUND",
    hint: expect.stringContaining("the user store has one"),
  });
  store.import("Farm", otherKey);
  store.delete("Farm");
  expect([...containers.keys()]).toEqual(["user Farm"]);
});

test.each([
  ["NTE_BAD_KEYSET", "KEY_ACCESS_DENIED"],
  ["NTE_EXISTS", "KEY_ACCESS_DENIED"],
  ["ERROR_FILE_NOT_FOUND", "KEY_ACCESS_DENIED"],
  ["NTE_NO_KEY", "KEY_INVALID"],
  ["NTE_BAD_KEY_STATE", "KEY_INVALID"],
  ["NTE_KEYSET_ENTRY_BAD", "KEY_INVALID"],
  ["NTE_KEYSET_NOT_DEF", "PROVIDER_INVALID"],
  ["ERROR_BUSY", "FILE_LOCKED"],
])("a container that answers %s is not taken for missing, and is not overwritten", (name, code) => {
  containers.set("machine Farm", { status: Status[name] });
  for (const use of [() => store.get("Farm"), () => store.create("Farm"), () => store.import("Farm", key)]) {
    expect(failure(use).code).toBe(code);
  }
  expect(containers.get("machine Farm")).toEqual({ status: Status[name] });
});

test("a list goes on past the containers and the profile that are closed to this account", () => {
  store.import("Farm", key);
  containers.set("machine Theirs", { status: Status.NTE_PERM });
  const { listKeysets } = windows;
  windows.listKeysets = (machine) => (machine ? listKeysets(true) : throwStatus(Status.ERROR_FILE_NOT_FOUND));
  const skipped = [];
  expect(store.list({}, ({ reason }) => skipped.push(reason)).map(({ name }) => name)).toEqual(["Farm"]);
  expect(skipped).toEqual([expect.stringContaining('"Theirs"'), expect.stringContaining("profile")]);
  windows.listKeysets = () => throwStatus(Status.NTE_PERM);
  expect(failure(() => store.list()).code).toBe("KEY_ACCESS_DENIED");
});

test("a grant gives only what was asked for, once, and a revoke takes only that away", () => {
  store.import("Farm", key);
  const grant = (options) => [store.grant("Farm", POOL, options), store.access("Farm").slice(1)];
  expect(grant()).toEqual([true, [{ account: POOL, access: "read" }]]);
  expect(grant()).toEqual([false, [{ account: POOL, access: "read" }]]);
  expect(grant({ full: true })).toEqual([true, [{ account: POOL, access: "full" }]]);
  expect(grant()).toEqual([false, [{ account: POOL, access: "full" }]]);
  expect([store.revoke("Farm", POOL), store.revoke("Farm", POOL)]).toEqual([true, false]);
  expect(store.access("Farm")).toEqual([{ account: SYSTEM, access: "full" }]);
});

test("an entry that denies access, or gives too little, does not count as a grant", () => {
  store.import("Farm", key);
  const denied = allow(parseSid(POOL), 0x1f01ff);
  denied.bytes[0] = 1;
  containers.get("machine Farm").descriptor = protectedDescriptor([denied, allow(parseSid(POOL), 0x40000)]);
  expect(store.grant("Farm", POOL)).toBe(true);
  expect(store.access("Farm").map(({ access }) => access)).toEqual(["denied", "special", "read"]);
});

test("a container without an access list is reported as open to everyone", () => {
  store.import("Farm", key);
  containers.get("machine Farm").descriptor = Buffer.from("01000080".padEnd(40, "0"), "hex");
  expect(store.access("Farm")).toEqual([{ account: "Everyone", access: "full" }]);
  expect(store.grant("Farm", POOL)).toBe(false);
  expect(failure(() => store.revoke("Farm", POOL)).code).toBe("PLATFORM_UNSUPPORTED");
});

test("a replaced key is saved with its grants, or reported as lost if it is not exportable", () => {
  store.import("Open", key, { exportable: true });
  store.grant("Open", POOL);
  const { backup } = store.replaceKey("Open", otherKey);
  expect(store.get(backup).key.fingerprint).toBe(key.fingerprint);
  expect(store.access(backup)).toContainEqual({ account: POOL, access: "read" });

  store.import("Locked", key);
  expect(store.replaceKey("Locked", otherKey)).toMatchObject({ lostFingerprint: key.fingerprint });
});

test("the old key stays if the provider would refuse the new one", () => {
  store.import("Farm", key);
  windows.tryPrivateBlob = () => throwStatus(Status.NTE_BAD_KEY_STATE);
  expect(failure(() => store.replaceKey("Farm", otherKey)).code).toBe("KEY_INVALID");
  expect(store.get("Farm").key.fingerprint).toBe(key.fingerprint);
});

test("a pool can read a machine container after a grant, and never another account's user container", () => {
  store.import("Farm", key);
  store.import("Farm", key, { user: true });
  const verdictFor = (account, options) =>
    store.checkPoolAccess("Farm", { pool: "Shop", type: "ApplicationPoolIdentity", account }, options).verdict;
  expect(verdictFor(POOL)).toBe("no");
  store.grant("Farm", POOL);
  expect(verdictFor(POOL)).toBe("yes");
  expect([POOL, SYSTEM].map((account) => verdictFor(account, { user: true }))).toEqual(["no", "unknown"]);
});

test("a container without a key is read again under the lock, as another run may be filling it", () => {
  store.import("Farm", key);
  const { describeKey } = windows;
  windows.describeKey = vi.fn(describeKey).mockImplementationOnce(() => throwStatus(Status.NTE_NO_KEY));
  expect(store.get("Farm").key.fingerprint).toBe(key.fingerprint);
});
