// A key that anything on this computer still needs is not deleted, whatever paths are named.
import { afterEach, expect, test, vi } from "vitest";
import { deleteKey, encryptFiles, replaceValues, rotateFiles } from "../../src/index.js";
import { farm } from "../support/farm.js";
import { applicationHost, simpleSite } from "../support/iis.js";
import { CONNECTION, encrypted, otherKey, SECRET, SITE } from "../support/samples.js";

afterEach(() => vi.unstubAllEnvs());

/** Two sites and a service, all under container K. */
async function server(paths = ["shop", "blog", "job/Job.exe.config"]) {
  const box = farm({
    "host.xml": applicationHost([simpleSite("Shop", "shop"), simpleSite("Blog", "blog")]),
    "shop/web.config": SITE,
    "blog/web.config": SITE,
    "job/Job.exe.config": SITE,
  });
  const registry = { "SYSTEM\\CurrentControlSet\\Services\\Job": { ImagePath: box.path("job/Job.exe") } };
  vi.stubEnv("CONFIGSEAL_TEST_REGISTRY", box.write("registry.json", JSON.stringify(registry)));
  vi.stubEnv("CONFIGSEAL_APPHOST", box.path("host.xml"));
  box.keyStore.create("K", { exportable: true });
  if (paths.length > 0) await box.call(encryptFiles, paths, { container: "K" });
  return { ...box, remove: () => deleteKey("K", { ...box.options, ifUnused: box.path("shop") }) };
}

test("every site and service is searched, and named", async () => {
  const box = await server();
  expect(await box.call(rotateFiles, "shop", { to: "B" })).toMatchObject({
    servicesWithOldKey: ["Job"],
    stillNeedOldKey: [box.path("job/Job.exe.config")],
  });
  await expect(box.remove()).rejects.toMatchObject({
    code: "KEY_IN_USE",
    reason: expect.stringMatching(/site "Blog".*service "Job"/),
    hint: expect.stringContaining("configseal rotate --iis --services --to NEW --grant"),
  });
  expect(box.run(["rotate", "blog", "--to", "B"]).err).toContain('service "Job" still uses the old key');
  await expect(box.remove()).rejects.toMatchObject({ reason: expect.stringContaining('service "Job"') });
  expect((await box.call(rotateFiles, [], { services: ["Job"], to: "B" })).servicesWithOldKey).toEqual([]);
  expect(box.run(["key", "delete", "K", "--if-unused", "shop"]).err).toMatch(
    /^searched shop, 2 IIS sites and 1 Windows service.*\ndeleted/,
  );
});

test.each(["blog/.web.config", "job/.Job.exe.config", "shop/sub/.db.xml"])(
  "the journal of %s counts as a use",
  async (name) => {
    const box = await server([]);
    box.write(`${name}.configseal-journal.config`, "unfinished");
    await expect(box.remove()).rejects.toMatchObject({
      code: "KEY_IN_USE",
      reason: expect.stringContaining("was interrupted"),
    });
  },
);

test("a write that was planned before the key was deleted is refused", async () => {
  const box = await server([]);
  const config = await box.open("shop");
  config.section("connectionStrings").protect({ container: "K" });
  await box.remove();
  await expect(config.save()).rejects.toMatchObject({ code: "KEY_NOT_FOUND" });
  box.keyStore.import("K", otherKey);
  await expect(config.save()).rejects.toMatchObject({ code: "KEY_MISMATCH" });
  expect(box.read("shop/web.config")).toBe(SITE);
});

test.each([0, 1, 2, 3, 4, 5])("of a write and a deletion that begins %i turns later, one refuses", async (turns) => {
  const box = await server([]);
  const write = async () => {
    if (turns === 0) await null;
    return box.call(encryptFiles, [], { iis: true, container: "K" });
  };
  const remove = async () => {
    for (let turn = 1; turn < turns; turn++) await (turn < 4 ? null : new Promise(setImmediate));
    return box.remove().catch((error) => error);
  };
  const [written, removed] = await Promise.all([write(), remove()]);
  expect([written.ok, removed.ok === true].filter(Boolean)).toHaveLength(1);
  for (const name of ["shop", "blog"]) expect((await box.open(name)).connectionStrings.get("Main")).toBe(CONNECTION);
});

test("a rotation warns of a key that can never be backed up, and only mentions one that was imported", async () => {
  const box = await server(["shop"]);
  box.keyStore.create("Closed");
  box.keyStore.import("Imported", otherKey);
  const rotate = async (to) => (await box.call(rotateFiles, "shop", { to })).files[0];
  expect((await rotate("Closed")).warnings).toEqual([expect.stringContaining("can never be backed up")]);
  expect(await rotate("Imported")).toMatchObject({ warnings: [], notes: [expect.stringContaining("has a backup")] });
  expect(await rotate("K")).toMatchObject({ warnings: [], changed: true });
});

test("secure and replace on all of IIS say what they have not searched", async () => {
  const box = await server();
  box.write("shop/web.config.bak", encrypted(SITE));
  expect(box.run(["secure", "--iis", "--container", "K", "--dry-run"]).err).toContain(
    "services were not searched: Job",
  );
  const replace = (more) => box.call(replaceValues, [], { iis: true, oldValue: SECRET, dryRun: true, ...more });
  const closedCopy = expect.stringMatching(/web.config.bak: an encrypted section .* may hold the old value/);
  expect((await replace()).warnings).toEqual([expect.stringContaining("not searched: Job"), closedCopy]);
  expect((await replace({ allServices: true })).warnings).toEqual([closedCopy]);
});
