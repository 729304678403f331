// `secure` trusts no backup that it has not read, overwrites no key, and claims no test that it did not make.
import { describe, expect, test } from "vitest";
import { createCertificate, exportKey, readKey, secureFiles } from "../../src/index.js";
import { farm, KEYS } from "../support/farm.js";
import { intercept } from "../support/intercept.js";
import { CONNECTION, damage, encrypted, SITE } from "../support/samples.js";

const passphrase = "example";
const backupOf = (key, name) => exportKey(key, { format: "pfx", private: true, name, passphrase });
const create = (box, more = {}) =>
  box.call(secureFiles, "site", { container: "New", backup: box.path("new.pfx"), passphrase, ...more });
const containersIn = (box) => box.keyStore.list().map(({ name }) => name);

/** Runs `work` as soon as this file has been written. */
function afterWriting(path, work) {
  intercept("renameSync", (real, from, to) => {
    real(from, to);
    if (to === path) work();
  });
}

describe("the backup", () => {
  test.each([
    ["nothing", () => ""],
    ["half of it", (bytes) => bytes.subarray(0, bytes.length >> 1)],
    ["another key", () => backupOf(KEYS.B, "New")],
    ["only the public key", (bytes) => readKey(bytes, { passphrase }).export()],
  ])("is read back, and no container is created if the disk returns %s", async (_, change) => {
    const box = farm({ "site/web.config": SITE });
    afterWriting(box.path("new.pfx"), () => box.write("new.pfx", change(box.bytes("new.pfx"))));
    await expect(create(box)).rejects.toMatchObject({ file: box.path("new.pfx") });
    expect([containersIn(box), box.read("site/web.config")]).toEqual([["A", "B", "C"], SITE]);
  });

  /** Another run writes the backup at the last moment: just before this run gets the file's lock. */
  function racing(content) {
    const box = farm({ "site/web.config": SITE });
    intercept("openSync", (real, path, ...rest) => {
      if (/new\.pfx\.configseal-lock/.test(path) && !box.names().includes("new.pfx")) box.write("new.pfx", content);
      return real(path, ...rest);
    });
    return box;
  }

  test.each([
    ["another container's backup", () => backupOf(KEYS.B, "Other")],
    ["this container's certificate, with no private key,", () => createCertificate(KEYS.B, { name: "New" }).pem],
    ["an empty file", () => ""],
  ])("does not replace %s that appears meanwhile", async (_, make) => {
    const content = Buffer.from(make());
    const box = racing(content);
    await expect(create(box)).rejects.toMatchObject({ code: "KEY_EXISTS" });
    expect([box.bytes("new.pfx"), containersIn(box), box.read("site/web.config")]).toEqual([
      content,
      ["A", "B", "C"],
      SITE,
    ]);
  });

  test("that another run has just written for this container stays, and its key is used", async () => {
    const content = Buffer.from(backupOf(KEYS.B, "New"));
    const box = racing(content);
    expect(await create(box)).toMatchObject({ ok: true, container: { fingerprint: KEYS.B.fingerprint } });
    expect([box.bytes("new.pfx"), box.keyStore.get("New").key.fingerprint]).toEqual([content, KEYS.B.fingerprint]);
    expect((await box.open("site", { key: KEYS.B })).section("connectionStrings").get("Main")).toBe(CONNECTION);
  });

  test("of an earlier key of the container is not taken for a backup of the present one", async () => {
    const box = farm({ "site/web.config": SITE, "new.pfx": backupOf(KEYS.B, "C") });
    const { warnings } = await create(box, { container: "C" });
    expect(warnings).toEqual([expect.stringContaining("does not open as a backup of this key")]);
  });
});

test("a container that appears meanwhile keeps its key, and nothing is encrypted", async () => {
  const box = farm({ "site/web.config": SITE });
  afterWriting(box.path("new.pfx"), () => box.keyStore.import("New", KEYS.B));
  await expect(create(box)).rejects.toMatchObject({ code: "KEY_EXISTS" });
  expect([box.keyStore.get("New").key.fingerprint, box.read("site/web.config")]).toEqual([KEYS.B.fingerprint, SITE]);
});

describe("testedDecryption", () => {
  const under = (container, key) => encrypted(SITE, "connectionStrings", { container }, key);
  const failedIn = (file) => ({
    ok: false,
    testedDecryption: true,
    findings: [{ rule: "cannot-decrypt", severity: "error", file }],
  });
  const errorsOf = (result) => ({ ...result, findings: result.findings.filter((one) => one.severity === "error") });

  describe.each([
    ["a container that exists", { container: "B" }],
    ["a new container", {}],
    ["a dry run", { dryRun: true }],
  ])("with %s", (_, options) => {
    test.each([
      ["is damaged", () => damage(under("B", KEYS.B), 0)],
      ["needs a missing container", () => under("Gone", KEYS.C)],
    ])("covers a section that was encrypted before, and %s", async (_, make) => {
      const box = farm({ "site/a/web.config": SITE, "site/b/web.config": make() });
      const result = await create(box, { recursive: true, ...options });
      expect(errorsOf(result)).toMatchObject(failedIn(box.path("site/b/web.config")));
    });
  });

  test("covers the file as it is on the disk after the write", async () => {
    const box = farm({ "site/web.config": SITE });
    const file = box.path("site/web.config");
    afterWriting(file, () => box.write(file, damage(box.read(file), 0)));
    expect(errorsOf(await box.call(secureFiles, "site", { container: "B" }))).toMatchObject(failedIn(file));
  });

  test("is false after a stop, which leaves the check undone", async () => {
    const box = farm({ "site/web.config": SITE });
    const controller = new AbortController();
    const options = { container: "B", signal: controller.signal, onResult: () => controller.abort() };
    expect(await box.call(secureFiles, "site", options)).toMatchObject({ ok: false, testedDecryption: false });
  });
});
